"""The kitchen domain has the tabletop's streams, and as in the paper the sequence constraint."""

from coast_core.domains import Domain

# A full sink fails in every order of the items, and sequences bar one order at a time. So if the first
# round finds no plan, the later ones learn what is in the way.
DOMAIN = Domain(extends="tabletop", constraint=("sequence", "collision"), lingers=True, trusted=True)
