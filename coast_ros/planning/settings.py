"""The planner node's parameters. config/planner.yaml lists the same defaults."""

from dataclasses import dataclass, replace
from pathlib import Path

from rclpy.node import Node

from coast_core.deadline import DEFAULT_TIMEOUT
from coast_core.errors import InputError, unknown_name
from coast_core.execution.recovery import MOST_TRIES
from coast_core.files.scene_file import load_scene
from coast_core.limits import MAX_TIMEOUT
from coast_core.model.scene import Scene
from coast_ros.moveit.parameters import moveit_parameters
from coast_ros.nodes.parameters import declare
from coast_ros.planning.protocol import WorkerSettings
from coast_ros.world.keeper import CameraSettings, declare_camera

BACKENDS = ("embedded", "moveit")


@dataclass(frozen=True)
class PlannerSettings:
    worker: WorkerSettings
    scene: Scene | None  # its domain is a name
    domain: str
    timeout: float
    max_waiting: int
    max_recoveries: int
    camera: CameraSettings


def read_settings(node: Node) -> PlannerSettings:
    robot = declare(node, "robot", "fr3", "A shipped robot's name, or the path of a robot config file.")
    backend = declare(node, "backend", "moveit", "Kinematics and collision checks: moveit or embedded.")
    pipeline = declare(
        node,
        "transit_pipeline",
        "",
        "A MoveIt pipeline for transit motions, such as ompl; empty means our own.",
    )
    scene_file = declare(node, "scene", "", "A scene file to publish as the current scene at start-up.")
    domain = declare(node, "domain", "tabletop", "The domain of requests and scenes that name none.")
    paths: list[str] = declare(node, "domains", [], "Folders of your own domains, offered by folder name.")
    timeout = declare(node, "timeout", DEFAULT_TIMEOUT, "Seconds for a request that gives no timeout.")
    max_waiting = declare(node, "max_waiting", 16, "Requests that may wait their turn; more get status busy.")
    velocity_scale = declare(
        node, "velocity_scale", 0.0, "The share of the joints' top speeds to use; 0 means the robot config's."
    )
    acceleration_scale = declare(
        node, "acceleration_scale", 1.0, "The share of the robot config's planning accelerations to use."
    )
    limit_hand_speed = declare(
        node, "limit_hand_speed", False, "Time moves within the robot config's Cartesian limits for the hand."
    )
    max_recoveries = declare(
        node, "max_recoveries", MOST_TRIES, "Setbacks after which a request with `recover` gives up."
    )
    if max_recoveries < 0:
        raise InputError(f"the parameter 'max_recoveries' must be at least 0, not {max_recoveries}")
    if backend not in BACKENDS:
        raise InputError(unknown_name("backend", backend, BACKENDS))
    if pipeline and backend != "moveit":
        raise InputError("the parameter 'transit_pipeline' needs the moveit backend")
    if not 0 < timeout <= MAX_TIMEOUT:
        raise InputError(
            f"the parameter 'timeout' must be above 0 and at most {MAX_TIMEOUT:g}, not {timeout}"
        )
    if max_waiting < 0:
        raise InputError(f"the parameter 'max_waiting' must be at least 0, not {max_waiting}")
    folders = [Path(str(path)).expanduser().resolve() for path in paths]
    scene = load_scene(Path(scene_file).expanduser()) if scene_file else None
    if scene is not None and isinstance(scene.domain, Path):
        folders.append(scene.domain.resolve())
        scene = replace(scene, domain=folders[-1].name)
    worker = WorkerSettings(
        robot=robot,
        backend=backend,
        domain_folders=tuple(dict.fromkeys(folders)),
        velocity_scale=velocity_scale or None,
        acceleration_scale=acceleration_scale,
        namespace=node.get_namespace(),
        transit_pipeline=pipeline,
        moveit_parameters=moveit_parameters(node),
        limit_hand_speed=limit_hand_speed,
    )
    return PlannerSettings(worker, scene, domain, timeout, max_waiting, max_recoveries, declare_camera(node))
