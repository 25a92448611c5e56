"""Another kind of hand needs only modules of its own: here a magnet, which takes boxes by their top."""

import sys
from dataclasses import dataclass, replace
from types import SimpleNamespace
from xml.etree import ElementTree

import mujoco
import numpy as np
import pytest
import yaml

from backend_rig import SIX_AXIS
from coast_core import Grasp, Planner, Pose, Release, Status
from coast_core.drafting import draft_config
from coast_core.execution.script import Script, foreseen
from coast_core.failure import Failure
from coast_core.geometry.rigid_body import GRAVITY
from coast_core.manipulation.grasping import Proposals
from coast_core.model.pose import inverse
from coast_core.robot import hands, loader
from coast_core.robot.end_effector import Opening
from coast_core.simulation.loop import Simulation, SimulationOptions
from coast_core.verification import check_physics, check_plan
from coast_ros.launching.mock_hardware import MockHand, hand_of, mock_urdf
from scenes import TRAY, box, can, on_table

SLAB = box("slab", (0.13, 0.13, 0.03), 0.45, -0.2, mass=0.3)  # too wide for the arm's own fingers
FORCE = 30.0


@dataclass(frozen=True)
class Magnet:
    kind, links, contact_links, finger_joints = "magnet", ("palm",), (("palm",),), ()
    max_width, arc_widths, reach, force_range = 0.0, None, 0.03, (FORCE, FORCE)
    openings = (Opening(0.0, 0.0002, 0.0),)

    def joint_positions(self, width):
        return []

    def width_at(self, positions):
        return 0.0

    def width_gap(self, measured, width, tolerance):
        return None

    def width_holding(self, shape, in_hand):
        return 0.0

    def loosened(self, width, room):
        return 0.0

    def grip_taken(self, planned, found):
        return found

    def footprint(self, half, room):
        return np.array([[0, 0, 0.02, 0.02, 0.0]])


@dataclass(frozen=True)
class Pull:
    mass: float
    centre: np.ndarray

    @property
    def worst(self):
        return GRAVITY * self.mass

    def needs(self, accelerations, spins=0.0):
        return self.mass * np.linalg.norm(accelerations, axis=1)


class Attraction:
    def propose(self, matter, pose, floored, batch):
        top = (0, 0, matter.body.shape.size[2] / 2)
        frames = [Pose.from_rpy(top, (np.pi, 0, batch + yaw)).matrix for yaw in np.arange(4) * np.pi / 2]
        return self.fit(matter, pose, floored, np.array(frames))

    def fit(self, matter, pose, floored, frames):
        zeros, weight = np.zeros(len(frames)), np.full(len(frames), GRAVITY * matter.mass)

        def hold(row):
            return Pull(matter.mass, inverse(frames[row])[:3, 3])

        return Proposals(frames, zeros, zeros.astype(int), weight < FORCE, {}, weight, hold)

    def disproof(self, matter, pose, floored):
        flat = hasattr(matter.body.shape, "size")
        return None if flat else Failure("no_grasp", (matter.name,), f"{matter.name} is not a box")


class SimulatedMagnet:
    width, done, idle, _force, _slippery = 0.0, True, False, 0.0, False

    def add_to(self, spec, flange):
        pull = spec.add_actuator(target=flange.name, trntype=mujoco.mjtTrn.mjTRN_BODY)
        pull.set_to_adhesion(gain=1.0)
        pull.ctrlrange = 0, FORCE
        spec.option.enableflags &= ~int(mujoco.mjtEnableBit.mjENBL_SLEEP)  # a pull wakes nothing
        spec.default.geom.gap = 0.001  # it pulls across this, as the palm stops short of what it takes
        return {}

    def attach(self, model, data):
        assert model.nu == 7  # after the arm's six

    def start_at(self, width):
        self.open(width)

    def open(self, width):
        self._force = 0.0

    def grip(self, force, at_once=False):
        self._force = force

    def set_slippery(self, slippery):
        self._slippery = slippery

    def holds(self, touching):
        return self._force > 0 and not self._slippery

    def has_let_go(self, measured: float, width: float, tolerance: float) -> bool:
        return not self.holds(True)

    def controls(self, ticks):
        return np.full((ticks, 1), 0.0 if self._slippery else self._force)

    width_gap = Magnet.width_gap


GUESSES = SimpleNamespace(
    HOW=dict.fromkeys(("hand", "tcp_rpy", "tcp_position"), "at the magnet's face"),
    guess_hand=lambda urdf: "palm",
    guess_tcp=lambda urdf, tree, hand: np.eye(4),
    tcp_depth=lambda hand: 0.0505,
    describe=lambda hand: "a magnet",
)
COIL = MockHand([ElementTree.Element("gpio", name="coil")], ["coil_controller"])


