"""The one place that tells the kinds of shape apart, and so can put several together."""

from functools import cached_property, lru_cache

import numpy as np

from coast_core.geometry.kinds.mesh import MeshGeometry
from coast_core.geometry.kinds.primitives import BoxGeometry, CylinderGeometry, SphereGeometry
from coast_core.geometry.kinds.protocol import Geometry
from coast_core.model.pose import Array, apply
from coast_core.model.shapes import Box, Cylinder, Mesh, Parts, Shape, Sphere


@lru_cache(maxsize=64)
def geometry_of(shape: Shape) -> Geometry:
    """What it works out when first asked is kept between requests."""
    match shape:
        case Box():
            return BoxGeometry(shape)
        case Cylinder():
            return CylinderGeometry(shape)
        case Sphere():
            return SphereGeometry(shape)
        case Mesh():
            return MeshGeometry(shape)
        case Parts():
            return CompoundGeometry(shape)
    raise TypeError("a cloud is an obstacle only, and has no surface")


class CompoundGeometry(Geometry):
    def __init__(self, shape: Parts) -> None:
        self.shape, self.parts = shape, [(geometry_of(part.shape), part.pose.matrix) for part in shape.parts]

    @cached_property
    def corners(self) -> Array:
        return np.concatenate([apply(pose, part.corners) for part, pose in self.parts])

    @cached_property
    def bulk(self) -> tuple[float, Array]:
        volumes = [part.bulk[0] for part, _ in self.parts]
        centres = [apply(pose, part.bulk[1]) for part, pose in self.parts]
        return sum(volumes), np.average(centres, axis=0, weights=volumes)
