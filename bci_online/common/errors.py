"""The one exception that users are meant to see, and helpers to word it."""

import difflib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Self


@dataclass(frozen=True)
class Option:
    """A setting that a message refers to. The command line, the app and the API each have their own name for it."""

    name: str
    """As Python spells it, such as `self_paced`."""
    value: str = ""
    """A value to suggest, if any."""


Naming = Callable[[Option], str]


def as_flag(option: Option) -> str:
    return f"--{option.name.replace('_', '-')} {option.value}".strip()


def as_argument(option: Option) -> str:
    return f"`{option.name}={option.value}`" if option.value else f"`{option.name}`"


class Message(str):
    """Text that refers to options. As a string it names flags; `reworded` gives it with other names."""

    parts: tuple[str | Option, ...]

    def __new__(cls, *parts: str | Option) -> Self:
        message = super().__new__(cls, "".join(_worded(part, as_flag) for part in parts))
        message.parts = tuple(piece for part in parts for piece in getattr(part, "parts", [part]))
        return message

    def __getnewargs__(self) -> tuple[str | Option, ...]:  # type: ignore[override]
        return self.parts


def _worded(part: str | Option, naming: Naming) -> str:
    return naming(part) if isinstance(part, Option) else part


def reworded(text: str, naming: Naming) -> str:
    """A message with its options named another way. Plain text stays as it is."""
    return "".join(_worded(part, naming) for part in text.parts) if isinstance(text, Message) else text


class InputError(Exception):
    """A user's mistake or bad input. The message is one line: the cause, then the remedy.

    Give the message in parts, with an `Option` wherever it refers to a setting. Give the `remedy` apart where the
    app offers a better one of its own.
    """

    def __init__(self, *parts: str | Option, remedy: str = "") -> None:
        self.cause = Message(*parts)
        self.message = Message(self.cause, " ", remedy) if remedy else self.cause
        super().__init__(self.message)

    @property
    def options(self) -> tuple[str, ...]:
        """The names of the settings that the message refers to."""
        return tuple(dict.fromkeys(part.name for part in self.message.parts if isinstance(part, Option)))


def listing(items: Iterable[object], most: int = 12) -> str:
    """Join items for a one-line message, shortening long items and long lists."""
    texts = [" ".join(str(item).split()) for item in items]
    shown = [text if len(text) <= 60 else text[:57] + "..." for text in texts[:most]]
    if len(texts) > most:
        shown.append(f"and {len(texts) - most} more")
    return ", ".join(shown) or "none"


def in_english(items: Iterable[object], most: int = 8, last: str = "and") -> str:
    """Items as a sentence has them: `a, b and c`."""
    texts = [str(item) for item in items]
    if len(texts) > most:
        texts[most - 1 :] = [f"{len(texts) - most + 1} more"]
    return f"{', '.join(texts[:-1])} {last} {texts[-1]}" if len(texts) > 1 else "".join(texts)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def described(error: BaseException) -> str:
    """An unforeseen exception in one line."""
    return " ".join(f"{type(error).__name__}: {error}".split())[:300]


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that names the nearest known word, or else all of them."""
    by_folded = {name.casefold(): name for name in known}
    near = difflib.get_close_matches(word.casefold(), by_folded, n=1)
    if near:
        return f'Did you mean "{by_folded[near[0]]}"?'
    return f"Choose from: {listing(by_folded.values(), most=30)}."
