"""Paradigms from TOML files as people write them, and from the tables that models and recordings embed."""

import math
import re
import tomllib
from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from bci_online.common import limits
from bci_online.common.errors import InputError, listing, suggestion
from bci_online.common.folders import shipped
from bci_online.common.text import decode
from bci_online.paradigm.definition import FORMAT_VERSION, KINDS, CueClass, Paradigm, Timing, checked


def shipped_paradigms() -> list[str]:
    return sorted(path.stem for path in shipped("paradigms").glob("*.toml"))


def load_paradigm(name: str | Path = "left-right") -> Paradigm:
    """Load a shipped paradigm by its name, or any other by its path."""
    key = str(name).strip().casefold()
    path = shipped("paradigms") / f"{key}.toml" if key in shipped_paradigms() else Path(name).expanduser()
    try:
        with path.open("rb") as file:
            data = file.read(limits.HEADER_BYTES + 1)
    except OSError as error:
        raise InputError(
            f'"{name}" is neither a shipped paradigm nor a readable file ({error.strerror}). '
            f"Give a TOML file or one of: {listing(shipped_paradigms())}."
        ) from None
    if len(data) > limits.HEADER_BYTES:
        raise InputError(f"{path} is too large to be a paradigm. Give a TOML file like the shipped ones.")
    try:
        table = tomllib.loads(_as_toml(decode(data, str(path))))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Quote text with straight quotes, "
            "and write each setting as name = value."
        ) from None
    return from_table(table, str(path), default_name=path.stem)


def _as_toml(text: str) -> str:
    """Mend what people write that TOML forbids and that has one meaning: a title, and decimal commas."""
    lines = text.split("\n")
    for index, line in enumerate(lines):
        if "=" in line or line.lstrip().startswith("["):
            break
        lines[index] = f"# {line}"

    def with_points(setting: re.Match[str]) -> str:
        return setting[1] + setting[2].replace(",", ".").replace(";", ",")

    numbers = r"-?\d+,\d{1,2}|\[[-\d, ]+;[-\d, ]+\]"  # 1,5 or [0,5; 3,0]
    return re.sub(rf"(?m)^(\s*\w+\s*=\s*)({numbers})(?=\s*(#|$))", with_points, "\n".join(lines))


def from_table(table: object, where: str, default_name: str = "custom") -> Paradigm:
    version = table.get("version") if isinstance(table, dict) else None
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(f"{where} is a paradigm of version {version}, newer than this program. Upgrade it.")
    top = _keys(table, ("version", "name", "kind", "end_markers", "go_markers", "classes", "timing"), where)
    _value(top.get("version", FORMAT_VERSION), 1, f"{where}: version")
    kind = _value(top.get("kind", "imagery"), "", f"{where}: kind").casefold()
    if kind not in KINDS:
        raise InputError(f'{where}: unknown kind "{kind}". {suggestion(kind, KINDS)}')
    classes = top.get("classes")
    if not isinstance(classes, dict) or not 2 <= len(classes) <= limits.MOST_CLASSES:
        raise InputError(
            f"{where} must have 2 to {limits.MOST_CLASSES} classes. Give each a table, like [classes.left]."
        )
    cues = tuple(
        _filled(CueClass(name.strip().casefold()), entry, f"{where}: classes.{name}") for name, entry in classes.items()
    )
    timing = _filled(Timing(), top.get("timing", {}), f"{where}: timing")
    name = _value(top.get("name", default_name), "", f"{where}: name")
    ends, goes = (_value(top.get(key, []), (), f"{where}: {key}") for key in ("end_markers", "go_markers"))
    return checked(Paradigm(name, KINDS[kind], cues, timing, ends, goes), where)


def _keys(table: object, known: Sequence[str], where: str) -> dict[str, Any]:
    if not isinstance(table, dict):
        raise InputError(f"{where} must be a table with the keys {listing(known)}.")
    folded: dict[str, Any] = {}
    for spelling, value in table.items():
        key = spelling.strip().casefold()
        if key in folded:  # as in [Classes.left] and [classes.right]
            if not (isinstance(value, dict) and isinstance(folded[key], dict)) or folded[key].keys() & value:
                raise InputError(f'{where} has "{key}" twice, in different letter case. Remove one.')
            value = folded[key] | value
        folded[key] = value
    for key in folded:
        if key not in known:
            raise InputError(f'{where}: unknown key "{key}". {suggestion(key, known)}')
    return folded


def _filled(defaults: Any, table: object, where: str) -> Any:
    given = _keys(table, [entry.name for entry in fields(defaults) if entry.name != "name"], where)
    values = {key: _value(value, getattr(defaults, key), f"{where}.{key}") for key, value in given.items()}
    return replace(defaults, **values)


def _value(value: Any, like: object, where: str) -> Any:
    """Check a value against the type of its default."""

    def is_number(item: Any) -> bool:
        return type(item) in (int, float) and abs(item) < 1e6 and math.isfinite(item)

    items = value if isinstance(value, list | tuple) else [value]
    if isinstance(like, str):
        if isinstance(value, str):
            return value.strip()
        wanted = "text in quotes"
    elif isinstance(like, int | float):
        if is_number(value) and value >= 0 and value == type(like)(value):
            return type(like)(value)
        wanted = f"a {'whole ' if isinstance(like, int) else ''}number, 0 or more"
    elif like == ():
        if all(isinstance(item, str) or type(item) in (int, float) for item in items):
            return tuple(str(item).strip() for item in items)
        wanted = 'a list of markers, such as ["left", 769]'
    else:
        if len(items) == 2 and all(map(is_number, items)) and items[0] <= items[1]:
            return (float(items[0]), float(items[1]))
        wanted = "a start and an end in seconds, such as [0.5, 3.0]"
    raise InputError(f"{where} is {listing([repr(value)])}, but must be {wanted}.")
