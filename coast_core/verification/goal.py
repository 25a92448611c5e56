"""Evaluates a goal's text directly, without the planner's grounding."""

from collections.abc import Callable, Iterator, Mapping, Set
from itertools import product

from coast_core.language.sexpr import Form, Quoted, read
from coast_core.verification.rules import Unsound, require

Fact = tuple[str, ...]


class GoalJudge:
    """`types` maps each name to its types, and `is_true` decides a fact. All names are case-folded."""

    def __init__(self, types: Mapping[str, Set[str]], is_true: Callable[[Fact], bool]) -> None:
        self._types, self._is_true = types, is_true

    def holds(self, goal: str) -> bool:
        forms = read(goal.lstrip("\ufeff"), "goal")
        require(forms, "the scene has no goal")
        return all(self._holds(forms.form(form, "a goal"), {}) for form in forms)

    def facts(self, texts: tuple[str, ...]) -> set[Fact]:
        forms = read(" ".join(texts), "facts")
        return {self._fact(forms.form(form, "a fact"), {}) for form in forms}

    def _holds(self, form: Form, values: Mapping[str, str]) -> bool:
        parts = [part for part in form if isinstance(part, Form)]
        truths = (self._holds(part, values) for part in parts)
        match form.head:
            case "and":
                return all(truths)
            case "or":
                return any(truths)
            case "not":
                return not next(truths)
            case "imply":
                return not next(truths) or next(truths)
            case "forall" | "exists":
                cases = (self._holds(parts[1], {**values, **more}) for more in self._assignments(parts[0]))
                return all(cases) if form.head == "forall" else any(cases)
        fact = self._fact(form, values)
        return fact[1] == fact[2] if form.head == "=" else self._is_true(fact)

    def _assignments(self, declaration: Form) -> Iterator[dict[str, str]]:
        ranges: dict[str, tuple[str, ...]] = {}
        untyped: list[str] = []
        words = iter(declaration)
        for word in words:
            if word != "-":
                untyped.append(str(word).casefold())
                continue
            kind = next(words)
            kinds = {str(name).casefold() for name in (kind[1:] if isinstance(kind, Form) else [kind])}
            ranges |= dict.fromkeys(
                untyped, tuple(name for name, types in self._types.items() if kinds & types)
            )
            untyped = []
        ranges |= dict.fromkeys(untyped, tuple(self._types))
        return (dict(zip(ranges, names, strict=True)) for names in product(*ranges.values()))

    def _fact(self, form: Form, values: Mapping[str, str]) -> Fact:
        words = [form.word(index, "a name") for index in range(1, len(form))]
        names = [
            w.casefold() if isinstance(w, Quoted) else values.get(w.casefold(), w.casefold()) for w in words
        ]
        if (joined := self._known(names)) is None:
            raise Unsound(f"({form.head} {' '.join(words)}) names something that is not in the scene")
        return (form.head, *joined)

    def _known(self, words: list[str]) -> list[str] | None:
        """The words as the scene's names, some of which may have spaces and no quotes."""
        for end in range(1, len(words) + 1):
            name = " ".join(words[:end])
            if name in self._types and (rest := self._known(words[end:])) is not None:
                return [name, *rest]
        return None if words else []
