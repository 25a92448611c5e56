"""The kitchen domain has the tabletop's streams, and as in the paper the sequence constraint."""

from coast_core.domains import Domain

DOMAIN = Domain(extends="tabletop", constraint="sequence")
