"""The display node. It is a process of its own so that drawing delays nothing."""

import math
import time
from importlib.util import find_spec
from textwrap import wrap
from typing import Any

from action_msgs.msg import GoalStatus, GoalStatusArray
from rclpy.node import Node
from rclpy.qos import qos_profile_action_status_default
from visualization_msgs.msg import Marker, MarkerArray

from coast_core.errors import InputError
from coast_core.model.plan import Status
from coast_core.model.scene import Scene
from coast_core.replay.view import FRONT
from coast_core.robot.loader import load_robot
from coast_msgs import msg
from coast_msgs.action import Execute
from coast_ros.conversions import from_wire, plan_from_ros
from coast_ros.display.canvas import Eraser
from coast_ros.display.interaction import Interaction
from coast_ros.display.picture import Picture
from coast_ros.execution.measured_state import MeasuredState
from coast_ros.nodes.names import EXECUTE, LAST_PLAN, LATCHED, MARKERS
from coast_ros.nodes.parameters import declare
from coast_ros.nodes.running import run_node
from coast_ros.nodes.waiting import STEADY
from coast_ros.world.current_scene import CurrentScene
from coast_ros.world.frames import Frames

_NOTE_WIDTH = 70  # characters
_FRAME_SECONDS = 0.04
_BUSY_SHARE = 0.2  # of the time, at most, goes into drawing; so a large scene gets fewer frames
_SILENCE_SECONDS = 5.0  # without feedback, after which the executor is taken to have died
_ENDED = (GoalStatus.STATUS_SUCCEEDED, GoalStatus.STATUS_CANCELED, GoalStatus.STATUS_ABORTED)


