"""A paradigm: the classes, the markers that cue them, and the timing. Stored as TOML."""

import math
import re
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from bci_online import limits
from bci_online.errors import InputError, listing, suggestion
from bci_online.shipped_files import shipped
from bci_online.text import decode, marker_key, split_list

FORMAT_VERSION = 1
Span = tuple[float, float]


@dataclass(frozen=True)
class Kind:
    """All that differs between kinds of paradigm, so that no other code has to ask which one it has."""

    name: str
    default_decoder: str
    detection: bool
    """The second class is a rare one to detect, so AUC and F1 lead and accuracy follows."""


KINDS = {kind.name: kind for kind in (Kind("imagery", "adaptive", False), Kind("evoked", "xdawn", True))}


@dataclass(frozen=True)
class CueClass:
    name: str
    markers: tuple[str, ...] = ()
    """Marker texts that cue this class. With none, its name does."""
    share: int = 1
    """How often it is cued, relative to the other class."""
    instruction: str = ""


@dataclass(frozen=True)
class Timing:
    """In seconds, except for the counts of trials."""

    window: Span = (0.4, 3.0)
    """What the decoder reads, from the cue. A published decoder uses its paper's window instead."""
    baseline: Span = (-2.0, 0.0)
    opening_rest: float = 10.0
    fixation: float = 2.0
    cue: float = 4.0
    result: float = 1.0
    rest: Span = (1.0, 2.5)
    """The shortest and the longest rest after a trial."""
    trials: int = 40
    warm_up_trials: int = 5
    calibration_trials: int = 20
    """What the app proposes for a decoder that must be calibrated."""
    trials_between_breaks: int = 20
    break_length: float = 20.0


@dataclass(frozen=True)
class Paradigm:
    name: str
    kind: Kind
    cue_classes: tuple[CueClass, ...]
    timing: Timing = field(default_factory=Timing)

    @cached_property
    def classes(self) -> tuple[str, ...]:
        return tuple(cue.name for cue in self.cue_classes)

    @cached_property
    def _by_marker(self) -> dict[str, int]:
        return {
            marker_key(text): label for label, cue in enumerate(self.cue_classes) for text in cue.markers or (cue.name,)
        }

    def label_of(self, marker_text: str) -> int | None:
        """The index of the class that this marker cues, if any."""
        return self._by_marker.get(marker_key(marker_text))

    def repeats(self, cue: tuple[float, int], earlier: Iterable[tuple[float, int]]) -> bool:
        """Whether a cue, as a time and a class, is an earlier one again: sent two ways, or by a bouncing trigger."""
        span = min(0.5, self.timing.cue / 2)
        return any(label == cue[1] and abs(time - cue[0]) < span for time, label in earlier)

    def marker_for(self, label: int) -> str:
        """The text to send when cueing a class."""
        cue = self.cue_classes[label]
        return cue.markers[0] if cue.markers else cue.name

    def with_events(self, events: Mapping[str, Sequence[str]]) -> "Paradigm":
        """Replace the markers of the named classes. The other class gives up any that are taken."""
        given = {marker_key(name): tuple(texts) for name, texts in events.items()}
        for name in given.keys() - {marker_key(name) for name in self.classes}:
            raise InputError(
                f'--events names the class "{name}", but the paradigm {self.name} has '
                f"{listing(self.classes)}. Use those names, or choose another --paradigm."
            )
        taken = {marker_key(text) for texts in given.values() for text in texts}
        cues = tuple(
            replace(
                cue,
                markers=given.get(marker_key(cue.name))
                or tuple(text for text in cue.markers if marker_key(text) not in taken),
            )
            for cue in self.cue_classes
        )
        return _checked(replace(self, cue_classes=cues), "--events")

    def to_table(self) -> dict[str, Any]:
        """The same table as its TOML file holds; `from_table` is the inverse."""
        classes = {
            cue.name: {"markers": list(cue.markers), "share": cue.share, "instruction": cue.instruction}
            for cue in self.cue_classes
        }
        head = {"version": FORMAT_VERSION, "name": self.name, "kind": self.kind.name}
        return head | {"classes": classes, "timing": asdict(self.timing)}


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


def parse_events(value: str) -> dict[str, list[str]]:
    """`left=T1,right=T2` as a mapping. A class may be named twice; a marker may hold commas."""
    pairs: list[list[str]] = []
    for item in filter(None, split_list(value)):
        if "=" in item:
            pairs.append([part.strip() for part in item.split("=", 1)])
        elif pairs:
            pairs[-1][1] += f",{item}"
        else:
            break
    if not pairs or not all(name and text for name, text in pairs):
        raise InputError(f'--events "{value}" is not a list of class=marker. Write left=T1,right=T2.')
    events: dict[str, list[str]] = {}
    for name, text in pairs:
        events.setdefault(marker_key(name), []).append(text)
    return events


def from_table(table: object, where: str, default_name: str = "custom") -> Paradigm:
    version = table.get("version") if isinstance(table, dict) else None
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(f"{where} is a paradigm of version {version}, newer than this program. Upgrade it.")
    top = _keys(table, ("version", "name", "kind", "classes", "timing"), where)
    _value(top.get("version", FORMAT_VERSION), 1, f"{where}: version")
    kind = _value(top.get("kind", "imagery"), "", f"{where}: kind").casefold()
    if kind not in KINDS:
        raise InputError(f'{where}: unknown kind "{kind}". {suggestion(kind, KINDS)}')
    classes = top.get("classes")
    if not isinstance(classes, dict) or len(classes) != 2:
        raise InputError(f"{where} must have two classes. Add tables like [classes.left] and [classes.right].")
    cues = tuple(
        _filled(CueClass(name.strip().casefold()), entry, f"{where}: classes.{name}") for name, entry in classes.items()
    )
    timing = _filled(Timing(), top.get("timing", {}), f"{where}: timing")
    name = _value(top.get("name", default_name), "", f"{where}: name")
    return _checked(Paradigm(name, KINDS[kind], cues, timing), where)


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


def _checked(paradigm: Paradigm, where: str) -> Paradigm:
    timing = paradigm.timing
    first, second = ({marker_key(t) for t in cue.markers or (cue.name,)} for cue in paradigm.cue_classes)
    rules = {
        f'the marker "{listing(first & second)}" cues both classes. Give each its own': not first & second,
        "the classes need two different names": len(set(paradigm.classes) - {""}) == 2,
        "each class needs a share of 1 or more": all(cue.share for cue in paradigm.cue_classes),
        "the window must last 0.2 s or more, between -1 and 20 s": (
            -1 <= timing.window[0] <= timing.window[1] - 0.2 and timing.window[1] <= 20
        ),
        "the baseline must last 0.2 s or more, between -20 and 0 s": (
            -20 <= timing.baseline[0] <= timing.baseline[1] - 0.2 and timing.baseline[1] <= 0
        ),
        "cue and trials must be above 0, and rest 0 or more": (
            timing.cue > 0 and timing.trials > 0 and timing.rest[0] >= 0
        ),
    }
    for rule, holds in rules.items():
        if not holds:
            raise InputError(f"{where}: {rule}.")
    return paradigm
