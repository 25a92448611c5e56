"""The server's side of RViz's interactive markers. The ROS wheels lack the interactive_markers package."""

from collections.abc import Callable, Iterable

from rclpy.node import Node
from visualization_msgs.msg import InteractiveMarker, InteractiveMarkerFeedback, InteractiveMarkerUpdate
from visualization_msgs.srv import GetInteractiveMarkers

_DEPTH = 100  # as RViz has it; a lost update makes it ask for all markers again


class MarkerServer:
    """`refresh` is called before a client is sent all markers, and may call `update`."""

    def __init__(
        self,
        node: Node,
        name: str,
        on_feedback: Callable[[InteractiveMarkerFeedback], None],
        refresh: Callable[[], None],
    ) -> None:
        self._markers: dict[str, InteractiveMarker] = {}
        self._number = 0
        self._refresh = refresh
        self._updates = node.create_publisher(InteractiveMarkerUpdate, f"{name}/update", _DEPTH)
        node.create_subscription(InteractiveMarkerFeedback, f"{name}/feedback", on_feedback, _DEPTH)
        node.create_service(GetInteractiveMarkers, f"{name}/get_interactive_markers", self._answer)

    @property
    def watched(self) -> bool:
        return bool(self._updates.get_subscription_count())

    def update(self, changed: list[InteractiveMarker], erased: Iterable[str]) -> None:
        erased = [name for name in erased if self._markers.pop(name, None)]
        self._markers |= {marker.name: marker for marker in changed}
        if changed or erased:
            self._number += 1
            kind = InteractiveMarkerUpdate.UPDATE
            update = InteractiveMarkerUpdate(seq_num=self._number, type=kind, markers=changed, erases=erased)
            self._updates.publish(update)

    def _answer(self, _: object, reply: GetInteractiveMarkers.Response) -> GetInteractiveMarkers.Response:
        self._refresh()
        reply.sequence_number, reply.markers = self._number, list(self._markers.values())
        return reply
