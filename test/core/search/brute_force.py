"""The meaning of PDDL, computed the slow and obvious way. It shares no code with the planner.

A formula or an effect is a nested tuple that reads as its PDDL does, such as ("not", ("on", "?x", "a")).
Variables are tuples of (name, type) pairs, and a type is a name or ("either", name, ...).
"""

from dataclasses import dataclass, field
from itertools import product


@dataclass
class Model:
    parents: dict  # type to supertype
    objects: dict  # name to type, constants included
    actions: dict  # name to (variables, precondition, effect)
    strata: list  # of lists of (predicate, variables, condition), the lowest first
    initial: frozenset
    goal: tuple
    definitions: list = field(default_factory=list)  # (fact, condition): the fact holds there too

    def types_of(self, name):
        found = [self.objects[name]]
        while found[-1] != "object":
            found.append(self.parents[found[-1]])
        return found

    def assignments(self, variables, outer):
        def members(kind):
            kinds = [kind] if isinstance(kind, str) else kind[1:]
            return [name for name in self.objects if set(kinds) & set(self.types_of(name))]

        for values in product(*(members(kind) for _, kind in variables)):
            yield outer | {name: value for (name, _), value in zip(variables, values, strict=True)}

    def holds(self, formula, facts, values):
        head, *rest = formula
        if head in ("and", "or"):
            return (all if head == "and" else any)(self.holds(part, facts, values) for part in rest)
        if head == "not":
            return not self.holds(rest[0], facts, values)
        if head == "imply":
            return not self.holds(rest[0], facts, values) or self.holds(rest[1], facts, values)
        if head in ("forall", "exists"):
            truths = (self.holds(rest[1], facts, each) for each in self.assignments(rest[0], values))
            return all(truths) if head == "forall" else any(truths)
        terms = [values.get(term, term) for term in rest]
        return terms[0] == terms[1] if head == "=" else (head, *terms) in facts

    def facts(self, state):
        """The state with all that follows from it."""
        facts = set(state) | {
            fact for fact, condition in self.definitions if self.holds(condition, state, {})
        }
        for rules in self.strata:
            size = -1
            while size != len(facts):
                size = len(facts)
                for predicate, variables, condition in rules:
                    for values in self.assignments(variables, {}):
                        if self.holds(condition, facts, values):
                            facts.add((predicate, *values.values()))
        return facts

    def changes(self, effect, facts, values):
        head, *rest = effect
        if head == "and":
            return [change for part in rest for change in self.changes(part, facts, values)]
        if head == "forall":
            each = self.assignments(rest[0], values)
            return [change for inner in each for change in self.changes(rest[1], facts, inner)]
        if head == "when":
            return self.changes(rest[1], facts, values) if self.holds(rest[0], facts, values) else []
        atom = rest[0] if head == "not" else effect
        return [(head != "not", tuple(values.get(term, term) for term in atom))]

    def successors(self, state):
        """Each action that can be done, with the state after it."""
        facts, found = self.facts(state), {}
        for name, (variables, precondition, effect) in self.actions.items():
            for values in self.assignments(variables, {}):
                if self.holds(precondition, facts, values):
                    changes = self.changes(effect, facts, values)
                    kept = state - {fact for adds, fact in changes if not adds}
                    found[name, *values.values()] = kept | {fact for adds, fact in changes if adds}
        return found

    def is_goal(self, state):
        return self.holds(self.goal, self.facts(state), {})

    def is_plan(self, calls):
        state = self.initial
        for call in calls:
            if (state := self.successors(state).get(call)) is None:
                return False
        return self.is_goal(state)

    def graph(self, most=100_000):
        """Each reachable state with its successors, or None if there are more than `most`."""
        graph, waiting = {}, [self.initial]
        while waiting:
            if (state := waiting.pop()) not in graph:
                graph[state] = self.successors(state)
                waiting += graph[state].values()
                if len(graph) > most:
                    return None
        return graph


def pddl(item):
    """A formula or an effect as text."""
    if isinstance(item, str):
        return item
    if item[0] in ("forall", "exists"):
        return f"({item[0]} ({declare(item[1])}) {pddl(item[2])})"
    return f"({' '.join(map(pddl, item))})"


def declare(variables):
    return " ".join(f"{name} - {pddl(kind)}" for name, kind in variables)
