"""Starting moveit_py so that it neither disturbs a running MoveIt nor crashes this process."""

import atexit
import ctypes
import json
import os
import re
import signal
import threading
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from xml.etree import ElementTree

from moveit.planning import MoveItPy
from rclpy.logging import LoggingSeverity, set_logger_level

from coast_core.errors import CoastError
from coast_core.model.meshing import outward_hull
from coast_core.robot.links import MeshFile, link_shapes, stl_bytes
from coast_core.robot.robot import Robot
from coast_ros.moveit.hulls import padding_factor, with_bulkheads
from coast_ros.moveit.parameters import SRDF, URDF, tidy_srdf

_STANDARD_ERROR = 2
_ROOT_LOGGER = re.compile(r"\bmoveit_\d+")


@dataclass(frozen=True)
class Session:
    """`padding_factors` has, for each solid link, the padding that gives one metre of clearance."""

    moveit: MoveItPy
    padding_factors: Mapping[str, float]


def start_session(robot: Robot, solvers: Mapping[str, Any], pipeline: str) -> Session:
    """Start MoveIt unseen and in a namespace of its own, where it can replace nobody's planning scene."""
    with TemporaryDirectory(prefix="coast_moveit_") as folder:
        urdf, factors = _planning_urdf(robot, Path(folder))
        parameters = {
            **solvers,
            URDF: urdf,
            SRDF: tidy_srdf(robot),
            "planning_pipelines.pipeline_names": [pipeline],
            "use_sim_time": False,  # with it MoveIt aborts, and nothing here depends on the time
        }
        # `config_dict` would leave its file behind. JSON is YAML without the aliases that ROS rejects.
        file = Path(folder, "parameters.yaml")
        file.write_text(json.dumps({"/**": {"ros__parameters": parameters}}, ensure_ascii=False), "utf-8")
        return Session(_start(file), factors)


def _start(parameters: Path) -> MoveItPy:
    log, namespace = parameters.with_name("start.log"), f"_coast_{uuid.uuid4().hex[:12]}"
    try:
        with _isolated(), _signal_handlers_kept(), _standard_error_to(log):
            moveit = MoveItPy(
                node_name="coast_moveit",
                name_space=f"/{namespace}",
                launch_params_filepaths=[str(parameters)],
                provide_planning_service=False,
            )
    except RuntimeError as error:
        raise CoastError(
            f"MoveIt did not start: {error}. Its log:\n{log.read_text(errors='replace')}"
        ) from error
    # A pipeline logs four lines for each motion. The names of MoveIt's loggers are random, but in this log.
    for logger in set(_ROOT_LOGGER.findall(log.read_text(errors="replace"))) | {namespace}:
        set_logger_level(logger, LoggingSeverity.ERROR)
    ctypes.pythonapi.Py_IncRef(ctypes.py_object(moveit))  # destroying it segfaults
    atexit.register(_skip_static_destructors)
    return moveit


def _skip_static_destructors() -> None:
    """End the process with its own status once Python has finished.

    MoveIt's threads cannot be joined, and crash one exit in ten while C++ destroys what they use.
    """
    libc = ctypes.CDLL(None)
    if hasattr(libc, "on_exit"):
        libc.on_exit(libc._exit, None)


@contextmanager
def _isolated() -> Iterator[None]:
    """MoveIt's nodes need no peers, and shared memory would be left behind at the exit."""
    settings = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "OFF", "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4"}
    before = {name: os.environ[name] for name in settings if name in os.environ}
    os.environ.update(settings)
    try:
        yield
    finally:
        for name in settings:
            del os.environ[name]
        os.environ.update(before)


@contextmanager
def _signal_handlers_kept() -> Iterator[None]:
    """rclcpp installs handlers of its own, which would shut MoveIt down under us."""
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            if handler is not None and threading.current_thread() is threading.main_thread():
                signal.signal(number, handler)


@contextmanager
def _standard_error_to(log: Path) -> Iterator[None]:
    """A good start logs thirty lines, with errors about the sensors and controllers that we do not use."""
    original = os.dup(_STANDARD_ERROR)
    try:
        with log.open("wb") as file:
            os.dup2(file.fileno(), _STANDARD_ERROR)
        yield
    finally:
        os.dup2(original, _STANDARD_ERROR)
        os.close(original)


def _planning_urdf(robot: Robot, folder: Path) -> tuple[str, dict[str, float]]:
    """The URDF with solid hulls for collision meshes and the robot's own limits, and padding factors."""
    urdf = ElementTree.fromstring(robot.urdf)
    shapes = link_shapes(urdf, "collision")
    factors = dict.fromkeys((part.link for part in shapes), 1.0)
    elements = urdf.findall("link/collision/geometry/*")
    for number, (part, element) in enumerate(zip(shapes, elements, strict=True)):
        if isinstance(part.shape, MeshFile):
            hull = outward_hull(part.shape.load())
            factors[part.link] = max(factors[part.link], padding_factor(hull))
            path = folder / f"{number}.stl"
            path.write_bytes(stl_bytes(with_bulkheads(hull)))
            element.attrib = {"filename": f"file://{path}"}
    ranges = zip(robot.lower, robot.upper, strict=True)
    limits = dict(zip(robot.joint_names, ranges, strict=True))
    for joint in urdf.findall("joint"):
        if (name := joint.get("name")) in limits:
            for limit in joint.findall("limit"):
                limit.attrib.update(lower=str(limits[name][0]), upper=str(limits[name][1]))
    return ElementTree.tostring(urdf, encoding="unicode"), factors