@pytest.fixture
def config(tmp_path, monkeypatch):
    """The six-axis arm with a bare palm, whose face is just short of the TCP."""
    modules = {
        "coast_core.manipulation.hands.magnet": SimpleNamespace(make_grasping=lambda hand: Attraction()),
        "coast_core.physics.hands.magnet": SimpleNamespace(make_hand=lambda robot: SimulatedMagnet()),
        "coast_core.robot.hands.magnet.guesses": GUESSES,
        "coast_ros.launching.hands.magnet": SimpleNamespace(mock_hand=lambda robot, width: COIL),
    }
    (tmp_path / "magnet").mkdir()
    (tmp_path / "magnet" / "__init__.py").touch()
    monkeypatch.setattr(hands, "__path__", [*hands.__path__, str(tmp_path)])
    for name, module in modules.items():
        monkeypatch.setitem(sys.modules, name, module)
    monkeypatch.setattr(loader, "measure_gripper", lambda *model: Magnet())
    values = yaml.safe_load(SIX_AXIS.read_text()) | {"tcp_position": [0, 0, 0.0505]}
    for key in ("urdf", "srdf"):
        lines = (SIX_AXIS.parent / values[key]).read_text().splitlines()
        kept = (line for line in lines if '"left"' not in line and '"right"' not in line)
        (tmp_path / values[key]).write_text("\n".join(kept))
    (path := tmp_path / "magnet.yaml").write_text(yaml.safe_dump(values))
    return path


def test_it_picks_and_places(config):
    scene, robot = on_table([SLAB], [TRAY], "(on slab tray)"), loader.load_robot(config)
    plan = Planner(config).plan(scene, timeout=60)
    work = [each for step in plan.steps for each in step.segments if isinstance(each, Grasp | Release)]
    assert work == [Grasp("slab", 0.0), Release("slab", 0.0)] and work[0].force == FORCE
    assert check_plan(scene, plan, robot) > 0
    assert check_physics(scene, plan, robot) > 0


def test_it_leaves_an_object_as_askew_as_it_finds_it(config):
    scene, robot = on_table([SLAB], [TRAY], "(on slab tray)"), loader.load_robot(config)
    steps = Planner(config).plan(scene, timeout=60).steps
    taking = next(each for each in Script(robot, scene, steps).transitions if each.taken)
    askew = Pose.from_rpy(tuple(np.add(SLAB.pose.position, (0.004, 0.004, 0))), (0, 0, 0.1))
    after = foreseen(taking, on_table([replace(SLAB, pose=askew)], [TRAY], scene.goal)).after
    assert after.pose_of("slab") == pytest.approx(askew.matrix)


def test_it_drops_an_object_in_its_own_way(config):
    scene, robot = on_table([SLAB], [TRAY], "(on slab tray)"), loader.load_robot(config)
    options = SimulationOptions(disturbances=("dropped",), recover=False)
    run = Simulation(scene, Planner(config), robot, options).run()
    assert [mishap.kind for mishap in run.mishaps] == ["dropped"] and not run.reached


def test_its_config_is_drafted(config):
    draft = draft_config(config.parent / "six_axis.urdf.xacro", {})
    assert draft.hand_description == "a magnet" and draft.values["tcp_position"] == [0, 0, 0.0505]


def test_it_brings_its_own_mock_hardware(config):
    scene, robot = on_table([SLAB], [TRAY], "(on slab tray)"), loader.load_robot(config)
    _, *interfaces = ElementTree.fromstring(mock_urdf(robot, scene)).find("ros2_control")
    assert [each.get("name") for each in interfaces] == [*robot.joint_names, "coil"]
    assert hand_of(robot, scene).controllers == ["coil_controller"]


def test_it_fills_a_tray(config):
    cubes = [box(f"cube{n}", (0.05, 0.05, 0.04), 0.35 + 0.08 * n, -0.2) for n in range(4)]
    goal = "(and " + " ".join(f"(on {cube.name} tray)" for cube in cubes) + ")"
    scene = on_table(cubes, [replace(TRAY, size=(0.115, 0.115))], goal)
    assert check_plan(scene, Planner(config).plan(scene, timeout=60), loader.load_robot(config)) > 0


def test_it_gives_its_own_reasons(config):
    plan = Planner(config).plan(on_table([can("tin", 0.5, -0.2)], [TRAY], "(on tin tray)"), timeout=60)
    assert plan.status == Status.UNSOLVABLE and "tin is not a box" in plan.message
