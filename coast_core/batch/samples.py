"""A plan at a fixed rate, as a Parquet file. All such files have one schema, so they read as one table."""

import json
import math
from bisect import bisect_right
from typing import Any

import pyarrow as pa
import pyarrow.parquet

from coast_core.model.plan import Plan, describe_step
from coast_core.model.pose import Pose
from coast_core.replay.timeline import Timeline
from coast_core.robot.robot import Robot
from coast_core.world.state import WorldState

_NUMBERS = pa.list_(pa.float64())
_POSE = [("position", _NUMBERS), ("quaternion", _NUMBERS)]
_SCHEMA = pa.schema(
    [
        ("scene", pa.string()),
        ("seed", pa.int64()),
        ("time", pa.float64()),
        ("step", pa.int32()),
        ("action", pa.string()),
        ("joints", _NUMBERS),
        ("finger_width", pa.float64()),
        ("tcp", pa.struct(_POSE)),
        ("held", pa.string()),
        ("objects", pa.list_(pa.struct([("name", pa.string()), *_POSE]))),
    ]
)


def parquet_bytes(plan: Plan, robot: Robot, rate: float, scene: str) -> bytes:
    """The last row is at the plan's end or just after it."""
    assert plan.scene is not None
    timeline, rows = Timeline(robot, plan.scene, plan.steps), []
    actions = [describe_step(step.action, step.args) for step in plan.steps]
    label = scene.encode(errors="backslashreplace").decode()
    for time in (tick / rate for tick in range(math.ceil(timeline.seconds * rate) + 1)):
        step = bisect_right(timeline.step_starts, time) - 1
        row = {"scene": label, "seed": plan.seed, "time": time}
        row |= {"step": step, "action": actions[step]} if actions else {}
        rows.append(row | _state(timeline, timeline.at(time)))
    about = {"robot": robot.name, "joint_names": json.dumps(robot.joint_names), "rate": str(rate)}
    sink = pa.BufferOutputStream()
    pyarrow.parquet.write_table(pa.Table.from_pylist(rows, _SCHEMA.with_metadata(about)), sink)
    return bytes(sink.getvalue())


def _state(timeline: Timeline, state: WorldState) -> dict[str, Any]:
    poses = {
        name: Pose.from_matrix(state.pose_of(name)) if body.joint or name in state.attachments else body.pose
        for name, body in state.bodies.items()
        if body.movable or body.joint or name in timeline.moved
    }
    return {
        "joints": state.joints.tolist(),
        "finger_width": state.hand,
        "tcp": _fields(Pose.from_matrix(state.tcp)),
        "held": next(iter(state.held), None),
        "objects": [{"name": name, **_fields(pose)} for name, pose in poses.items()],
    }


def _fields(pose: Pose) -> dict[str, Any]:
    return {"position": pose.position, "quaternion": pose.quaternion}
