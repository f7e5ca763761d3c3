"""The cues whose trials are still open, and when each one's imagery ended."""

import bisect
from collections import deque
from dataclasses import dataclass, replace
from math import inf, isfinite

from bci_online.common import limits
from bci_online.common.stream import Marker
from bci_online.paradigm.definition import Paradigm
from bci_online.paradigm.markers import ABORT

LATEST_MARKER = 2.0
"""Seconds by which a marker may follow its samples."""
_SHORTEST_DURATION = 2.0  # seconds; a shorter one is usually the arrow's, not the imagery's


@dataclass(frozen=True)
class Cue:
    """The start of a trial."""

    time: float
    label: int | None
    """None for a `go` trial, in which the person picks the class."""
    length: float | None
    """Seconds of imagery, where the marker or the settings say."""


def imagery_length(cue: Marker) -> float | None:
    """The marker's duration, if that can be taken for the imagery's."""
    if cue.duration is not None and _SHORTEST_DURATION <= cue.duration <= limits.LONGEST_IMAGERY:
        return cue.duration
    return None


class CueQueue:
    """Sorts markers into cues, ends and interruptions. Its questions are about the oldest cue."""

    def __init__(self, paradigm: Paradigm, cue_length: float | None, go_trials: bool) -> None:
        self._paradigm, self._cue_length, self._go_trials = paradigm, cue_length, go_trials
        self.waiting: list[Cue] = []
        self._recent: deque[tuple[float, int | None]] = deque(maxlen=100)
        self._aborts: deque[float] = deque(maxlen=1000)
        self._ends: list[float] = []
        self.lateness = 0.0
        """The most seconds by which a cue or an end has followed its samples, up to `LATEST_MARKER`."""

    def starts_trial(self, text: str) -> bool:
        return self._paradigm.label_of(text) is not None or (self._go_trials and self._paradigm.is_go(text))

    def add(self, marker: Marker, newest: float) -> Cue | None:
        """Take any marker, when the signal has reached `newest`. Returns the cue, unless it is none or a repeat."""
        if marker.text == ABORT:
            self._aborts.append(marker.time)
        label, is_end = self._paradigm.label_of(marker.text), self._paradigm.is_end(marker.text)
        if not (is_end or self.starts_trial(marker.text)) or not isfinite(marker.time):
            return None
        if newest - marker.time > self.lateness:
            self.lateness = min(newest - marker.time, LATEST_MARKER)
        if is_end:
            bisect.insort(self._ends, marker.time)
            return None
        if self._paradigm.repeats((marker.time, label), self._recent):
            return None
        self._recent.append((marker.time, label))
        cue = Cue(marker.time, label, imagery_length(marker) or self._cue_length)
        bisect.insort(self.waiting, cue, key=lambda waiting: waiting.time)
        return cue

    def pop(self) -> Cue:
        cue = self.waiting.pop(0)
        del self._ends[: bisect.bisect_right(self._ends, cue.time)]
        return cue

    def until_next_cue(self) -> float:
        """Seconds from the oldest cue; infinite while none has come. Likewise the next two."""
        return self.waiting[1].time - self.waiting[0].time if len(self.waiting) > 1 else inf

    def until_abort(self) -> float:
        start = self.waiting[0].time
        return min((time - start for time in self._aborts if time >= start), default=inf)

    def until_end_marker(self) -> float:
        start = self.waiting[0].time
        index = bisect.bisect_right(self._ends, start)
        return self._ends[index] - start if index < len(self._ends) else inf

    def move_back(self, since: float, until: float, step: float) -> None:
        """The sender's clock went back by `step`: move the markers that were stamped between those times."""

        def moved(time: float) -> float:
            return time - step if since < time <= until else time

        self.waiting = sorted((replace(cue, time=moved(cue.time)) for cue in self.waiting), key=lambda cue: cue.time)
        self._ends = sorted(map(moved, self._ends))
        self._recent.clear()
        self._aborts.clear()
