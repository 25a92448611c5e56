"""A request may start with the hand on a drawer, as after a run that was stopped halfway."""

from dataclasses import replace

from coast_core.model.plan import Release, Step
from coast_core.model.scene import Scene
from coast_core.robot.robot import Robot
from coast_core.world.state import WorldState

_ROOM = 0.012  # metres that the hand leaves around the part


def hands_off(scene: Scene, robot: Robot) -> tuple[Scene, tuple[Step, ...]]:
    """The scene to plan in, and the step that leads to it: letting go of a jointed part that is held."""
    held = scene.held
    body = next((body for body in scene.objects if held and body.name == held.name), None)
    if held is None or body is None or body.joint is None:
        return scene, ()
    width = scene.finger_width
    if width is None:
        width = robot.gripper.width_holding(body.shape, held.grip.matrix)
    width = robot.gripper.loosened(width, _ROOM)
    release = Release(body.name, width)
    after = WorldState.of(robot, scene).apply(release).scene
    return replace(after, finger_width=width), (Step("release", (body.name,), (release,), facts=scene.facts),)
