"""What the display shows, as a still part and a moving part."""

from dataclasses import replace

from visualization_msgs.msg import Marker

from coast_core.errors import InputError, counted
from coast_core.files.wording import has_arm
from coast_core.model.plan import Plan, Status
from coast_core.model.pose import Array, Pose
from coast_core.model.scene import Scene
from coast_core.replay.timeline import Timeline
from coast_core.replay.view import FRONT, Direction, first_view
from coast_core.robot.links import visuals
from coast_core.robot.robot import Robot
from coast_core.world.state import WorldState
from coast_ros.display.canvas import OWN_MATERIALS, Canvas, Color, faded
from coast_ros.display.failure_drawing import ALARM, Marks, draw_marks, marks_of
from coast_ros.display.labels import Labels
from coast_ros.display.plan_drawing import PlanDrawing, draw_caption
from coast_ros.display.scene_drawing import (
    TEXT,
    color_of,
    draw_body,
    draw_names,
    draw_robot,
    draw_scene,
)

_GHOST: Color = (0.45, 0.75, 1.0, 0.35)
_PAUSE_SECONDS = 1.0  # at the end of the preview, before it starts again


class Picture:
    def __init__(self, robot: Robot, direction: Direction = FRONT) -> None:
        """`direction` is that of RViz's first view, for which the labels are laid out."""
        self.scene = Scene()
        self.goal = ""
        self._direction = direction
        self.timeline: Timeline | None = None
        self._robot = robot
        self._parts = visuals(robot)
        self._marks: Marks = {}
        self._drawing: PlanDrawing | None = None
        self._caption = ("", TEXT)
        self._steps_done: int | None = None  # None until execution begins

    @property
    def previewing(self) -> bool:
        return self.timeline is not None and bool(self.timeline.clips) and self._steps_done is None

    def show_plan(self, plan: Plan) -> None:
        self._marks, self._steps_done, self.timeline, self._drawing = {}, None, None, None
        self.scene = plan.scene or self.scene
        self.goal = self.scene.goal or self.goal
        if plan.status is not Status.SOLVED:
            self._caption = (f"{plan.status}: {plan.message}", ALARM)
            self._marks = marks_of(plan.failures)
        elif plan.scene is not None:
            self._caption = (f"{plan.scene.goal} in {counted(len(plan.steps), 'step')}", TEXT)
            timeline = Timeline(self._robot, plan.scene, plan.steps)
            if timeline.faults:
                raise InputError(timeline.faults[0])
            self.timeline, self._drawing = timeline, PlanDrawing(self._robot, timeline)

    def show_scene(self, scene: Scene, caption: str) -> None:
        """A scene that has no plan yet."""
        self._marks, self._steps_done, self.timeline, self._drawing = {}, None, None, None
        self.scene, self._caption = scene, (caption, TEXT)

    def show_execution(self, steps_done: int, caption: str, *, alarm: bool = False) -> None:
        self._marks, self._steps_done, self._caption = {}, steps_done, (caption, ALARM if alarm else TEXT)

    def still(self) -> list[Marker]:
        canvas = Canvas(self._robot.base_frame)
        view = first_view(self.scene, self._robot, self._direction)
        labels = Labels(canvas, view)
        draw_caption(labels, view, *self._caption)
        draw_scene(canvas, self.scene, see_through=self._marks)
        draw_marks(canvas, labels, self.scene, self._marks)
        draw_names(labels, self.scene, but=self._marks)
        if self._drawing is not None:
            self._drawing.draw(canvas, labels, self._steps_done or 0)
        return canvas.markers

    def live(self, joints: Array, hand: float, *, with_arm: bool) -> list[Marker]:
        """The held object, and perhaps the arm, where the joint states put them."""
        canvas = Canvas(self._robot.base_frame)
        state = replace(WorldState.of(self._robot, self.scene, joints), hand=hand)
        if with_arm and has_arm(self.scene):
            draw_robot(canvas, "arm", self._parts, state.link_poses, OWN_MATERIALS)
        for body in self.scene.objects:
            if body.name in state.attachments:
                canvas.shape("held", body.shape, Pose.from_matrix(state.pose_of(body.name)), color_of(body))
        return canvas.markers

    def preview(self, seconds: float) -> list[Marker]:
        """Ghosts of the arm and of the objects that the plan moves, that long after the preview began."""
        if self.timeline is None or not self.previewing:
            return []
        canvas = Canvas(self._robot.base_frame)
        state = self.timeline.at(seconds % (self.timeline.seconds + _PAUSE_SECONDS))
        if self.timeline.uses_arm:
            draw_robot(canvas, "preview", self._parts, state.link_poses, _GHOST)
        for body in state.scene.objects:
            if body.name in self.timeline.moved:
                pose = Pose.from_matrix(state.pose_of(body.name))
                draw_body(canvas, "preview", body, pose, faded(color_of(body), 0.8), grow=-0.001)
        return canvas.markers
