"""The scene that a planner starts with. An executor may have outlived an earlier planner, and know better."""

from rclpy.node import Node
from std_srvs.srv import Trigger

from coast_core.model.scene import Scene
from coast_ros.nodes.names import RESEND_SCENE, SCENE
from coast_ros.nodes.waiting import until
from coast_ros.world.current_scene import CurrentScene

_PATIENCE = 1.0  # seconds; DDS may lose the reply to a client that is new


class FirstScene:
    """Publishes the scene of the planner's file, unless an executor has been given one already."""

    def __init__(self, node: Node, current: CurrentScene, from_file: Scene | None) -> None:
        self.settled = False
        self._node, self._current, self._from_file = node, current, from_file
        if self._has_executor():
            node.executor.create_task(self._ask_executor)
        else:
            self._settle(resent=False)

    def _has_executor(self) -> bool:
        return self._node.count_services(self._node.resolve_service_name(RESEND_SCENE)) > 0

    async def _ask_executor(self) -> None:
        client, reply = self._node.create_client(Trigger, RESEND_SCENE), None
        while reply is None and self._has_executor():
            call = client.call_async(Trigger.Request())
            if await until(self._node, call.done, _PATIENCE):
                reply = call.result()
        if resent := reply is not None and reply.success:
            await until(self._node, lambda: self._current.version > 0, _PATIENCE)
        self._settle(resent)

    def _settle(self, resent: bool) -> None:
        if self._from_file is not None and resent:
            self._node.get_logger().info(
                "The scene file is not used, as the executor has a scene already. To replace that, "
                f"restart the executor too, or publish on {self._node.resolve_topic_name(SCENE)}."
            )
        elif self._from_file is not None:
            self._current.publish(self._from_file)
        self.settled = True
