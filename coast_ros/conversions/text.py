"""Text that a message can carry."""


def sendable(text: str) -> str:
    """Spell out lone surrogates, on which the bindings crash, and NULs, at which they stop."""
    return text.encode(errors="backslashreplace").decode().replace("\0", "\\0")
