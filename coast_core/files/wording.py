"""Segments, failures and statistics in words, for the terminal, RViz, the replay and the executor."""

from pathlib import Path

from coast_core.errors import counted
from coast_core.model.plan import (
    FailureCount,
    Grasp,
    Move,
    Open,
    Plan,
    Release,
    Segment,
    Status,
    Step,
    describe_step,
    motion_seconds,
    quoted,
)
from coast_core.model.scene import Scene


def describe_segments(step: Step) -> str:
    return ", ".join(map(_describe_segment, step.segments))


def describe_failure(failure: FailureCount) -> str:
    culprits = f" ({', '.join(map(quoted, failure.objects))})" if failure.objects else ""
    stream = f" in {failure.stream}" if failure.stream else ""
    times = "once" if failure.count == 1 else f"{failure.count} times"
    return f"{describe_step(failure.action, failure.args)}: {failure.reason}{culprits}{stream}, {times}"


def describe_stats(plan: Plan) -> str:
    """Empty when planning never began."""
    stats = plan.stats
    if plan.status is not Status.SOLVED and not stats.iterations:
        return ""
    shares = f"task {stats.task_seconds:.3f}, sampling {stats.sampling_seconds:.3f}"
    parts = [f"{stats.seconds:.3f} s of planning ({shares})", counted(stats.iterations, "iteration")]
    if seconds := sum(motion_seconds(step.segments) for step in plan.steps):
        parts.append(f"{seconds:.1f} s of motion")
    arm = f"{plan.robot}, {plan.backend} backend, " if plan.scene is None or has_arm(plan.scene) else ""
    return f"{', '.join(parts)}; {arm}seed {plan.seed}"


def has_arm(scene: Scene) -> bool:
    """A planner always has an arm loaded, but it has no part in the rover domain."""
    return Path(scene.domain).name != "rover"


def _describe_segment(segment: Segment) -> str:
    match segment:
        case Move():
            return f"move {segment.times[-1]:.1f} s"
        case Open(width):
            return f"open to {width * 1000:.0f} mm"
        case Grasp(_, width):
            return f"grasp at {width * 1000:.0f} mm"
        case Release():
            return "release"
