"""The blocks domain's streams and initial state."""

from typing import Any

from coast_core import InputError
from coast_core.domains import Domain, Initial, Workcell


def initial(cell: Workcell) -> Initial:
    cells = [region.name for region in cell.scene.regions]
    standing: dict[str, str] = {}  # cell to block
    for block in cell.poses:
        around = cell.regions_around(block)
        if len(around) != 1 or standing.setdefault(around[0], block) != block:
            raise InputError(
                f"in the blocks domain each block stands alone in one region, and '{block}' does not; "
                "use the tabletop domain for such scenes"
            )
    facts: list[tuple[str, ...]] = [("on", block, place) for place, block in standing.items()]
    facts += [("clear", place) for place in cells if place not in standing]
    geometric_facts: list[tuple[Any, ...]] = [("at-conf", cell.start)]
    geometric_facts += [("at-pose", block, place, cell.poses[block]) for place, block in standing.items()]
    if held := cell.scene.held:
        geometric_facts.append(("in-grasp", held.name, cell.held_grasp))
    return Initial(
        facts=[*facts, ("holding", held.name) if held else ("handempty",)],
        geometric_facts=geometric_facts,
        observed=("on", "holding", "handempty", "clear"),
        impossible=cell.impossible_picks("pick") + cell.impossible_places("place", cells),
    )


DOMAIN = Domain(
    streams={
        "sample-grasp": Workcell.sample_grasp,
        "sample-placement": lambda cell, place, grasp: cell.sample_placement(
            place, grasp, [], keep_approach=True
        ),
        "sample-pick": lambda cell, place, *rest: cell.sample_pick(*rest),
        "sample-place": lambda cell, place, *rest: cell.sample_place(*rest),
        "plan-motion": Workcell.plan_motion,
    },
    initial=initial,
    constraint="collision",
    trusted=True,
    patience=12,  # a cell leaves little to vary
)
