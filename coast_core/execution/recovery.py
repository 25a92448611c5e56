"""Pursues a goal: plans again after each setback, until the goal is seen to hold or the tries run out."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

from coast_core.errors import counted
from coast_core.execution.errors import Cause
from coast_core.execution.result import CANCELLED, FAILED, REFUSED, SUCCEEDED, Result
from coast_core.execution.script import Script
from coast_core.model.plan import Plan, Status
from coast_core.model.pose import Pose, inverse
from coast_core.robot.robot import Robot

MOST_TRIES = 10

_AIMS_PER_TRY = 4  # aiming anew is routine, so it counts for less
_MOST_FAILED_PLANS = 3  # in a row
_PATIENCE = 0.5  # seconds after a failed plan, in which the world may clear or be seen better
_OUT_OF_THE_WAY = "(arm-ready)"

Avoided = tuple[str, Pose]  # an object's name, and a TCP pose in its frame


class Agent(Protocol):
    """What plans, and what moves the arm."""

    robot: Robot

    async def plan(self, goal: str | None, avoid_grasps: Sequence[Avoided], attempt: int) -> Plan:
        """From the state as it is, for the request's goal unless another is given."""

    async def execute(self, plan: Plan, note: str) -> Result:
        """`note` says why there is a new plan."""

    async def wait(self, seconds: float) -> None: ...

    def tell(self, note: str) -> None:
        """Say what has changed, and what is done about it."""


class _End(Exception):
    def __init__(self, result: Result) -> None:
        self.result = result


class Recovery:
    """One pursuit. `notes` is its story so far."""

    def __init__(self, agent: Agent, most_tries: int = MOST_TRIES) -> None:
        self.notes: list[str] = []
        self._agent, self._most_tries = agent, most_tries
        self._tries, self._plans = 0.0, 0
        self._avoided: list[Avoided] = []

    async def pursue(self, plan: Plan) -> Result:
        """From a solved plan. It succeeds only if the goal holds in what is believed at the end."""
        try:
            while True:
                result = await self._execute(plan)
                if result.cause in (Cause.MISSED, Cause.DROPPED) and (
                    grasp := self._last_grasp(plan, result)
                ):
                    self._avoided.append(grasp)
                if result.cause:
                    self._count(result.message, result.cause is Cause.AIM)
                unseen = await self._still_unseen(result)
                plan = await self._plan(result.message)
                if result.cause is None and not plan.steps:
                    return replace(result, message=self._success(unseen))
                if result.cause is None:
                    self._count("The goal does not hold in what is seen.", aiming=False)
        except _End as end:
            return end.result

    async def _execute(self, plan: Plan) -> Result:
        result = await self._agent.execute(plan, self.notes[-1] if self.notes else "")
        if result.status != SUCCEEDED and result.cause is None:
            raise _End(result)
        return result

    def _count(self, reason: str, aiming: bool) -> None:
        self._tries += 1 / _AIMS_PER_TRY if aiming else 1
        if self._tries > self._most_tries:
            raise _End(Result(FAILED, f"{reason} Gave up after {self._most_tries} tries."))
        self._note(f"{reason} {'Aiming' if aiming else 'Planning'} again.")

    async def _still_unseen(self, result: Result) -> list[str]:
        """Those that stay unseen with the arm aside. After a setback they are objects that have been lost."""
        unseen = list(result.unseen)
        look = await self._go_aside(f"The camera does not see {_listed(unseen)}.") if unseen else None
        if look and look.status != REFUSED:
            unseen = [name for name in unseen if name in look.unseen]
        if unseen and result.cause:
            raise _End(
                Result(FAILED, f"{result.message} Gave up, as nothing has seen where '{unseen[0]}' is.")
            )
        return unseen

    async def _plan(self, story: str) -> Plan:
        for failures in range(1, _MOST_FAILED_PLANS + 1):
            self._plans += 1
            plan = await self._agent.plan(None, self._avoided, self._plans)
            if plan.status is Status.SOLVED:
                return plan
            if plan.status is Status.CANCELLED:
                raise _End(Result(CANCELLED, "Cancelled while planning again."))
            if failures < _MOST_FAILED_PLANS:  # what the arm hides may have been moved too
                await self._go_aside("No new plan was found.")
                await self._agent.wait(_PATIENCE)
        raise _End(Result(FAILED, f"{story} Gave up, as no new plan was found: {plan.message}"))

    async def _go_aside(self, reason: str) -> Result | None:
        """None if the arm is there already or cannot go, as in a domain without that goal."""
        plan = await self._agent.plan(_OUT_OF_THE_WAY, (), self._plans)
        if plan.status is not Status.SOLVED or not plan.steps:
            return None
        self._note(f"{reason} Moving the arm aside.")
        return await self._execute(plan)

    def _last_grasp(self, plan: Plan, result: Result) -> Avoided | None:
        """The one that failed, which may be from before this plan."""
        assert plan.scene is not None
        script = Script(self._agent.robot, plan.scene, plan.steps[: result.step + 1])
        for state in reversed(script.expected):
            for name in state.held:
                return name, Pose.from_matrix(inverse(state.grip_of(name)))
        return None

    def _success(self, unseen: Sequence[str]) -> str:
        story = f", after {counted(len(self.notes), 'change')} of plan" if self.notes else ""
        doubt = f" The camera does not see {_listed(unseen)}, so that rests on memory." if unseen else ""
        return f"The goal holds{story}.{doubt}"

    def _note(self, note: str) -> None:
        self.notes.append(note)
        self._agent.tell(note)


def _listed(names: Sequence[str]) -> str:
    return ", ".join(f"'{name}'" for name in names)
