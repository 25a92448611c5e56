"""Short ways to build scenes in tests."""

import numpy as np

from coast_core import Body, Box, Cylinder, Mesh, Part, Parts, Pose, Region, Scene

TABLE = Body("table", Box((1.2, 1.4, 0.04)), Pose((0.35, 0, -0.02)))
CUBE = (0.04, 0.04, 0.04)
TALL = (0.04, 0.04, 0.16)


def box(name, size, x, y, base=0.0, yaw=0.0, movable=True, **more):
    return Body(name, Box(size), Pose.from_rpy((x, y, base + size[2] / 2), (0, 0, yaw)), movable, **more)


def wall(name, size, x, y, base=0.0):
    return box(name, size, x, y, base, movable=False)


def can(name, x, y, base=0.0, radius=0.025, height=0.14):
    return Body(name, Cylinder(radius, height), Pose((x, y, base + height / 2)), movable=True)


def mesh_of(solid):
    return Mesh(np.array(solid.vertices), np.array(solid.faces))


def region(name, size, x, y, z=0.0, yaw=0.0):
    return Region(name, Pose.from_rpy((x, y, z), (0, 0, yaw)), size)


def on_table(objects, regions, goal, **more):
    return Scene((TABLE, *objects), tuple(regions), goal, **more)


def crate(name, x, y, side=0.16, height=0.05, **more):
    walls = [
        Part(
            Box((0.006, side, height) if dx else (side, 0.006, height)),
            Pose((dx * (side / 2 - 0.003), dy * (side / 2 - 0.003), height / 2)),
        )
        for dx, dy in [(1, 0), (-1, 0), (0, 1), (0, -1)]
    ]
    return Body(
        name, Parts((Part(Box((side, side, 0.006)), Pose((0, 0, 0.003))), *walls)), Pose((x, y, 0)), **more
    )


def bin_walls(name, x, y, side, height):
    return [
        wall(
            f"{name}{n}",
            (0.01, side, height) if dx else (side, 0.01, height),
            x + dx * side / 2,
            y + dy * side / 2,
        )
        for n, (dx, dy) in enumerate([(1, 0), (-1, 0), (0, 1), (0, -1)])
    ]


TRAY = region("tray", (0.2, 0.2), 0.5, 0.3)
SHELF = [
    wall("floor", (0.25, 0.44, 0.02), 0.7, 0.1, 0.23),
    wall("roof", (0.25, 0.44, 0.02), 0.7, 0.1, 0.49),
    wall("left", (0.25, 0.02, 0.51), 0.7, 0.33),
    wall("right", (0.25, 0.02, 0.51), 0.7, -0.13),
]
