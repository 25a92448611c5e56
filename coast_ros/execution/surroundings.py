"""The executor's side of the world's state: the hand, a plan's own scene, and MoveIt's planning scene."""

from collections.abc import Collection
from dataclasses import replace

from rclpy.node import Node
from std_srvs.srv import Trigger

from coast_core.execution.changes import describe_held
from coast_core.execution.errors import Fault, Refusal
from coast_core.model.scene import Scene
from coast_core.robot.robot import Robot
from coast_ros.execution.arm_controller import ArmController
from coast_ros.nodes.clock import seconds_now
from coast_ros.nodes.names import EMPTY_HAND, RESEND_SCENE
from coast_ros.nodes.waiting import STEADY, until
from coast_ros.world.current_scene import CurrentScene
from coast_ros.world.frames import Frames
from coast_ros.world.hand import HandPublisher
from coast_ros.world.keeper import WorldKeeper, declare_camera

_HAND_PERIOD = 0.1  # seconds between two looks at the fingers, outside a run
_REPORT_SECONDS = 5.0


class Surroundings:
    def __init__(self, node: Node, robot: Robot, arm: ArmController, with_moveit: bool) -> None:
        self._node, self._arm = node, arm
        frames = Frames(node, robot.base_frame)
        self._current = CurrentScene(node, frames, lambda: self.keeper.sync())
        self.keeper: WorldKeeper = WorldKeeper(
            node, robot, frames, self._current, arm.state.states, declare_camera(node)
        )
        self.state, self.keeper.on_change = self.keeper.state, self._tell
        self._hand = HandPublisher(node)
        self._reporter = self._follower = None
        if with_moveit:
            from coast_ros.moveit.follower import Follower
            from coast_ros.moveit.reporter import Reporter

            self._reporter, self._follower = Reporter(node, robot), Follower(node, robot, frames, self.state)
        self._running = self._was_gripping = False
        self._grip_width: float | None = None
        node.create_timer(_HAND_PERIOD, self._feel, clock=STEADY)
        node.create_service(Trigger, EMPTY_HAND, self._empty_hand)
        node.create_service(Trigger, RESEND_SCENE, lambda *_: Trigger.Response(success=self.keeper.resend()))

    @property
    def held(self) -> str | None:
        scene = self.state.scene
        return scene.held.name if scene and scene.held else None

    async def begin(self, scene: Scene, borrowed: Collection[str], adopt: bool) -> None:
        """Get ready to run a plan for this scene, of which MoveIt has the `borrowed` objects."""
        self._feel()
        self._running, keeper, state = True, self.keeper, self.state
        keeper.sync()
        if keeper.error and not adopt:
            raise Refusal(f"the current scene is not valid: {keeper.error}")
        planned = scene.held.name if scene.held else None
        if adopt and self.held not in (None, planned):
            raise Refusal(
                f"the hand holds {describe_held(self.held)}, which the plan does not know. Plan in the "
                f"current scene, or declare the hand empty on {self._node.resolve_service_name(EMPTY_HAND)}"
            )
        own = tuple(body for body in scene.objects if body.name not in borrowed or body.name == planned)
        if adopt or state.scene is None:
            keeper.adopt(replace(scene, objects=own, finger_width=scene.finger_width if planned else None))
        state.borrow(body for body in scene.objects if body.name in borrowed)
        state.borrowed |= set(borrowed)
        if planned in borrowed and self.held is None and state.scene:  # MoveIt had it attached to the hand
            state.replace(replace(state.scene, held=scene.held))
        if follower := self._follower:
            follower.begin([body.name for body in scene.objects if body.movable and body.name in borrowed])

            def answered() -> bool:
                self.watch()
                return follower.answered

            await until(self._node, answered, float("inf"))

    def watch(self) -> None:
        """Bring the state up to date during a run."""
        if self._follower:
            self._follower.poll(self._arm.joints, self._arm.width)
        self.keeper.sync()
        if self.keeper.error:
            raise Fault(f"a scene came that is not valid; {self.keeper.error}")

    async def end(self) -> None:
        """A request that follows the result must find the scene as the run has left it."""
        self.keeper.sync()
        self.state.end_run()
        self.keeper.sync()
        self._running, self._grip_width = False, self._arm.width if self._arm.state.complete else None
        self._current.flush()
        await until(self._node, lambda: self._reporter is None or self._reporter.idle, _REPORT_SECONDS)

    def _tell(self, before: Scene | None, after: Scene) -> None:
        self._hand.publish(after, self.state.gripping)
        moved, self.state.placed = self.state.placed, set()
        if self._reporter and before and (moved or self.state.gripping or self._was_gripping):
            self._reporter.report(before, after, moved)
        self._was_gripping = self.state.gripping

    def _feel(self) -> None:
        """Fingers that someone has opened, or that have shut, hold nothing."""
        if not self.state.gripping or self._running or self._grip_width is None:
            return
        # A hand that was cut off as it closed comes back at the object's width.
        planned = self.state.scene.finger_width if self.state.scene else None
        if (gap := self._arm.width_gap(self._grip_width)) and (not planned or self._arm.width_gap(planned)):
            self._node.get_logger().warning(f"'{self.held}' has left the hand: {gap}.")
            self._let_go()

    def _empty_hand(self, _: Trigger.Request, reply: Trigger.Response) -> Trigger.Response:
        self.keeper.sync()
        if self._running:
            reply.message = "A plan is running; cancel it first."
        elif (held := self.held) is None:
            reply.success, reply.message = True, "The hand is empty already."
        else:
            self._let_go()
            self._current.flush()
            reply.success = True
            reply.message = (
                f"The hand is empty. '{held}' is taken to be where it was picked, until it is seen."
            )
        return reply

    def _let_go(self) -> None:
        self.state.lose(seconds_now(self._node))
        self.keeper.sync()
