"""Reads a request's goal and facts.

Object ids need not be PDDL names, so the `pddl` library cannot read these. The text is resolved
against the domain and the scene here, and goes no further.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from coast_core.errors import InputError, counted, unknown_name
from coast_core.language.costs import TOTAL_COST, read_amount
from coast_core.language.domain import TaskDomain
from coast_core.language.formula import EQUALS, ROOT_TYPE, And, Atom, Formula, Variables, is_variable, symbol
from coast_core.language.sexpr import Form, Quoted, excerpt, quote, read
from coast_core.language.syntax import read_condition, read_names, refuse_numeric
from coast_core.limits import MAX_FORMULA_LENGTH

_ANY_PAIR = {"?a": frozenset([ROOT_TYPE]), "?b": frozenset([ROOT_TYPE])}
_MOST_WORDS_JOINED = 24
_OBJECTS = ":objects"


@dataclass(frozen=True, eq=False)
class Vocabulary:
    """A domain with a problem's objects. Both mappings are keyed by the objects' symbols."""

    domain: TaskDomain
    names: Mapping[str, str]  # as the user gave them
    types: Mapping[str, frozenset[str]]  # supertypes included

    def read_goal(self, text: str) -> Formula:
        """Several formulas in a row are all required."""
        top = self._read(text, "goal")
        if len(top) == 1 and isinstance(top[0], Form) and top[0].head == ":goal":  # as in a problem file
            top = Form(top[0][1:], top.source, top.line)
        if not top:
            raise InputError("the goal is empty; give one such as (on red tray)")
        if isinstance(top[0], str):
            raise top.error(
                f"a goal stands in parentheses, such as (on red tray); found '{excerpt(top)[1:-1]}'"
            )
        parts = [top.form(item, "each part of the goal") for item in top]
        if not all(parts):
            raise top.error("() says nothing; give a goal such as (on red tray)")
        return And(tuple(read_condition(part, {}, self._atom) for part in parts))

    def read_facts(self, texts: Sequence[str]) -> list[Atom]:
        """The atoms, without any objects and function values that stand among them."""
        atoms = []
        for form in self._forms(texts):
            if form.head == _OBJECTS or self._is_value(form):
                continue
            refuse_numeric(form)
            if form.head == "not":
                raise form.error(f"what is not listed is false, so leave out {excerpt(form)}")
            atom = self._atom(form, {})
            if atom.predicate == EQUALS or atom.predicate in self.domain.derived_predicates:
                raise form.error(f"'{atom.predicate}' is derived, so it cannot be given as a fact")
            atoms.append(atom)
        return atoms

    def read_objects(self, texts: Sequence[str]) -> list[tuple[str, frozenset[str]]]:
        """Each name in an `(:objects ...)` among the facts, with its types."""
        forms = self._forms([text for text in texts if _OBJECTS in text.lower()])
        return [pair for form in forms if form.head == _OBJECTS for pair in read_names(form[1:], form)]

    def read_values(self, texts: Sequence[str]) -> dict[Atom, float]:
        """Each `(= (function object ...) number)` among the facts."""
        values = {}
        for form in filter(self._is_value, self._forms([text for text in texts if EQUALS in text])):
            term = form.form(form[1], "a function")
            if (name := term.word(0, "a function").lower()) == TOTAL_COST:
                continue
            if name not in self.domain.functions:
                raise form.error(unknown_name("function", name, self.domain.functions))
            values[self._call(name, self.domain.functions[name], term, {})] = read_amount(form[2], form)
        return values

    def _is_value(self, form: Form) -> bool:
        if form.head != EQUALS or len(form) != 3 or not isinstance(form[1], Form):
            return False
        return bool(self.domain.functions) or form[1].head == TOTAL_COST

    def _forms(self, texts: Sequence[str]) -> Iterator[Form]:
        for top in (self._read(text, "facts") for text in texts):
            yield from (top.form(item, "each fact") for item in top)

    def write(self, head: str, symbols: Sequence[str]) -> str:
        """An atom or an action, with the users' names, as `read_facts` reads it."""
        return f"({' '.join([head, *(quote(self.names[term]) for term in symbols)])})"

    @cached_property
    def _known_types(self) -> frozenset[str]:
        return frozenset(self.domain.parents).union([ROOT_TYPE], *self.types.values())

    @staticmethod
    def _read(text: str, source: str) -> Form:
        if len(text) > MAX_FORMULA_LENGTH:
            raise InputError(
                f"{source}: the text is longer than the limit of {MAX_FORMULA_LENGTH} characters"
            )
        return read(text.lstrip("\ufeff"), source)

    def _atom(self, form: Form, scope: Variables) -> Atom:
        predicate = form.word(0, "a predicate").lower()
        if predicate != EQUALS and predicate not in self.domain.predicates:
            raise form.error(unknown_name("predicate", predicate, self.domain.predicates))
        if scope and (unknown := frozenset().union(*scope.values()) - self._known_types):
            raise form.error(unknown_name("type", min(unknown), self._known_types))
        return self._call(predicate, self.domain.predicates.get(predicate, _ANY_PAIR), form, scope)

    def _call(self, predicate: str, parameters: Variables, form: Form, scope: Variables) -> Atom:
        wanted = list(parameters.values())
        words = [form.word(index, "only names") for index in range(1, len(form))]
        if len(wanted) < len(words) <= _MOST_WORDS_JOINED:
            readings = list(islice(self._joinings(words, len(wanted), scope), 2))
            words = readings[0] if len(readings) == 1 else words
        if len(words) != len(wanted):
            takes = counted(len(wanted), "argument")
            cure = "; put a name with spaces in double quotes" if len(words) > len(wanted) else ""
            raise form.error(f"'{predicate}' takes {takes}, and {excerpt(form)} has {len(words)}{cure}")
        terms = tuple(self._term(*pair, form, scope) for pair in zip(words, wanted, strict=True))
        return Atom(predicate, terms)

    def _joinings(self, words: list[str], count: int, scope: Variables) -> Iterator[list[str]]:
        """The ways to read the words as `count` known names, for names with spaces and no quotes."""
        if not words and not count:
            yield []
        for end in range(1, len(words) + 1 if count else 0):
            name = " ".join(words[:end]) if end > 1 else words[0]  # one word may be `Quoted`
            if symbol(name) in self.names or name.lower() in scope:
                yield from ([name, *rest] for rest in self._joinings(words[end:], count - 1, scope))

    def _term(self, word: str, types: frozenset[str], form: Form, scope: Variables) -> str:
        if is_variable(word) and not isinstance(word, Quoted):
            if word.lower() not in scope:
                raise form.error(f"{word} in {excerpt(form)} is not declared by a 'forall' or an 'exists'")
            return word.lower()
        term = symbol(word)
        if term not in self.names:
            offered = (name for key, name in self.names.items() if not types.isdisjoint(self.types[key]))
            raise form.error(f"in {excerpt(form)}, {unknown_name('object', word, offered)}")
        if types.isdisjoint(self.types[term]):
            cure = "; give it `movable: true`" if "movable" in types and "fixed" in self.types[term] else ""
            wanted = " or ".join(sorted(types))
            raise form.error(f"in {excerpt(form)}, '{self.names[term]}' is not of type {wanted}{cure}")
        return term
