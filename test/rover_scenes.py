"""Small scenes for the rover domain."""

from coast_core import Body, Box, Cylinder, Pose, Scene

FLOOR = Body("floor", Box((6, 6, 0.02)), Pose((0, 0, -0.01)), type="floor")


def box(name, size, x, y, kind=None, yaw=0.0, lift=0.0):
    return Body(name, Box(size), Pose.from_rpy((x, y, lift + size[2] / 2), (0, 0, yaw)), type=kind)


def rover(name, x, y, yaw=0.0, radius=0.18):
    return Body(name, Cylinder(radius, 0.41), Pose.from_rpy((x, y, 0.205), (0, 0, yaw)), type="rover")


def rock(x, y, name="rock"):
    return box(name, (0.07, 0.07, 0.01), x, y, "rock")


def objective(x, y, name="peak"):
    return box(name, (0.07, 0.07, 0.2), x, y, "objective", lift=0.1)


def lander(x, y):
    return box("lander", (0.5, 0.5, 0.41), x, y, "lander")


def field(*bodies, goal, facts=()):
    return Scene(objects=(FLOOR, *bodies), goal=goal, facts=facts, domain="rover")
