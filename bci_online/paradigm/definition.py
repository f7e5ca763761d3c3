"""A paradigm: the classes, the markers that cue them, and the timing."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

from bci_online.common.errors import InputError, Option, listing
from bci_online.common.text import marker_key

FORMAT_VERSION = 2
REST = "rest"
"""The name of the class in which nothing is imagined."""
END, GO = "end", "go"
"""In `--events`, what markers are given for that end the imagery, and that start a trial with no class."""
Interval = tuple[float, float]
"""A start and a stop, in seconds."""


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
    """One thing that the participant can be asked to do, or shown."""

    name: str
    markers: tuple[str, ...] = ()
    """Marker texts that cue this class. With none, its name does."""
    share: int = 1
    """How often it is cued, relative to the other classes."""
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
    relax: float = 0.0
    """Between the cue and the result, for the decoder to read the rebound in. Without it, the app's cues do not say
    when they end, so that the decision is still ready when the result is due."""

    @property
    def trial_seconds(self) -> float:
        """From one cue to the next, on average."""
        return self.fixation + self.cue + self.relax + self.result + sum(self.rest) / 2


@dataclass(frozen=True)
class Paradigm:
    """A task: two to five classes, and the course of its trials."""

    name: str
    kind: Kind
    cue_classes: tuple[CueClass, ...]
    timing: Timing = field(default_factory=Timing)
    end_markers: tuple[str, ...] = ()
    """Marker texts that end the imagery, for trials of varying length."""
    go_markers: tuple[str, ...] = ()
    """Marker texts that start a trial with no class, where choices are made. With none, `go` does."""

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

    def repeats(self, cue: tuple[float, int | None], earlier: Iterable[tuple[float, int | None]]) -> bool:
        """Whether a cue, as a time and a class, is an earlier one again: sent two ways, or by a bouncing trigger."""
        span = min(0.5, self.timing.cue / 2)
        return any(label == cue[1] and abs(time - cue[0]) < span for time, label in earlier)

    def marker_for(self, label: int | None) -> str:
        """The text to send when cueing a class, or for a `go` trial."""
        if label is None:
            return self.go_markers[0] if self.go_markers else GO
        cue = self.cue_classes[label]
        return cue.markers[0] if cue.markers else cue.name

    def is_end(self, marker_text: str) -> bool:
        """Whether this marker ends the imagery."""
        return any(marker_key(marker_text) == marker_key(text) for text in self.end_markers)

    def is_go(self, marker_text: str) -> bool:
        """Whether this marker asks for a trial with no class. One that cues a class or ends a trial never does."""
        if self.label_of(marker_text) is not None or self.is_end(marker_text):
            return False
        return any(marker_key(marker_text) == marker_key(text) for text in self.go_markers or (GO,))

    def with_events(self, events: Mapping[str, Sequence[str]]) -> "Paradigm":
        """Replace the markers of the named classes, or of `end` or `go`. The others give up any that are taken."""
        given = {marker_key(name): tuple(texts) for name, texts in events.items()}
        names = {marker_key(name) for name in self.classes}
        for name in given.keys() - names - {END, GO}:
            raise InputError(
                Option("events"),
                f' names the class "{name}", but the paradigm {self.name} has {listing(self.classes)}. '
                "Use those names, or choose another ",
                Option("paradigm"),
                ".",
            )
        taken = {marker_key(text) for texts in given.values() for text in texts}

        def markers_of(name: str | None, markers: tuple[str, ...]) -> tuple[str, ...]:
            return given.get(name or "") or tuple(text for text in markers if marker_key(text) not in taken)

        cues = tuple(replace(cue, markers=markers_of(marker_key(cue.name), cue.markers)) for cue in self.cue_classes)
        ends = markers_of(None if END in names else END, self.end_markers)  # a class that is called so keeps its name
        goes = markers_of(None if GO in names else GO, self.go_markers)
        return checked(replace(self, cue_classes=cues, end_markers=ends, go_markers=goes), Option("events"))

    def to_table(self) -> dict[str, Any]:
        """The same table as its TOML file holds; `from_table` is the inverse."""
        classes = {
            cue.name: {"markers": list(cue.markers), "share": cue.share, "instruction": cue.instruction}
            for cue in self.cue_classes
        }
        head = {"version": FORMAT_VERSION, "name": self.name, "kind": self.kind.name}
        markers = {"end_markers": list(self.end_markers), "go_markers": list(self.go_markers)}
        return head | markers | {"classes": classes, "timing": asdict(self.timing)}


def checked(paradigm: Paradigm, where: str | Option) -> Paradigm:
    """The paradigm, if it is sound. `where` is the file or the option that it came from."""
    if fault := _fault_in_classes(paradigm) or _fault_in_timing(paradigm.timing):
        raise InputError(where, f": {fault}.")
    return paradigm


def _fault_in_classes(paradigm: Paradigm) -> str | None:
    if len(set(paradigm.classes) - {""}) < len(paradigm.classes):
        return "the classes need different names"
    if paradigm.kind.detection and len(paradigm.classes) != 2:
        return f"an {paradigm.kind.name} paradigm has two classes, the rare one second"
    if not all(cue.share for cue in paradigm.cue_classes):
        return "each class needs a share of 1 or more"
    owners: dict[str, str] = {}
    for cue in paradigm.cue_classes:
        for text in cue.markers or (cue.name,):
            if (owner := owners.setdefault(marker_key(text), cue.name)) != cue.name:
                return f'the marker "{listing([text])}" cues both classes {owner} and {cue.name}. Give each its own'
            if paradigm.is_end(text):
                return f'the marker "{listing([text])}" both cues {cue.name} and ends it. Give the end its own'
    for text in paradigm.go_markers:
        if not paradigm.is_go(text):
            return f'the marker "{listing([text])}" starts a go trial and has another meaning too. Give it its own'
    return None


def _fault_in_timing(timing: Timing) -> str | None:
    if not (-1 <= timing.window[0] <= timing.window[1] - 0.2 and timing.window[1] <= 20):
        return "the window must last 0.2 s or more, between -1 and 20 s"
    if not (-20 <= timing.baseline[0] <= timing.baseline[1] - 0.2 and timing.baseline[1] <= 0):
        return "the baseline must last 0.2 s or more, between -20 and 0 s"
    if not (timing.cue > 0 and timing.trials > 0 and timing.rest[0] >= 0):
        return "cue and trials must be above 0, and rest 0 or more"
    return None
