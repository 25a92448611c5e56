"""The vector algebra of compiled kernels.

Vectors and frames are tuples, which numba keeps in registers; small arrays would each be allocated.
"""

from math import cos, sin, sqrt

from coast_core.compiling import lean_helper
from coast_core.model.pose import Array

Vector = tuple[float, float, float]
Frame = tuple[Vector, Vector, Vector, Vector]  # the x, y and z axes, and the origin

IDENTITY = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0), (0.0, 0.0, 0.0))


@lean_helper
def add(a: Vector, b: Vector) -> Vector:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@lean_helper
def subtract(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@lean_helper
def scale(a: Vector, factor: float) -> Vector:
    return a[0] * factor, a[1] * factor, a[2] * factor


@lean_helper
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@lean_helper
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@lean_helper
def length(a: Vector) -> float:
    return sqrt(dot(a, a))


@lean_helper
def rotate(frame: Frame, a: Vector) -> Vector:
    return add(add(scale(frame[0], a[0]), scale(frame[1], a[1])), scale(frame[2], a[2]))


@lean_helper
def unrotate(frame: Frame, a: Vector) -> Vector:
    return dot(frame[0], a), dot(frame[1], a), dot(frame[2], a)


@lean_helper
def locate(frame: Frame, point: Vector) -> Vector:
    return add(rotate(frame, point), frame[3])


@lean_helper
def compose(a: Frame, b: Frame) -> Frame:
    return rotate(a, b[0]), rotate(a, b[1]), rotate(a, b[2]), locate(a, b[3])


@lean_helper
def turn(frame: Frame, angle: float) -> Frame:
    """The frame turned about its own z axis."""
    x, y, z, origin = frame
    s, c = sin(angle), cos(angle)
    return add(scale(x, c), scale(y, s)), subtract(scale(y, c), scale(x, s)), z, origin


@lean_helper
def read_frame(matrices: Array, i: int) -> Frame:
    """The i-th of a stack of homogeneous transforms."""
    return (
        (matrices[i, 0, 0], matrices[i, 1, 0], matrices[i, 2, 0]),
        (matrices[i, 0, 1], matrices[i, 1, 1], matrices[i, 2, 1]),
        (matrices[i, 0, 2], matrices[i, 1, 2], matrices[i, 2, 2]),
        (matrices[i, 0, 3], matrices[i, 1, 3], matrices[i, 2, 3]),
    )


@lean_helper
def write_frame(matrices: Array, i: int, frame: Frame) -> None:
    """Set the first three rows of the i-th transform."""
    for column in range(4):
        matrices[i, 0, column], matrices[i, 1, column], matrices[i, 2, column] = frame[column]
