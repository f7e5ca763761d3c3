"""A paradigm: the classes, the markers that cue them, and the timing."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

from bci_online.common.errors import InputError, listing
from bci_online.common.text import marker_key, split_list

FORMAT_VERSION = 1
Interval = tuple[float, float]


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

    window: Interval = (0.4, 3.0)
    """What the decoder reads, from the cue. A published decoder uses its paper's window instead."""
    baseline: Interval = (-2.0, 0.0)
    opening_rest: float = 10.0
    fixation: float = 2.0
    cue: float = 4.0
    result: float = 1.0
    rest: Interval = (1.0, 2.5)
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
        return checked(replace(self, cue_classes=cues), "--events")

    def to_table(self) -> dict[str, Any]:
        """The same table as its TOML file holds; `from_table` is the inverse."""
        classes = {
            cue.name: {"markers": list(cue.markers), "share": cue.share, "instruction": cue.instruction}
            for cue in self.cue_classes
        }
        head = {"version": FORMAT_VERSION, "name": self.name, "kind": self.kind.name}
        return head | {"classes": classes, "timing": asdict(self.timing)}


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


def checked(paradigm: Paradigm, where: str) -> Paradigm:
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