class DisplayNode(Node):
    """Each message holds the whole picture, since a late RViz gets only one and a slow RViz skips many."""

    def __init__(self, **options: Any) -> None:
        super().__init__("coast_display", **options)
        robot = load_robot(declare(self, "robot", "fr3", "fr3, panda or the path of a robot's config file."))
        self._previews = declare(self, "preview", True, "Play each plan in a loop until it is executed.")
        yaw = declare(self, "view_yaw", FRONT[0], "The yaw of RViz's view, for which labels are laid out.")
        pitch = declare(self, "view_pitch", FRONT[1], "The pitch of that view.")
        if not (math.isfinite(yaw) and abs(pitch) < math.pi / 2):
            raise InputError(
                "view_yaw and view_pitch are radians, and the pitch must be less than a right angle"
            )
        self._picture = Picture(robot, (yaw, pitch))
        self._actual = Scene()  # the latest scene that is not the user's own doing
        self._interaction = None
        if declare(self, "interactive", True, "Offer RViz handles to drag things by, and menus of goals."):
            self._interaction = Interaction(
                self, robot.base_frame, self._picture, lambda: self._actual, self._outdate
            )
        self._state = MeasuredState(self, robot)
        self._scene = CurrentScene(self, Frames(self, robot.base_frame), self._take_scene)
        self._publisher = self.create_publisher(MarkerArray, MARKERS, LATCHED)
        self._eraser = Eraser(robot.base_frame)
        self._trajectories = None
        if find_spec("moveit_msgs"):
            from coast_ros.display.moveit_trajectory import TrajectoryDisplay

            self._trajectories = TrajectoryDisplay(self, robot)
        self._outdated = True
        self._still: list[Marker] = []
        self._rest_until = 0.0
        self._watchers = 0
        self._with_arm = False
        self._live: tuple[object, list[Marker]] = (None, [])
        self._preview_began = 0.0
        self._running: Any = None  # the latest feedback of the goal that is being executed
        self._running_at = 0.0
        self._ended: dict[bytes, int] = {}
        self.create_subscription(msg.Plan, LAST_PLAN, self._take_plan, LATCHED, raw=True)
        self.create_subscription(
            Execute.Impl.FeedbackMessage, f"{EXECUTE}/_action/feedback", self._take_feedback, 10
        )
        self.create_subscription(
            GoalStatusArray,
            f"{EXECUTE}/_action/status",
            self._take_statuses,
            qos_profile_action_status_default,
        )
        self.create_timer(_FRAME_SECONDS, self._publish, clock=STEADY)

    def destroy_node(self) -> None:
        if self._interaction is not None:
            self._interaction.destroy()
        super().destroy_node()

    @property
    def _executing(self) -> bool:
        return self._running is not None and time.monotonic() < self._running_at + _SILENCE_SECONDS

    def _outdate(self) -> None:
        self._outdated = True

    def _take_scene(self) -> None:
        try:
            self._picture.scene = self._actual = self._scene.get() or self._actual
        except InputError as error:
            self.get_logger().warning(str(error))
        self._outdated = True

    def _take_plan(self, data: bytes) -> None:
        self._outdated, self._preview_began = True, time.monotonic()
        try:
            plan = plan_from_ros(from_wire(data, msg.Plan))
            if self._interaction is None or not self._interaction.has_asked_for(plan.scene):
                self._actual = plan.scene or self._actual
            elif plan.status is Status.CANCELLED:  # by the user's next move
                return
            self._picture.show_plan(plan)
        except InputError as error:
            self.get_logger().warning(f"cannot show the plan: {error}")
        if self._executing:  # a plan and the start of its execution can come in either order
            self._show_running()
        timeline = self._picture.timeline
        if self._trajectories is not None and timeline is not None and timeline.clips and timeline.uses_arm:
            self._trajectories.show(timeline)

    def _take_feedback(self, message: Any) -> None:
        before, self._running, self._running_at = self._running, message, time.monotonic()
        if (
            before is None
            or before.goal_id != message.goal_id
            or before.feedback.step != message.feedback.step
        ):
            self._show_running()

    def _take_statuses(self, message: GoalStatusArray) -> None:
        self._ended = {
            bytes(goal.goal_info.goal_id.uuid): goal.status
            for goal in message.status_list
            if goal.status in _ENDED
        }
        if self._running is not None:
            self._show_running()

    def _show_running(self) -> None:
        feedback, status = self._running.feedback, self._ended.get(bytes(self._running.goal_id.uuid))
        step = f"step {feedback.step + 1} of {feedback.step_count}: {feedback.description}"
        if status == GoalStatus.STATUS_SUCCEEDED:
            self._picture.show_execution(feedback.step_count, "done")
        elif status is not None:
            self._picture.show_execution(feedback.step, f"stopped in {step}", alarm=True)
        else:
            self._picture.show_execution(feedback.step, "\n".join([*wrap(feedback.note, _NOTE_WIDTH), step]))
        self._outdated, self._running = True, self._running if status is None else None

    def _publish(self) -> None:
        began, watchers = time.monotonic(), self._publisher.get_subscription_count()
        if began < self._rest_until:
            return
        if self._interaction is not None:
            self._interaction.enabled = not self._executing
            self._interaction.refresh()
        # RViz's own robot display shows the arm wherever there is a robot_state_publisher.
        with_arm = not self.count_publishers("robot_description")
        # A newcomer may not have asked for the latched message.
        anew = self._outdated or watchers > self._watchers or with_arm != self._with_arm
        self._watchers, self._with_arm = watchers, with_arm
        if self._outdated:
            self._outdated, self._still = False, self._picture.still()
        if not (anew or watchers):
            return
        moved = self._update_live(anew)
        preview = self._picture.preview(began - self._preview_began) if self._previews else []
        if anew or preview or (moved and self._live[1]):
            markers = self._still + self._live[1] + preview
            self._publisher.publish(MarkerArray(markers=markers + self._eraser.deletions(markers)))
            self._rest_until = began + (time.monotonic() - began) / _BUSY_SHARE

    def _update_live(self, anew: bool) -> bool:
        if not self._state.complete:
            return False
        joints, width = self._state.joints, self._state.width
        posture = (joints.round(4).tolist(), round(width, 4))
        if posture == self._live[0] and not anew:
            return False
        self._live = posture, self._picture.live(joints, width, with_arm=self._with_arm)
        return True


def main() -> int:
    return run_node(DisplayNode)
