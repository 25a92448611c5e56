"""Users' domains with no arm in them, run through the public API."""

from coast_core import Body, Box, Pose, Region, Scene
from coast_core.domains import Domain, Initial

DEFINITIONS = {}  # by folder; each streams.py takes its own from here, so that tests can watch the streams


class Toy:
    """Each stream's first argument is the request. `log` holds the iterations of the last request."""

    def __init__(
        self, planner, folder, texts, functions, facts=(), geometric_facts=(), impossible=(), **settings
    ):
        initial = Initial(facts=facts, geometric_facts=geometric_facts, impossible=impossible)
        DEFINITIONS[folder.name] = Domain(
            streams=functions, world=lambda request: request, initial=lambda _: initial, **settings
        )
        (folder / "streams.py").write_text(
            f"from toy_domains import DEFINITIONS\nDOMAIN = DEFINITIONS[{folder.name!r}]\n"
        )
        for name, text in texts.items():
            (folder / f"{name}.pddl").write_bytes(text if isinstance(text, bytes) else text.encode())
        self._planner, self._folder = planner, folder
        self.log = []

    def plan(self, goal, objects=(), facts=(), regions=(), timeout=20, **options):
        """`objects` are names, or map names to types."""
        types = objects if isinstance(objects, dict) else dict.fromkeys(objects)
        bodies = tuple(
            Body(name, Box((0.01, 0.01, 0.01)), Pose((1 + index % 20 / 20, index // 20 / 20, 0.0)), type=kind)
            for index, (name, kind) in enumerate(types.items())
        )
        self.log = []
        areas = tuple(Region(name, Pose((1.0, 0.0, 0.005)), (0.01, 0.01)) for name in regions)
        scene = Scene(objects=bodies, regions=areas, goal=goal, facts=tuple(facts), domain=self._folder)
        return self._planner.plan(scene, timeout=timeout, on_progress=self.log.append, **options)


def calls(plan):
    """The steps of a plan that must have been solved, each as one string."""
    assert plan.status == "solved", plan.message
    return [" ".join([step.action, *step.args]) for step in plan.steps]
