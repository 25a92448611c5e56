"""What is believed of the world. Times are seconds on one clock, which the camera's stamps share."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from coast_core.errors import InputError, unknown_name
from coast_core.model.pose import Array, Pose
from coast_core.model.scene import Body, Region, Scene
from coast_core.model.shapes import Cloud, Shape, bounds
from coast_core.model.validation import validate_scene
from coast_core.world.filtering import Noise, PoseFilter
from coast_core.world.state import attachments_in, with_poses
from coast_core.world.tidying import levelled, set_down, turned_like
from coast_core.world.transition import Transition

_Thing = TypeVar("_Thing", Body, Region)

CLOUD = "depth cloud"  # the name of the object that holds unexplained depth points

_RESIZED = 6.0  # standard deviations of the camera's noise by which a size must differ to be another
_STEADY = 4  # sightings after which a thing that has moved is taken to be at rest
_SILENCE = 0.3  # seconds after which no more sightings of it are waited for


@dataclass(eq=False)
class _Track:
    filter: PoseFilter
    stamp: float = -math.inf  # pictures that are no newer tell nothing
    seen: bool = False  # whether the camera knows it at all


class Belief:
    """`scene` is None until something is known, and another object after each change.

    `borrowed` names the objects that someone else keeps, such as MoveIt; they are known only in a run.
    `lost` names those that left the hand, and have not been seen since.
    `placed` names what segments have left somewhere new, until whoever passes that on empties it.
    """

    def __init__(self, noise: Noise | None = None) -> None:
        self.scene: Scene | None = None
        self.borrowed: set[str] = set()
        self.lost: set[str] = set()
        self.placed: set[str] = set()
        self.gripping = False  # whether the hand itself, and not just a scene, says that it is full
        self._noise = noise or Noise()
        self._tracks: dict[str, _Track] = {}
        self.in_run = False
        self._handled: dict[str, float] = {}  # when the run under way last took or left each object
        self._under_way: set[str] = set()  # go along unheld, and stay in `scene` where they set out

    def replace(self, scene: Scene, stamp: float = -math.inf) -> None:
        """Take a whole scene. It cannot empty the hand, nor undo what a run has done since its stamp."""
        old = self.scene or Scene()
        kept = {CLOUD, *self.borrowed, *(name for name, time in self._handled.items() if time >= stamp)}
        kept |= self._under_way
        if self.gripping and old.held and (scene.held is None or scene.held.name != old.held.name):
            kept.add(old.held.name)
            scene = replace(scene, held=old.held)
        elif self.in_run and not self.gripping:
            scene = replace(scene, held=None)
        if self.gripping:
            scene = replace(scene, finger_width=old.finger_width)
        if self.in_run:
            scene = replace(scene, facts=old.facts)
        ours = {body.name: body for body in old.objects if body.name in kept}
        objects = [ours.pop(body.name, body) for body in scene.objects]
        self.lost &= kept | {body.name for body in objects if body in old.objects}
        self._tracks = {name: track for name, track in self._tracks.items() if name in kept}
        self._set(replace(scene, objects=(*objects, *ours.values()), goal="", start=None))

    def observe(self, seen: Scene, stamp: float) -> None:
        """Merge the objects and regions of a picture. Of a known thing only the pose and the size count."""
        scene = self.scene or Scene(domain=seen.domain)
        bodies, regions = _by_name(scene.objects), _by_name(scene.regions)
        all_bodies, all_regions = bodies | _by_name(seen.objects), regions | _by_name(seen.regions)
        if len(all_bodies) > len(bodies) or len(all_regions) > len(regions):
            validate_scene(replace(scene, objects=(*all_bodies.values(),), regions=(*all_regions.values(),)))
        changed = False
        moving = {*attachments_in(scene), *self._under_way}
        for body in seen.objects:
            if body.name not in moving:
                merged = self._merged(bodies.get(body.name), body, stamp, symmetric=not scene.targets)
                changed |= merged is not None
                bodies |= {body.name: merged} if merged else {}
        for region in seen.regions:
            pose = self._filtered(regions.get(region.name), region.pose.matrix, region.name, stamp)
            if pose is not None:
                flat = Pose.from_matrix(levelled(pose, math.pi))
                regions[region.name], changed = replace(regions.get(region.name, region), pose=flat), True
        if changed:
            self._set(replace(scene, objects=tuple(bodies.values()), regions=tuple(regions.values())))

    def rewind(self, now: float) -> None:
        """Simulated time may jump back. What bears a later stamp than `now` must not shut out the news."""
        for track in self._tracks.values():
            if track.stamp > now:
                track.stamp = -math.inf

    def forget(self, name: str, now: float) -> None:
        """Remove an object or a region. Only a newer picture brings it back."""
        scene = self.scene or Scene()
        names = [thing.name for things in (scene.objects, scene.regions) for thing in things]
        if name not in names:
            raise InputError(unknown_name("object", name, names))
        if scene.held and scene.held.name == name:
            raise InputError(f"'{name}' is in the hand; declare the hand empty first")
        self.lost.discard(name)
        self._tracks[name] = _Track(PoseFilter(np.eye(4), self._noise, trusted=False), now)
        regions = tuple(region for region in scene.regions if region.name != name)
        self.scene = replace(scene, objects=_without(scene.objects, {name}), regions=regions)

    def set_cloud(self, points: Array) -> None:
        scene = self.scene or Scene(domain="")
        cloud = [Body(CLOUD, Cloud(points), Pose())] if len(points) else []
        self.scene = replace(scene, objects=(*_without(scene.objects, {CLOUD}), *cloud))

    def borrow(self, bodies: Iterable[Body]) -> None:
        """Replace the borrowed objects, but for those that the run has handled, of which it knows better."""
        scene = self.scene or Scene()
        ours = {*self._handled, *self._under_way, *([scene.held.name] if scene.held else [])}
        own = _without(scene.objects, self.borrowed - ours)
        new = _without(bodies, _by_name(own))
        self.borrowed = (self.borrowed & ours) | _by_name(new).keys()
        if _by_name(objects := (*own, *new)) != _by_name(scene.objects):
            self._set(replace(scene, objects=objects))

    def begin_run(self, now: float) -> None:
        self.in_run = True
        if self.scene and self.scene.held:
            self.gripping, self._handled[self.scene.held.name] = True, now
            self.scene = replace(self.scene)

    def end_run(self) -> None:
        held = {self.scene.held.name} if self.scene and self.scene.held else set()
        if self.scene and self.borrowed - held:
            self.scene = replace(self.scene, objects=_without(self.scene.objects, self.borrowed - held))
        self.in_run, self._handled, self.borrowed, self._under_way = False, {}, set(), set()

    def begin(self, coming: Transition) -> None:
        """Until `follow` or `halt`, to see elsewhere what the segment moves is no news."""
        self._under_way = set(coming.carried) - set(coming.before.held)

    def halt(self, now: float) -> None:
        """A segment has stopped midway. What went along with it is lost, unless it still follows the hand."""
        stranded, self._under_way = self._under_way, set()
        if self.scene and (stranded := stranded - set(attachments_in(self.scene))):
            self.lost |= stranded
            self._leave(self.scene, stranded, now)

    def follow(self, done: Transition, now: float) -> None:
        """Take over what a segment has changed. A scene may have dropped its objects while it ran."""
        assert self.scene is not None
        self._under_way = set()
        if not (names := [*done.taken, *done.placed]):
            return
        before, after = done.before, done.after
        bodies = _by_name(self.scene.objects) | {n: body for n, body in before.bodies.items() if n in names}
        held, width = after.scene.held, after.scene.finger_width
        scene = replace(self.scene, objects=(*bodies.values(),), held=held, finger_width=width)
        self.gripping = bool(after.held)
        self._handled |= dict.fromkeys(names, now)
        self.lost -= set(done.taken)
        self.placed |= set(done.placed)
        if done.placed:
            poses = {name: after.pose_of(name) for name in done.placed}
            self._leave(with_poses(scene, poses), poses, now)
        else:
            self.scene = scene

    def lose(self, now: float) -> None:
        """The hand is empty, and its object stays where it was picked until it is seen."""
        if self.scene and (held := self.scene.held):
            self.lost.add(held.name)
            self._handled.pop(held.name, None)
            self.gripping = False
            self._leave(replace(self.scene, held=None, finger_width=None), [held.name], now)

    def correct(self, bodies: Sequence[Body]) -> None:
        """Take these poses, which are known better than the camera knows them."""
        if self.scene and bodies:
            self.scene = replace(self.scene, objects=(*_by_name((*self.scene.objects, *bodies)).values(),))

    def set_facts(self, facts: tuple[str, ...]) -> None:
        if self.scene and self.scene.facts != facts:
            self.scene = replace(self.scene, facts=facts)

    def is_steady(self, now: float) -> bool:
        """Whether all that has been seen to move has been seen at rest since, or is no longer seen."""
        return not any(
            not track.filter.trusted and 0 < track.filter.count < _STEADY and now < track.stamp + _SILENCE
            for track in self._tracks.values()
        )

    def unseen(self, names: Iterable[str], since: float, sightings: int = 1) -> list[str]:
        """Those that the camera knows, but has not seen since then, or not that often where they are."""
        held = self.scene.held.name if self.scene and self.scene.held else None
        tracks = ((name, self._tracks[name]) for name in names if name in self._tracks and name != held)
        return [n for n, t in tracks if t.seen and (t.stamp <= since or t.filter.count < sightings)]

    def _leave(self, scene: Scene, names: Collection[str], now: float) -> None:
        """`scene` has the named things where the robot has left them."""
        things: tuple[Body | Region, ...] = (*scene.objects, *scene.regions)
        for name, pose in ((thing.name, thing.pose.matrix) for thing in things if thing.name in names):
            track = self._tracks.setdefault(name, _Track(PoseFilter(pose, self._noise)))
            track.filter.restart(pose, trusted=name not in self.lost)
            track.stamp = now
        self._set(scene)

    def _merged(self, known: Body | None, seen: Body, stamp: float, symmetric: bool) -> Body | None:
        """None if nothing changes."""
        track = self._tracks.get(seen.name)
        if track and stamp <= track.stamp:
            return None
        if known and self._is_resized(known.shape, seen.shape):
            known = replace(known, shape=seen.shape)
            self._tracks[seen.name] = _Track(PoseFilter(seen.pose.matrix, self._noise, trusted=False))
        matrix = seen.pose.matrix
        if known and symmetric:
            matrix = turned_like(known, matrix, known.pose.matrix)
        pose, body = self._filtered(known, matrix, seen.name, stamp), known or seen
        self.lost.discard(seen.name)
        joint = body.joint
        if joint and seen.joint and abs(joint.value - seen.joint.value) > 0.1 * abs(joint.travel):
            body = replace(body, joint=replace(joint, value=seen.joint.value))
        if pose is None:
            return None if body is known else body
        if not body.movable:
            pose = levelled(pose, self._tracks[seen.name].filter.angle_error)
        return replace(body, pose=Pose.from_matrix(pose))

    def _filtered(self, known: Body | Region | None, seen: Array, name: str, stamp: float) -> Array | None:
        if name not in self._tracks:
            start = known.pose.matrix if known else seen
            self._tracks[name] = _Track(PoseFilter(start, self._noise, trusted=known is not None))
        track = self._tracks[name]
        if stamp <= track.stamp:
            return None
        track.stamp, track.seen = stamp, True
        return track.filter.pose if track.filter.add(seen) else None

    def _is_resized(self, known: Shape, seen: Shape) -> bool:
        if known is seen or known == seen:
            return False
        grown = np.abs(np.subtract(bounds(known), bounds(seen))).max()
        return isinstance(seen, Cloud) or bool(2 * grown > _RESIZED * self._noise.position)

    def _set(self, scene: Scene) -> None:
        observed = {name for name, track in self._tracks.items() if not track.filter.trusted}
        self.scene = set_down(scene, self.scene or Scene(), observed)


def _by_name(things: Sequence[_Thing]) -> dict[str, _Thing]:
    return {thing.name: thing for thing in things}


def _without(bodies: Iterable[Body], names: Collection[str]) -> tuple[Body, ...]:
    return tuple(body for body in bodies if body.name not in names)
