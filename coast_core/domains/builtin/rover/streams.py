"""The rover domain's world, initial state and settings."""

from coast_core import InputError
from coast_core.domains import Domain, Initial, Request
from coast_core.domains.builtin.rover.mission import Mission
from coast_core.domains.builtin.rover.terrain import Terrain


def world(request: Request) -> Mission:
    terrain = Terrain(request.scene, request.check_deadline)
    sends = any(atom[0] in ("received-image", "received-analysis") for atom in request.goal_atoms)
    if sends and not terrain.of_type("lander"):
        raise InputError("the goal needs a lander to send to: give an object `type: lander`")
    return Mission(terrain, request.rng)


def initial(mission: Mission) -> Initial:
    return Initial(
        geometric_facts=[("at-conf", rover, conf) for rover, conf in mission.terrain.starts.items()]
    )


DOMAIN = Domain(
    streams={
        "sample-view": Mission.sample_view,
        "sample-link": Mission.sample_link,
        "sample-above": Mission.sample_above,
        "test-sight": Mission.test_sight,
        "plan-drive": Mission.plan_drive,
    },
    world=world,
    initial=initial,
    constraint="action",
    trusted=True,
    patience=8,  # each failure of a sampler stands for a whole batch of spots
)
