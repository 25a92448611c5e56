"""The tabletop domain's streams and initial state."""

from collections.abc import Iterator, Sequence
from typing import Any

from coast_core.domains import Domain, Initial, Workcell
from coast_core.domains.tabletop.sites import crowd, every_fit, likely_fits, overlaps

_OBSERVED = ("on", "holding", "handempty", "at", "put", "fits", "fits-on", "implies")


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
    fits, sites = likely_fits(cell)
    return Initial(
        facts=facts + fits,
        geometric_facts=geometric_facts,
        observed=_OBSERVED,
        objects=dict.fromkeys(overlaps(cell), "site"),
        impossible=cell.impossible_picks("pick") + cell.impossible_places("place", sites),
        spare_facts=lambda: every_fit(cell),
    )


def sample_placement(cell: Workcell, site: str, grasp: Any, poses: Sequence[Any]) -> Iterator[Any]:
    return cell.sample_placement(overlaps(cell).get(site, site), grasp, poses, crowd=crowd(cell, site))


def sample_stacking(
    cell: Workcell, support: str, pose: Any, grasp: Any, poses: Sequence[Any]
) -> Iterator[Any]:
    """`poses` has the support's pose too. As an input it tells the planner that this pose may be at fault."""
    return cell.sample_placement(support, grasp, poses, crowd=crowd(cell, support))


DOMAIN = Domain(
    streams={
        "sample-grasp": Workcell.sample_grasp,
        "sample-placement": sample_placement,
        "sample-stacking": sample_stacking,
        "sample-pick": Workcell.sample_pick,
        "sample-place": Workcell.sample_place,
        "plan-motion": Workcell.plan_motion,
    },
    initial=initial,
    constraint="collision",
)
