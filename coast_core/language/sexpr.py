"""Parenthesised text as nested lists that remember where they stood."""

import re
from collections.abc import Collection, Sequence

from coast_core.errors import InputError, unknown_name
from coast_core.limits import MAX_FORMULA_DEPTH

_TOKEN = re.compile(r'\n|;[^\n]*|[()]|"(?:[^"\\\n]|\\.)*"|[^\s();"]+|"')
_LONGEST_EXCERPT = 70


class Quoted(str):
    """A word in double quotes: always a name, never a keyword or a variable."""


class Form(list["Form | str"]):
    """A parenthesised list. Words keep their letter case; `head` and `keywords` fold it."""

    def __init__(self, items: Sequence["Form | str"] = (), source: str = "", line: int = 0) -> None:
        super().__init__(items)
        self.source, self.line = source, line

    @property
    def head(self) -> str:
        return self[0].lower() if self and isinstance(self[0], str) else ""

    def error(self, problem: str) -> InputError:
        place = f"{self.source}, line {self.line}" if self.line else self.source
        return InputError(f"{place}: {problem}")

    def form(self, item: "Form | str", what: str) -> "Form":
        """`item`, which stands in this form and must be parenthesised."""
        if not isinstance(item, Form):
            raise self.error(f"expected {what} in parentheses, found '{excerpt(item)}'")
        return item

    def word(self, index: int, what: str) -> str:
        item = self[index] if index < len(self) else None
        if not isinstance(item, str):
            raise self.error(f"expected {what} in {excerpt(self)}")
        return item

    def keywords(self, start: int, allowed: Collection[str]) -> dict[str, "Form | str"]:
        """The pairs `:key value` from position `start` on."""
        pairs: dict[str, Form | str] = {}
        for index in range(start, len(self), 2):
            key = self.word(index, f"one of {', '.join(allowed)}").lower()
            if key not in allowed:
                raise self.error(unknown_name("keyword", key, allowed))
            if key in pairs:
                raise self.error(f"{key} is given twice")
            if index + 1 == len(self):
                raise self.error(f"{key} has no value")
            pairs[key] = self[index + 1]
        return pairs


Expr = Form | str


def read(text: str, source: str) -> Form:
    """All that the text holds, as the items of one form."""
    line = 1 if "\n" in text.strip() else 0  # a line number is only noise for a single line
    stack = [Form(source=source, line=line)]
    for token in (match[0] for match in _TOKEN.finditer(text)):  # lazily, to stop at the first error
        if token == "\n":
            line += bool(line)
        elif token == "(":
            stack.append(Form(source=source, line=line))
            stack[-2].append(stack[-1])
            if len(stack) > MAX_FORMULA_DEPTH + 1:
                raise stack[-1].error(f"parentheses nest more than {MAX_FORMULA_DEPTH} deep")
        elif token == ")":
            if len(stack) == 1:
                raise Form(source=source, line=line).error("a ')' has no '(' before it")
            stack.pop()
        elif token == '"':
            raise Form(source=source, line=line).error("a double quote is never closed")
        elif token[0] == '"':
            stack[-1].append(Quoted(re.sub(r"\\(.)", r"\1", token[1:-1])))
        elif token[0] != ";":
            stack[-1].append(token)
    if len(stack) > 1:
        raise stack[-1].error(f"a ')' is missing: '{excerpt(stack[-1])[:-1]}' is never closed")
    return stack[0]


def definition_of(kind: str, text: str, source: str) -> Form:
    """The one form of a domain's or a problem's file."""
    top = read(text, source)
    if len(top) != 1 or not isinstance(top[0], Form) or top[0].head != "define" or len(top[0]) < 2:
        raise top.error(f"expected one form, (define ({kind} NAME) ...)")
    if (header := top[0].form(top[0][1], f"({kind} NAME)")).head != kind:
        raise header.error(f"expected ({kind} NAME), found {excerpt(header)}")
    return top[0]


def definitions(text: str, source: str, head: str) -> list[Form]:
    """The `head` forms of a file, which may stand bare or inside `(define (... name) ...)`."""
    top = read(text, source)
    if len(top) == 1 and isinstance(top[0], Form) and top[0].head == "define":
        named = len(top[0]) > 1 and not (isinstance(top[0][1], Form) and top[0][1].head == head)
        top = Form(top[0][1 + named :], source, top[0].line)
    forms = [top.form(item, f"({head} ...)") for item in top]
    for form in forms:
        if form.head != head:
            raise form.error(f"expected ({head} ...), found {excerpt(form)}")
    return forms


def quote(name: str) -> str:
    """A name, written so that `read` gives it back as one word."""
    if re.fullmatch(r'[^\s();"?][^\s();"]*', name):
        return name
    return '"' + re.sub(r'(["\\])', r"\\\1", name) + '"'


def render(expr: Expr) -> str:
    if isinstance(expr, Form):
        return f"({' '.join(map(render, expr))})"
    return quote(expr) if isinstance(expr, Quoted) else expr


def excerpt(expr: Expr) -> str:
    text = render(expr)
    return text if len(text) <= _LONGEST_EXCERPT else f"{text[:_LONGEST_EXCERPT]}...)"
