"""Another kind of hand needs only modules of its own: here a magnet, which takes boxes by their top."""

import sys
from dataclasses import dataclass, replace
from types import SimpleNamespace

import mujoco
import numpy as np
import pytest
import yaml

from backend_rig import SIX_AXIS
from coast_core import Grasp, Planner, Pose, Release, Status
from coast_core.failure import Failure
from coast_core.geometry.rigid_body import GRAVITY
from coast_core.manipulation.grasping import Proposals
from coast_core.model.pose import inverse
from coast_core.robot import loader
from coast_core.robot.end_effector import Opening
from coast_core.verification import check_physics, check_plan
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
    width, done, idle, _force = 0.0, True, False, 0.0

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

    def controls(self, ticks):
        return np.full((ticks, 1), self._force)

    width_gap = Magnet.width_gap


@pytest.fixture
def config(tmp_path, monkeypatch):
    """The six-axis arm with a bare palm, whose face is just short of the TCP."""
    modules = {
        "coast_core.manipulation.hands.magnet": SimpleNamespace(make_grasping=lambda hand: Attraction()),
        "coast_core.physics.hands.magnet": SimpleNamespace(make_hand=lambda robot: SimulatedMagnet()),
    }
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


def test_it_fills_a_tray(config):
    cubes = [box(f"cube{n}", (0.05, 0.05, 0.04), 0.35 + 0.08 * n, -0.2) for n in range(4)]
    goal = "(and " + " ".join(f"(on {cube.name} tray)" for cube in cubes) + ")"
    scene = on_table(cubes, [replace(TRAY, size=(0.115, 0.115))], goal)
    assert check_plan(scene, Planner(config).plan(scene, timeout=60), loader.load_robot(config)) > 0


def test_it_gives_its_own_reasons(config):
    plan = Planner(config).plan(on_table([can("tin", 0.5, -0.2)], [TRAY], "(on tin tray)"), timeout=60)
    assert plan.status == Status.UNSOLVABLE and "tin is not a box" in plan.message
