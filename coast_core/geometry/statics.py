"""Whether piles of objects stand: what leans, bridges, overhangs or rolls."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from coast_core import tuning
from coast_core.deadline import Deadline
from coast_core.geometry.contacts import Contact, contacts_between
from coast_core.geometry.layout import Layout
from coast_core.geometry.polygons import depth_inside
from coast_core.model.pose import Array, apply


@dataclass(frozen=True, eq=False)
class _Touch:
    one: str
    other: str
    contact: Contact


class Statics:
    """`poses` places the movable objects. What already stands against our model is believed to stand."""

    def __init__(self, layout: Layout, deadline: Deadline) -> None:
        self._layout, self._deadline = layout, deadline
        self._contacts: dict[tuple[str, bytes, str, bytes], list[Contact]] = {}
        self._verdicts: dict[object, list[str]] = {}

    def falling_without(self, name: str, pose: Array, poses: Mapping[str, Array]) -> list[str]:
        """What would fall if this object were taken from that pose."""
        rest = {other: at for other, at in poses.items() if other != name}
        neighbours = self._loose(self._layout.touching(name, pose, rest, tuning.TOUCHING), rest)
        if not neighbours or not (after := self._falling(neighbours, rest, safely=False)):
            return []
        whole = {**rest, name: pose}
        before = self._falling(neighbours, whole, safely=False)
        borne = [
            touch.other for touch in self._touches(name, whole) if touch.contact.normal[2] < -tuning.STEEP
        ]
        return [other for other in after if other not in before or other in borne]

    def falling_with(self, name: str, pose: Array, poses: Mapping[str, Array]) -> list[str]:
        """What would fall, or nearly, if this object were let go at that pose; itself perhaps."""
        whole = {**poses, name: pose}
        if not (after := self._falling([name], whole, safely=True)):
            return []
        rest = {other: at for other, at in poses.items() if other != name}
        others = [other for other in after if other != name]
        if name in after or set(others) - set(self._falling(others, rest, safely=True)):
            return after
        before = self._falling(others, rest, safely=False)
        return [other for other in self._falling([name], whole, safely=False) if other not in before]

    def _loose(self, names: list[str], poses: Mapping[str, Array]) -> list[str]:
        """A jointed part has a pose too, but cannot fall."""
        return [name for name in names if name in poses and self._layout.bodies[name].movable]

    def _falling(self, names: list[str], poses: Mapping[str, Array], safely: bool) -> list[str]:
        touches: dict[str, list[_Touch]] = {}
        waiting = list(names)
        while waiting:
            if (name := waiting.pop()) not in touches:
                touches[name] = self._touches(name, poses)
                waiting += self._loose([touch.other for touch in touches[name]], poses)
        # Each grasp of an object asks about the same pile again.
        pile = ((name, poses[name].tobytes(), *(t.contact for t in touches[name])) for name in touches)
        key = safely, *pile
        if key not in self._verdicts:
            centres = {name: apply(poses[name], self._layout.matter(name).centre) for name in touches}
            stacked = self._is_stacked(touches, centres, safely)
            self._verdicts[key] = [] if stacked else self._unbalanced(touches, centres, safely)
        return self._verdicts[key]

    def _touches(self, name: str, poses: Mapping[str, Array]) -> list[_Touch]:
        layout, pose, found = self._layout, poses[name], []
        for other in layout.touching(name, pose, poses, tuning.TOUCHING):
            at = layout.pose_of(other, poses)
            key = name, pose.tobytes(), other, at.tobytes()
            if key not in self._contacts:
                self._deadline.check()
                one, its = layout.matter(name).geometry, layout.matter(other).geometry
                self._contacts[key] = contacts_between(one, pose, its, at, self._deadline)
            found += [_Touch(name, other, contact) for contact in self._contacts[key]]
        return found

    def _is_stacked(
        self, touches: Mapping[str, list[_Touch]], centres: Mapping[str, Array], safely: bool
    ) -> bool:
        """A quick proof for most piles: each object, with all that it carries, stands on a single contact."""
        loads = {name: self._layout.matter(name).mass * np.append(centres[name], 1.0) for name in touches}
        done: set[str] = set()
        for name in sorted(touches, key=lambda name: -centres[name][2]):
            done.add(name)
            balance = loads[name][:3] / loads[name][3]
            for touch in touches[name]:
                contact, upright = touch.contact, 1 / math.hypot(1, self._friction(touch))
                if touch.other not in done and contact.normal[2] >= upright:
                    loaded, alone = (_plumb(contact, point) for point in (balance, centres[name]))
                    margin = min(tuning.BALANCE_MARGIN, depth_inside(contact.own, alone), abs(loaded - alone))
                    inside = depth_inside(contact.safe if safely else contact.shared, loaded) > -tuning.FOOT
                    if (
                        inside
                        and depth_inside(contact.own, loaded) > (margin if safely else 0.0) - tuning.FOOT
                    ):
                        break
            else:
                return False
            if touch.other in loads:
                loads[touch.other] += loads[name]
        return True

    def _unbalanced(
        self, touches: Mapping[str, list[_Touch]], centres: Mapping[str, Array], safely: bool
    ) -> list[str]:
        """The objects that no forces within the contacts' friction cones can hold up."""
        from scipy.optimize import nnls  # slow to import, and few piles come this far

        rows = {name: 6 * index for index, name in enumerate(touches)}
        levers = {name: self._layout.matter(name).geometry.radius for name in rows}  # make torques forces
        masses = {name: self._layout.matter(name).mass for name in rows}
        heaviest = max(masses.values())
        columns = [np.zeros((6 * len(rows), 1))]
        for touch in (touch for each in touches.values() for touch in each):
            contact = touch.contact
            if rows.get(touch.other, math.inf) < rows[touch.one]:
                continue  # the other object has this contact too
            steep = abs(contact.normal[2]) < tuning.STEEP
            points = contact.points(contact.safe if safely and not steep else contact.shared)
            sideways = np.vstack([contact.frame[:2], -contact.frame[:2]]) * self._friction(touch)
            forces = contact.normal + (np.zeros((1, 3)) if steep else sideways)
            columns.append(np.zeros((6 * len(rows), len(points) * len(forces))))
            for name, sign in ((touch.one, 1), (touch.other, -1)):
                if name in rows:
                    torques = np.cross((points - centres[name])[:, None] / levers[name], forces)
                    wrenches = np.hstack([np.tile(forces, (len(points), 1)), torques.reshape(-1, 3)]).T
                    columns[-1][rows[name] : rows[name] + 6] = wrenches * sign * heaviest / masses[name]
        matrix, weights = np.hstack(columns), np.tile([0, 0, 1.0, 0, 0, 0], len(rows))
        try:
            left = matrix @ nnls(matrix, weights, maxiter=30 * matrix.shape[1])[0] - weights
        except (RuntimeError, np.linalg.LinAlgError):
            return list(rows)
        errors = dict(zip(rows, np.linalg.norm(left.reshape(-1, 6), axis=1), strict=True))
        worst = max(errors.values())
        return [name for name, error in errors.items() if error > max(tuning.FOOT / levers[name], worst / 10)]

    def _friction(self, touch: _Touch) -> float:
        return min(self._layout.matter(name).friction for name in (touch.one, touch.other))


def _plumb(contact: Contact, point: Array) -> complex:
    """Where the vertical through a point meets the contact's plane."""
    above = contact.normal @ point - contact.height
    x, y, _ = contact.frame @ point - contact.frame[:, 2] * above / contact.normal[2]
    return complex(x, y)
