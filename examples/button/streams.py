import math
from collections.abc import Iterator

from coast_core import Pose
from coast_core.domains import Domain, Workcell

TCP_HEIGHT = 0.013  # over the housing; the fingertips are then 3.5 mm above it, and the cap is down


def sample_press(cell: Workcell, button: str, poses: list) -> Iterator:
    x, y, z = next(region.pose.position for region in cell.scene.regions if region.name == button)
    while True:
        yaw = cell.request.rng.uniform(-math.pi / 2, math.pi / 2)
        pointing_down = Pose.from_rpy((x, y, z + TCP_HEIGHT), (math.pi, 0, yaw))
        yield next(cell.sample_visit(pointing_down.matrix, poses, width=0.0))


DOMAIN = Domain(extends="tabletop", streams={"sample-press": sample_press})
