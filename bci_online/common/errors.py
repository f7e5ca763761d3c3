"""The one exception that users are meant to see, and helpers to word it."""

import difflib
from collections.abc import Iterable


class InputError(Exception):
    """A user's mistake or bad input. The message is one line: the cause, then the remedy."""


def listing(items: Iterable[object], most: int = 12) -> str:
    """Join items for a one-line message, shortening long items and long lists."""
    texts = [" ".join(str(item).split()) for item in items]
    shown = [text if len(text) <= 60 else text[:57] + "..." for text in texts[:most]]
    if len(texts) > most:
        shown.append(f"and {len(texts) - most} more")
    return ", ".join(shown) or "none"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that names the nearest known word, or else all of them."""
    by_folded = {name.casefold(): name for name in known}
    near = difflib.get_close_matches(word.casefold(), by_folded, n=1)
    if near:
        return f'Did you mean "{by_folded[near[0]]}"?'
    return f"Choose from: {listing(by_folded.values(), most=30)}."
