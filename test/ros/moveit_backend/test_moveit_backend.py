"""What the MoveIt backend does beyond the contract, on the real moveit_py."""

import os
import signal
import subprocess
import sys
from itertools import pairwise

import numpy as np
import pytest
import yaml
from harness import PATIENCE, SCENES

from backend_rig import backend_named, fixed, movable, needs_moveit, robot_named, shifted
from coast_core.backends.protocol import Arrangement, Clearance
from coast_core.errors import CoastError, InputError
from coast_core.files.paths import package_share
from coast_core.files.scene_file import load_scene
from coast_core.model.shapes import Box, Cylinder
from coast_core.planner import Planner
from coast_core.verification import check_plan
from coast_ros.moveit import make_backend

pytestmark = needs_moveit


def stock_panda():
    """moveit_resources' configuration: looser limits than the arm, a floating base and no TCP link."""
    model, config = (
        package_share(f"moveit_resources_panda_{part}") for part in ("description", "moveit_config")
    )
    if model is None or config is None:
        pytest.skip("moveit_resources is not installed")

    def read(name):
        return yaml.safe_load((config / "config" / name).read_text())

    return {
        "robot_description": (model / "urdf/panda.urdf").read_text(),
        "robot_description_semantic": (config / "config/panda.srdf").read_text(),
        "robot_description_kinematics": read("kinematics.yaml"),
        "robot_description_planning": read("joint_limits.yaml"),
        "ompl": read("ompl_planning.yaml"),
        "use_sim_time": True,
    }


def solve(backend, name):
    scene = load_scene(SCENES / "solvable" / f"{name}.yaml")
    with Planner(backend=backend) as planner:
        plan = planner.plan(scene, timeout=PATIENCE)
    assert (plan.status, plan.backend) == ("solved", "moveit"), plan.message
    assert check_plan(scene, plan) > 0
    return plan


@pytest.mark.parametrize("robot_name", ["fr3", "panda"])
def test_obstructions_are_learnt_and_cleared(robot_name):
    plan = solve(backend_named("moveit", robot_name), "blocked")
    assert len({step.args[0] for step in plan.steps}) > 1


def test_a_users_configuration_and_pipeline_make_a_sound_plan():
    backend = make_backend("panda", parameters=stock_panda(), pipeline="ompl")
    assert "moveit_resources" in backend.robot.urdf
    assert backend.robot.upper[3] == -0.0698
    assert backend.plans_transits
    solve(backend, "blocked")  # some of its straight lines are not free


def test_ompl_carries_a_held_object_round_a_thin_wall():
    backend, clearance = backend_named("moveit", "fr3", "ompl"), Clearance(0.004, 0.004)
    bodies = [
        fixed("wall", Box((0.5, 0.03, 0.4)), shifted(0.45, 0, 0.2)),
        movable("rod", Cylinder(0.01, 0.2)),
    ]
    world, holding = backend.world(bodies), Arrangement({}, 0.02, "rod", shifted(z=0.08))
    start, goal = (np.array([turn, *backend.robot.ready[1:]]) for turn in (-1.0, 1.0))
    assert world.colliding(np.linspace(start, goal, 200), holding, clearance) == {"wall"}
    free = 0
    for _ in range(10):
        path = world.transit(start, goal, holding, clearance, 5.0)
        assert np.array_equal(path[[0, -1]], [start, goal])
        states = np.concatenate([np.linspace(a, b, 300) for a, b in pairwise(path)])
        free += world.first_collision(states, holding, clearance) is None
    assert free >= 5  # OMPL is not seeded
    assert world.transit(start, backend.robot.ready, holding, clearance, 0.05) is None


def test_objects_may_move_after_a_transit_by_ompl():
    """The pipeline keeps its last scene; moving an object that is shared with it would corrupt memory."""
    backend, clearance = backend_named("moveit", "fr3", "ompl"), Clearance()
    world = backend.world([movable("plate", Box((0.1, 0.1, 0.02)))])
    start, goal = (np.array([turn, *backend.robot.ready[1:]]) for turn in (-1.0, 1.0))
    for _ in range(5):
        assert (
            world.transit(start, goal, Arrangement({"plate": shifted(x=2)}, 0.08), clearance, 5.0) is not None
        )
        for room in (0.0, 0.002):  # the second is the clearance that the pipeline gets
            for joints in (start, goal):
                blocked = Arrangement({"plate": backend.tcp_pose(joints)}, 0.08)
                assert world.colliding(joints[None], blocked, Clearance(room, room)) == {"plate"}


def test_a_group_with_other_joints_is_refused():
    srdf = robot_named("fr3").srdf.replace('tip_link="fr3_link8"', 'tip_link="fr3_link5"')
    with pytest.raises(InputError, match=r"group 'fr3_arm' must have the joints .*fr3_joint7, but"):
        make_backend("fr3", parameters={"robot_description_semantic": srdf})


def test_a_missing_kinematics_plugin_is_named():
    with pytest.raises(CoastError, match="no/SuchSolver"):
        make_backend(
            "fr3", parameters={"robot_description_kinematics.fr3_arm.kinematics_solver": "no/SuchSolver"}
        )


def test_a_missing_planner_plugin_is_named():
    with pytest.raises(CoastError, match="no/SuchPlanner"):
        make_backend("fr3", parameters={"mine.planning_plugins": ["no/SuchPlanner"]}, pipeline="mine")


def test_a_process_is_quiet_light_interruptible_and_ends_with_its_own_status(tmp_path):
    script = f"""
import signal, sys
from coast_ros.moveit import make_backend
backend = make_backend("fr3")
try:
    signal.raise_signal({int(signal.SIGINT)})
except KeyboardInterrupt:
    print(backend.solve_ik(backend.tcp_pose(backend.robot.ready)[None], backend.robot.ready).shape)
print({{"pinocchio", "coal"}} & set(sys.modules))
sys.exit(7)
"""
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    run = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
    assert (run.returncode, run.stdout, run.stderr) == (7, "(1, 7)\nset()\n", "")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "plugin",
    [
        {"kinematics_solver": "kdl_kinematics_plugin/KDLKinematicsPlugin", "epsilon": 0.002},
        {"kinematics_solver": "pick_ik/PickIkPlugin", "kinematics_solver_timeout": 0.02, "mode": "local"},
    ],
    ids=["coarse KDL", "pick_ik"],
)
def test_a_coarse_plugins_answer_is_refined(plugin):
    if "mode" in plugin and package_share("pick_ik") is None:
        pytest.skip("pick_ik is not installed")
    backend = make_backend("fr3", parameters={"robot_description_kinematics": {"fr3_arm": plugin}})
    ready = backend.robot.ready
    for shift in (0.0008, 0.01, 0.05):  # the plugin takes its seed for an answer to the first
        target = backend.tcp_pose(ready) @ shifted(x=shift)
        assert backend.tcp_pose(backend.solve_ik(target[None], ready)[0]) == pytest.approx(target, abs=1e-5)
    assert solve(backend, "pick_place")
