"""What a domain's Python file builds on. The built-in domains use nothing else; docs/domains.md explains it."""

from coast_core.domains._definition import Domain, Initial, Request
from coast_core.domains._workcell import Workcell
from coast_core.failure import Failure, Impossible
from coast_core.motion import Motion

__all__ = ["Domain", "Failure", "Impossible", "Initial", "Motion", "Request", "Workcell"]
