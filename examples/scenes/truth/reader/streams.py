import math

from coast_core import Pose
from coast_core.domains import Domain


def sample_press(cell, button, poses):
    while True:
        tcp = (
            cell.kit.pose_of(button, poses)
            @ Pose.from_rpy((-0.017, 0, 0), (0, math.pi / 2 + cell.request.rng.uniform(0, 0.7), 0)).matrix
        )
        yield next(cell.sample_visit(tcp, poses, width=0.0))


DOMAIN = Domain(extends="tabletop", streams={"sample-press": sample_press})
