"""The loops of geometry and motion that numba compiles. They take arrays, and know no robot or scene."""
