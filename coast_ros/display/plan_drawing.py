"""What a plan will do."""

import textwrap

import numpy as np

from coast_core.model.plan import describe_step
from coast_core.model.pose import Array
from coast_core.replay.timeline import Timeline
from coast_core.replay.view import View, axes
from coast_core.robot.robot import Robot
from coast_core.world.transition import Transition
from coast_ros.display.canvas import Canvas, Color, faded
from coast_ros.display.labels import Labels
from coast_ros.display.scene_drawing import color_of, draw_body, pose_of

_STEP_COLORS: tuple[Color, ...] = (
    (0.35, 0.80, 1.00, 1.0),
    (1.00, 0.78, 0.25, 1.0),
    (0.60, 0.95, 0.45, 1.0),
    (1.00, 0.55, 0.80, 1.0),
    (0.75, 0.65, 1.00, 1.0),
    (1.00, 0.58, 0.35, 1.0),
)
_PATH_SPACING = 0.03  # metres that any point of the arm moves between two points of a path
_MOST_PATH_POINTS = 200
_LABEL_HEIGHT = 0.032
_LABEL_RISE = 0.16
_MOST_LABELS = 12  # of the steps that come next
_CAPTION_RISE = 0.39  # of the distance to the camera; the picture ends at 0.41
_CAPTION_HEIGHT = 0.035
_CAPTION_COLUMNS = 70
_CAPTION_LINES = 4


class PlanDrawing:
    """The paths are worked out once, and drawn again as the steps get done."""

    def __init__(self, robot: Robot, timeline: Timeline) -> None:
        self._timeline = timeline
        self._paths = [(step, _path(robot, each)) for step, _, _, each in timeline.clips if each.is_move]
        self._anchors = self._spots(robot)

    def draw(self, canvas: Canvas, labels: Labels, steps_done: int) -> None:
        """Steps that are done leave only a faint path."""
        for step, path in self._paths:
            width, alpha = (0.002, 0.35) if step < steps_done else (0.005, 1.0)
            canvas.line("paths", path, width * labels.scale, faded(_color(step), alpha))
        for step, _, _, transition in self._timeline.clips:
            for body in transition.after.scene.objects if step >= steps_done and transition.placed else ():
                if body.name in transition.placed:
                    draw_body(canvas, "placements", body, pose_of(body), faded(color_of(body), 0.4))
        for index, anchor in list(enumerate(self._anchors))[steps_done:][:_MOST_LABELS]:
            action = self._timeline.steps[index]
            text = f"{index + 1}. {describe_step(action.action, action.args)}"
            labels.add("steps", text, anchor, _LABEL_RISE, _LABEL_HEIGHT, _color(index))

    def _spots(self, robot: Robot) -> list[Array]:
        """For each step, the spot where it acts."""
        anchors = {step: path[-1] for step, path in self._paths}
        for step, _, _, transition in self._timeline.clips:
            if transition.engaged or transition.let_go:
                anchors[step] = transition.before.tcp[:3, 3]
        spots: list[Array] = []
        for index in range(len(self._timeline.steps)):
            spots.append(anchors.get(index, spots[-1] if spots else robot.shoulder))
        return spots


def _color(step: int) -> Color:
    return _STEP_COLORS[step % len(_STEP_COLORS)]


def _path(robot: Robot, move: Transition) -> Array:
    """The line that the tool centre point follows, or the driven object."""
    driven = move.driven
    times = move.curve.times_by_travel(np.array([1.0, 1.0, 0.0]) if driven else robot.levers, _PATH_SPACING)
    states = move.states(np.append(times[: -1 : len(times) // _MOST_PATH_POINTS + 1], times[-1]))
    return np.array([(state.pose_of(driven) if driven else state.tcp)[:3, 3] for state in states])


def draw_caption(labels: Labels, view: View, text: str, color: Color) -> None:
    """Text that floats at the top of the first view."""
    if lines := textwrap.wrap(text, _CAPTION_COLUMNS, max_lines=_CAPTION_LINES):
        rise = _CAPTION_RISE * view.distance - len(lines) * _CAPTION_HEIGHT * labels.scale / 2
        place = view.focus + rise * axes(view.direction)[1]
        labels.add("caption", "\n".join(lines), place, 0.0, _CAPTION_HEIGHT, color)
