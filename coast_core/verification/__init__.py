"""Second opinions on plans, from libraries that share no code with either backend.

`check_plan` needs the `bench` extra, and `check_physics` the `physics` extra.
"""

from functools import cache
from importlib.util import find_spec

from coast_core.errors import CoastError, InputError
from coast_core.model.plan import Plan, Status
from coast_core.model.scene import Scene
from coast_core.model.validation import validate_scene
from coast_core.physics import require_mujoco
from coast_core.robot.loader import load_robot
from coast_core.robot.robot import Robot
from coast_core.verification.rules import Unsound, require

__all__ = ["Unsound", "check_physics", "check_plan"]

_shipped_robot = cache(load_robot)


def check_plan(scene: Scene, plan: Plan, robot: Robot | None = None) -> float:
    """Return the seconds of arm motion in a sound plan, and raise Unsound for any other.

    It trusts the scene, its goal, and the plan's joint values and finger widths. Of predicates that have no
    geometric meaning to it, such as a user's own, it believes what the last step's `facts` say.
    Objects stand where `plan.scene` has seated them, if that is near where `scene` gives them.
    `robot` is needed only for an arm that is not shipped.
    """
    if find_spec("pybullet") is None:
        raise CoastError("checking plans needs PyBullet; install coast_ros with its `bench` extra")
    from coast_core.verification.playback import play_back

    return play_back(_start(scene, plan), plan, robot or _shipped_robot(plan.robot))


def check_physics(
    scene: Scene, plan: Plan, robot: Robot | None = None, *, noise: float = 0, seed: int = 0
) -> float:
    """Return the simulated seconds of a plan that works in MuJoCo, and raise Unsound for any other.

    Nothing may slip, tip, fall or be struck, and the goal must hold at the end. Each movable object starts up
    to `noise` millimetres off in x and y, and as many degrees in yaw. Limits, self-collision, tilt and
    padding are for `check_plan`.
    """
    require_mujoco()
    if not 0 <= noise < float("inf"):
        raise InputError(f"the noise is {noise:g} mm; it must be 0 or more")
    from coast_core.verification.physical import run_in_physics

    return run_in_physics(_start(scene, plan), plan, robot or _shipped_robot(plan.robot), noise, seed)


def _start(scene: Scene, plan: Plan) -> Scene:
    from coast_core.verification.seated import as_seated

    require(plan.status is Status.SOLVED, f"the status is {plan.status.value}: {plan.message}")
    return as_seated(validate_scene(scene), plan)
