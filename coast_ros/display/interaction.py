"""Plans anew when a user drags a thing in RViz or picks a goal. The current scene stays as it is."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from rclpy.action import ActionClient
from rclpy.node import Node
from rclpy.task import Future
from visualization_msgs.msg import InteractiveMarkerFeedback as Feedback

from coast_core.errors import InputError
from coast_core.model.pose import Pose
from coast_core.model.scene import Scene
from coast_core.model.validation import valid_pose, validate_scene
from coast_msgs.action import Solve
from coast_ros.conversions import pose_from_ros, scene_to_ros
from coast_ros.conversions.text import sendable
from coast_ros.display.handles import RESET, Handle, dragged, handles_of
from coast_ros.display.marker_server import MarkerServer
from coast_ros.display.picture import Picture
from coast_ros.nodes.names import HANDLES, SOLVE

_TIMEOUT = 5.0  # seconds, since the user is waiting
_CLICK = 1e-4  # metres or radians by which a mere click may move a handle


class Interaction:
    """`actual` gives the scene without the user's moves, and `on_change` is told when the picture changes."""

    def __init__(
        self,
        node: Node,
        frame: str,
        picture: Picture,
        actual: Callable[[], Scene],
        on_change: Callable[[], None],
    ) -> None:
        self.enabled = True
        self._node, self._frame, self._picture = node, frame, picture
        self._actual, self._on_change = actual, on_change
        self._server = MarkerServer(node, HANDLES, self._take_feedback, self._show)
        self._solver = ActionClient(node, Solve, SOLVE)
        self._handles: dict[str, Handle] = {}
        self._shown: Scene | None = None
        self._selected = self._in_hand = ""
        self._sent: Future | None = None  # the request that has not ended
        self._asked: deque[list[tuple[str, Pose]]] = deque(maxlen=8)

    def has_asked_for(self, scene: Scene | None) -> bool:
        """Whether a plan's scene is one of the user's own. The planner may have added to its objects."""
        return scene is not None and any(_layout(scene, len(asked)) == asked for asked in self._asked)

    def refresh(self) -> None:
        if self._server.watched:
            self._show()

    def destroy(self) -> None:
        self._solver.destroy()

    def _show(self, again: str = "") -> None:
        """Only what has changed is sent, since RViz lets go of a marker that is replaced."""
        scene = self._picture.scene if self.enabled else None
        if scene is self._shown and not again:
            return
        handles = {} if scene is None else handles_of(scene, self._selected)
        if self._in_hand in handles and self._in_hand in self._handles:
            handles[self._in_hand] = self._handles[self._in_hand]
        changed = [
            handle for name, handle in handles.items() if name == again or handle != self._handles.get(name)
        ]
        gone = self._handles.keys() - handles
        self._server.update([handle.marker(self._frame) for handle in changed], gone)
        self._handles, self._shown = handles, scene

    def _take_feedback(self, feedback: Feedback) -> None:
        name = feedback.marker_name
        if not self.enabled or (handle := self._handles.get(name)) is None:
            return
        if feedback.event_type == Feedback.MOUSE_DOWN:
            self._in_hand = name
        elif feedback.event_type == Feedback.MOUSE_UP:
            self._in_hand, self._selected = "", name
            self._drop(handle, feedback)
            self._show(again=name)
        elif feedback.event_type == Feedback.MENU_SELECT and 0 < feedback.menu_entry_id <= len(handle.menu):
            self._in_hand, choice = "", handle.menu[feedback.menu_entry_id - 1]
            self._picture.goal = choice.goal or self._picture.goal
            self._ask(self._actual() if choice is RESET else self._picture.scene)

    def _drop(self, handle: Handle, feedback: Feedback) -> None:
        try:
            if feedback.header.frame_id not in ("", self._frame):
                raise InputError(f"its pose is in the frame '{feedback.header.frame_id[:80]}'")
            pose = valid_pose(pose_from_ros(feedback.pose), ())
            if np.abs(pose.matrix - handle.pose.matrix).max() > _CLICK:
                self._ask(validate_scene(dragged(self._picture.scene, handle, pose)))
        except InputError as error:
            self._node.get_logger().warning(f"cannot move '{handle.thing.name}' there: {error}")

    def _ask(self, scene: Scene) -> None:
        goal, ready = self._picture.goal, self._solver.server_is_ready()
        caption = "planning..." if ready else "no planner is running"
        self._picture.show_scene(
            replace(scene, goal=goal), caption if goal else "right-click an object for a goal"
        )
        self._on_change()
        if self._sent is not None:
            self._sent.add_done_callback(_cancel)
            self._sent = None
        if goal and ready:
            request = Solve.Goal(goal=sendable(goal), scene=scene_to_ros(scene), timeout=_TIMEOUT, brief=True)
            request.start.position = [float(position) for position in scene.start or ()]
            self._asked.append(_layout(scene))
            self._sent = self._solver.send_goal_async(request)
            self._sent.add_done_callback(self._follow)

    def _follow(self, sent: Future) -> None:
        """The plan itself comes by the topic of the last plan."""

        def end(result: Any) -> None:
            if sent is self._sent:
                self._sent = None
                if (reply := result.result().result).status == reply.BUSY:
                    self._picture.show_scene(self._picture.scene, reply.message)
                    self._on_change()

        if sent.result().accepted:
            sent.result().get_result_async().add_done_callback(end)


def _layout(scene: Scene, count: int | None = None) -> list[tuple[str, Pose]]:
    return [(thing.name, thing.pose) for things in (scene.regions, scene.objects) for thing in things][:count]


def _cancel(sent: Future) -> None:
    if sent.result().accepted:
        sent.result().cancel_goal_async()
