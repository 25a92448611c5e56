"""The objects because of which there is no plan."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from coast_core.model.plan import FailureCount
from coast_core.model.scene import Body, Region, Scene
from coast_core.replay.view import top_of
from coast_ros.display.canvas import Canvas, Color, faded
from coast_ros.display.labels import Labels
from coast_ros.display.scene_drawing import draw_region, pose_of

ALARM: Color = (1.0, 0.40, 0.35, 1.0)
_TARGET: Color = (1.0, 0.75, 0.20, 1.0)
_BLAME_SHARE = 0.8
_TEXT_HEIGHT = 0.032

Marks = Mapping[str, tuple[str, Color]]  # a remark and a colour, by the name of an object or region


def marks_of(failures: Sequence[FailureCount]) -> Marks:
    """Amber for what was to be acted on, and red for what each action blames most often.

    What it blames now and then is a bystander, such as the table that some grasps run into.
    """
    failures = sorted(failures, key=lambda failure: failure.count)  # so the commonest has the last word
    marks = {failure.args[0]: (f"cannot {failure.action}", _TARGET) for failure in failures if failure.args}
    blamed: defaultdict[object, Counter[str]] = defaultdict(Counter)
    reasons: dict[str, str] = {}
    for failure in failures:
        blamed[failure.action, failure.args].update(dict.fromkeys(failure.objects, failure.count))
        reasons |= dict.fromkeys(failure.objects, failure.reason.replace("_", " "))
    for counts in blamed.values():
        least = _BLAME_SHARE * max(counts.values(), default=0)
        marks |= {name: (reasons[name], ALARM) for name, count in counts.items() if count >= least}
    return marks


def draw_marks(canvas: Canvas, labels: Labels, scene: Scene, marks: Marks) -> None:
    things: tuple[Body | Region, ...] = (*scene.objects, *scene.regions)
    for thing in things:
        if thing.name not in marks or (scene.held is not None and scene.held.name == thing.name):
            continue
        remark, color = marks[thing.name]
        if isinstance(thing, Region):
            draw_region(canvas, "failure", thing, color, lift=0.003)
        else:
            canvas.shape("failure", thing.shape, pose_of(thing), faded(color, 0.4), grow=0.006)
        labels.add("failure", f"{thing.name}: {remark}", top_of(thing), 2 * _TEXT_HEIGHT, _TEXT_HEIGHT, color)
