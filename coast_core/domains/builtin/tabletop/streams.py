"""The tabletop domain's streams and initial state."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary, proxy

from coast_core.domains import Domain, Failure, Initial, Workcell
from coast_core.domains.builtin.tabletop import furniture
from coast_core.domains.builtin.tabletop.aims import Aims
from coast_core.domains.builtin.tabletop.doubts import doubt
from coast_core.domains.builtin.tabletop.sites import Sites

_BOOKKEEPING = """leads-in stacks-in target-in loose stands-up leads-to rests-on may-turn may-hold may-rest
    turned regrasped holds-at at-ready jointed open-at closed-at opens-from opens-to"""
_OBSERVED = (
    *("on", "holding", "handempty", "at", "put", "fits", "fits-on", "implies"),
    *(f"tabletop-{name}" for name in _BOOKKEEPING.split()),
)
# Kept beside the cell rather than in a subclass, so that a domain that extends this one may bring its own.
_AIMS: WeakKeyDictionary[Workcell, tuple[Sites, Aims]] = WeakKeyDictionary()


def initial(cell: Workcell) -> Initial:
    facts: list[tuple[str, ...]] = []
    geometric_facts: list[tuple[Any, ...]] = [("at-conf", cell.start)]
    for name, pose in cell.poses.items():
        supports = cell.supports(name)
        facts += [("at", name, supports[0] if supports else "nothing"), ("put", name, "unmoved")]
        facts += [("on", name, surface) for surface in (*supports, *cell.regions_around(name))]
        geometric_facts.append(("at-pose", name, "unmoved", pose))
    if cell.scene.held:
        facts.append(("holding", cell.scene.held.name))
        geometric_facts.append(("in-grasp", cell.scene.held.name, cell.held_grasp))
    else:
        facts.append(("handempty",))
    aims = Aims(proxy(cell))
    sites = Sites(proxy(cell), aims.containers)
    _AIMS[cell] = sites, aims
    of_parts, geometric_of_parts = furniture.initial_facts(cell, [*sites.joint, *aims.props])
    stops = (furniture.OPENED, furniture.CLOSED) if cell.jointed else ()
    proofs = cell.impossible_picks("pick") + cell.impossible_places("place", sites.named())
    return Initial(
        facts=facts + of_parts + aims.initial_facts() + aims.with_outcomes(sites.likely_fits(), sites.joint),
        geometric_facts=geometric_facts + geometric_of_parts,
        observed=_OBSERVED,
        objects=dict.fromkeys((*sites.joint, *stops, *aims.props), "site"),
        impossible=furniture.proofs(cell, proofs),
        spare_facts=lambda: aims.with_outcomes(sites.every_fit(), sites.joint),
        _doubt=partial(doubt, cell),
    )


def sample_placement(
    cell: Workcell, name: str, site: str, grasp: Any, poses: Sequence[Any], turning: bool = False
) -> Iterator[Any]:
    sites, aims = _AIMS[cell]
    parts = sites.joint.get(site, (site,))
    samples = cell.sample_placement(
        parts,
        grasp,
        poses,
        avoid=sites.telling_regions(name) + aims.telling_containers(name),
        crowd=sites.crowd(site),
        companions=sites.companions(name, site),
        inside=aims.containers_at(name, parts, poses),
        upright=aims.uprightness(name, turning),
        towards=aims.final_pose(name) if turning else None,
        clear_of=sites.worked_in,
    )
    return furniture.blaming_carrier(cell, samples, parts[0], None, poses)


def sample_pick(cell: Workcell, name: str, put: str, pose: Any, grasp: Any, poses: Any) -> Iterator[Any]:
    return furniture.blaming_carrier(cell, cell.sample_pick(pose, grasp, poses), name, pose, poses)


def sample_place(cell: Workcell, pose: Any, grasp: Any, poses: Any) -> Iterator[Any]:
    return furniture.blaming_carrier(
        cell, cell.sample_place(pose, grasp, poses), grasp.body.name, pose, poses
    )


def carry(cell: Workcell, name: str, pose: Any, part: str, end: Any, poses: Any) -> Iterator[Any]:
    """A ride changes no fact of domain.pddl, so one that would undo a part of the goal is refused."""
    new = furniture.carried(cell, name, pose, part, end, poses)
    along = [part, *(row[0] for row in poses if cell.kit.carrier(row[0], row[-1], poses) == part)]
    if new is not pose and (fact := _AIMS[cell][1].spoilt(name, pose, new, poses, along)):
        yield Failure("undoes_goal", (name,), f"{name} would ride on {part}, which changes {fact}")
        return
    yield (new,)


def suits(cell: Workcell, name: str, site: str, grasp: Any) -> bool | Failure:
    """With the movable objects out of the way. Only an object whose way up matters can fail."""
    aims = _AIMS[cell][1]
    if aims.final_pose(name) is None or (aims.uprightness(name) is None and site not in aims.targets):
        return True
    if site in cell.jointed:
        return True
    if site in aims.targets:
        reached = next(cell.sample_hold(site, grasp, [], resting=True))
    else:
        # A movable support is taken where it first stood, which is as good a guess as any.
        supports = [(site, cell.poses[site])] if site in cell.poses else []
        reached = next(sample_placement(cell, name, site, grasp, supports))
        if not isinstance(reached, Failure):
            reached = next(cell.sample_place(reached[0], grasp, supports))
    return (
        reached if isinstance(reached, Failure) and cell.jointed.keys().isdisjoint(reached.objects) else True
    )


def sample_stacking(cell: Workcell, name: str, support: str, pose: Any, *rest: Any) -> Iterator[Any]:
    """The fluents have the support's pose too. As an input it tells the planner that it may be at fault."""
    return sample_placement(cell, name, support, *rest)


DOMAIN = Domain(
    streams={
        "sample-grasp": Workcell.sample_grasp,
        "sample-placement": sample_placement,
        "sample-stacking": sample_stacking,
        "sample-pick": sample_pick,
        "sample-place": sample_place,
        "plan-motion": Workcell.plan_motion,
        "tabletop-suits": suits,
        "tabletop-sample-turn": partial(sample_placement, turning=True),
        "tabletop-sample-hold": Workcell.sample_hold,
        "tabletop-sample-ready": Workcell.sample_ready,
        "tabletop-sample-opened": furniture.sample_opened,
        "tabletop-sample-closed": furniture.sample_closed,
        "tabletop-sample-slide": furniture.sample_slide,
        "tabletop-carry": carry,
    },
    initial=initial,
    constraint="collision",
    trusted=True,
    _yielding=(
        "in",
        "upright",
        "posed",
        "held-at",
        "arm-ready",
        "set-down",
        "hold-at",
        "go-ready",
        "opened",
        "closed",
        "open",
        "close",
    ),
    _undoes={"at-conf": ("tabletop-holds-at", "tabletop-at-ready")},
)
