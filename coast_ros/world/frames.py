"""Where other frames lie in the planning frame, from tf2 where that is installed."""

from rclpy.clock import JumpThreshold
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.time import Time
from std_msgs.msg import Header

from coast_core.errors import InputError
from coast_core.model.pose import Pose
from coast_ros.nodes.waiting import unread

try:
    import tf2_ros
except ImportError:
    tf2_ros = None


class MissingTransform(InputError):
    """tf2 does not know a frame at that time, though it may shortly."""


class Frames:
    def __init__(self, node: Node, planning_frame: str) -> None:
        self.planning_frame = planning_frame
        if tf2_ros is not None:
            self._buffer = tf2_ros.Buffer()
            self._listener = tf2_ros.TransformListener(self._buffer, node)
            # A buffer that is given the node would do this too, but also offer a service for each of ours.
            back = JumpThreshold(min_forward=None, min_backward=Duration(nanoseconds=-1))
            self._jumps = node.get_clock().create_jump_callback(back, post_callback=self._start_over)

    def _start_over(self, _: object) -> None:
        """Simulated time has jumped back, and tf2 would refuse all news as old. Static frames stay."""
        list(unread(self._listener.tf_sub))
        self._buffer.clear()

    def locate(self, header: Header) -> Pose | None:
        """The pose of the header's frame, at its stamp or else the latest; None for the planning frame."""
        frame = header.frame_id.removeprefix("/")  # ROS 1 habit, which tf2 refuses
        if frame in ("", self.planning_frame):
            return None
        if tf2_ros is None:
            raise InputError(
                f"cannot use the frame '{frame[:80]}', because tf2_ros is not installed; "
                f"give poses in '{self.planning_frame}'"
            )
        if header.stamp.sec < 0:
            raise InputError(f"the stamp for the frame '{frame[:80]}' is negative")
        try:
            found = self._buffer.lookup_transform(self.planning_frame, frame, Time.from_msg(header.stamp))
        except tf2_ros.TransformException as error:
            raise MissingTransform(
                f"cannot transform the frame '{frame[:80]}' to '{self.planning_frame}': {error!s:.400}"
            ) from None
        shift, turn = found.transform.translation, found.transform.rotation
        return Pose((shift.x, shift.y, shift.z), (turn.x, turn.y, turn.z, turn.w))
