"""One implementation of `Geometry` for each kind of shape. `geometry_of` picks it."""
