"""Option values, as people type them or as a program passes them. A bad one raises `BadValue`."""

import math
import re
from argparse import ArgumentTypeError
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from bci_online.common.text import marker_key, split_list

Value = TypeVar("Value")


class BadValue(ArgumentTypeError):
    """What is wrong with a value. Whoever asked for it adds the option's name."""


def number(low: float, high: float = math.inf) -> Callable[[object], float]:
    def parse(given: object) -> float:
        text = str(given)
        if re.fullmatch(r"\s*[1-9]\d{0,2},\d{3}\s*", text):
            raise BadValue(f'the comma in "{text}" could mark decimals or thousands; write it without')
        try:
            value = float(text.replace(",", "."))
        except ValueError:
            value = math.nan
        if not (low <= value <= high and math.isfinite(value)):
            span = f"{low:g} or more" if high == math.inf else f"{low:g} to {high:g}"
            raise BadValue(f'"{text}" must be a number, {span}')
        return value

    return parse


def whole(low: int, high: float = math.inf) -> Callable[[object], int]:
    def parse(given: object) -> int:
        value = number(low, high)(given)
        if not value.is_integer():
            raise BadValue(f'"{given}" must be a whole number')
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


def word(given: object) -> str:
    return str(given).strip().casefold().replace("_", "-")


def name(given: object) -> str:
    if not str(given).strip():
        raise BadValue("it must not be empty")
    return str(given).strip()


def path(given: object) -> Path:
    return Path(name(given)).expanduser()


def pair(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not (equals and key.strip()):
        raise BadValue(f'"{text}" must be KEY=VALUE')
    return key.strip().casefold().replace("-", "_"), value.strip()


def pairs(given: Any) -> dict[str, str]:
    """From a mapping, from `KEY=VALUE`, or from a list of those."""
    if isinstance(given, Mapping):
        return dict(pair(f"{key}={value}") for key, value in given.items())
    return dict(map(pair, _texts(given)))


def mains(given: object) -> int | None:
    frequencies = {"50": 50, "60": 60, "auto": None}
    if (key := marker_key(str(given))) not in frequencies:
        raise BadValue(f'"{given}" must be 50, 60 or auto')
    return frequencies[key]


def labels(given: object) -> tuple[str, ...]:
    from bci_online.dsp.montage import parse_labels

    return parse_labels(name(",".join(_texts(given))))


def electrodes(given: object) -> tuple[str, ...]:
    from bci_online.dsp.montage import parse_channels

    return parse_channels(name(",".join(_texts(given))))


def events(given: object) -> dict[str, list[str]]:
    """From a mapping, or from `left=T1,right=T2`. There, a class may be named twice and a marker may hold commas."""
    if isinstance(given, Mapping):
        return {marker_key(str(key)): _texts(markers) for key, markers in given.items()}
    found: list[list[str]] = []
    for item in filter(None, split_list(str(given))):
        if "=" in item:
            found.append([part.strip() for part in item.split("=", 1)])
        elif found:
            found[-1][1] += f",{item}"
        else:
            break
    if not found or not all(key and text for key, text in found):
        raise BadValue(f'"{given}" is not a list of class=marker; write left=T1,right=T2')
    by_class: dict[str, list[str]] = {}
    for key, text in found:
        by_class.setdefault(marker_key(key), []).append(text)
    return by_class


def _texts(given: object) -> list[str]:
    if isinstance(given, Iterable) and not isinstance(given, str):
        return [str(item) for item in given]
    return [str(given)]
