"""Steps and failures in words, for the terminal and the replay."""

import json
import re
from collections.abc import Sequence

from coast_core.plan import FailureCount, Grasp, Move, Open, Release, Segment, Step


def describe_step(action: str, args: Sequence[str]) -> str:
    return " ".join(map(_quoted, (action, *args)))


def describe_segments(step: Step) -> str:
    return ", ".join(map(_describe_segment, step.segments))


def describe_failure(failure: FailureCount) -> str:
    culprits = f" ({', '.join(map(_quoted, failure.objects))})" if failure.objects else ""
    stream = f" in {failure.stream}" if failure.stream else ""
    times = "once" if failure.count == 1 else f"{failure.count} times"
    return f"{describe_step(failure.action, failure.args)}: {failure.reason}{culprits}{stream}, {times}"


def motion_seconds(step: Step) -> float:
    return sum(float(segment.times[-1]) for segment in step.segments if isinstance(segment, Move))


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


def _quoted(name: str) -> str:
    return name if re.fullmatch(r"[\w./+-]+", name) else json.dumps(name, ensure_ascii=False)
