"""Option values as people type them."""

import math
import re
from argparse import ArgumentTypeError
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from bci_online.common.text import split_list

Value = TypeVar("Value")


def number(low: float, high: float = math.inf) -> Callable[[str], float]:
    def parse(text: str) -> float:
        if re.fullmatch(r"\s*[1-9]\d{0,2},\d{3}\s*", text):
            raise ArgumentTypeError(f'the comma in "{text}" could mark decimals or thousands; write it without')
        try:
            value = float(text.replace(",", "."))
        except ValueError:
            value = math.nan
        if not (low <= value <= high and math.isfinite(value)):
            span = f"{low:g} or more" if high == math.inf else f"{low:g} to {high:g}"
            raise ArgumentTypeError(f'"{text}" must be a number, {span}')
        return value

    return parse


def whole(low: int, high: float = math.inf) -> Callable[[str], int]:
    def parse(text: str) -> int:
        value = number(low, high)(text)
        if not value.is_integer():
            raise ArgumentTypeError(f'"{text}" must be a whole number')
        return int(value)

    return parse


def several(parse: Callable[[str], Value]) -> Callable[[str], tuple[Value, ...]]:
    return lambda text: tuple(parse(item) for item in split_list(text) or [""])


def ranges(text: str) -> tuple[int, ...]:
    """`1-3,7` as 1, 2, 3, 7."""
    values: list[int] = []
    for item in split_list(text) or [""]:
        ends = [whole(1, 999)(end.strip().lstrip("SsRr")) for end in re.split("[-–]", item, maxsplit=1)]
        values += range(min(ends), max(ends) + 1)
    return tuple(values)


def word(text: str) -> str:
    return text.strip().casefold().replace("_", "-")


def name(text: str) -> str:
    if not text.strip():
        raise ArgumentTypeError("it must not be empty")
    return text.strip()


def path(text: str) -> Path:
    return Path(name(text)).expanduser()


def pair(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not (equals and key.strip()):
        raise ArgumentTypeError(f'"{text}" must be KEY=VALUE')
    return key.strip().casefold().replace("-", "_"), value.strip()
