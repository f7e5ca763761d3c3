"""The last half minute of a run, for the operator's plot."""

from collections import deque
from math import inf

import numpy as np

from bci_online.common import limits
from bci_online.common.stream import Array, Marker
from bci_online.paradigm.definition import Paradigm

_BREAK = 0.7  # seconds without an output, across which no line is drawn


class RecentOutput:
    """Probabilities, decisions and cues, each with its time on the source's clock."""

    def __init__(self, paradigm: Paradigm, external_cues: bool) -> None:
        self._paradigm, self._external_cues = paradigm, external_cues
        self.outputs: deque[tuple[float, Array]] = deque(maxlen=800)
        """(n_classes,) the evidence, or else the sliding output. NaN breaks the line."""
        self.decisions: deque[tuple[float, dict[str, float]]] = deque(maxlen=200)
        self.cues: deque[tuple[float, int]] = deque(maxlen=400)
        """With the indices of their classes."""
        self._cue_ends: deque[float] = deque(maxlen=400)

    def add_output(self, time: float, probabilities: Array | None) -> None:
        """None where there is nothing to show, as between trials and in unusable signal."""
        gap = np.full(len(self._paradigm.classes), np.nan)
        if self.outputs and time - self.outputs[-1][0] > _BREAK:
            self.outputs.append((time, gap))
        self.outputs.append((time, gap if probabilities is None else probabilities))

    def add_marker(self, marker: Marker) -> bool:
        """Returns whether it is new, and not the last cue again."""
        label = self._paradigm.label_of(marker.text)
        if label is not None:
            if self._paradigm.repeats((marker.time, label), self.cues):
                return False
            self.cues.append((marker.time, label))
        elif self._paradigm.is_end(marker.text):
            self._cue_ends.append(marker.time)
        return True

    def cues_since(self, time: float) -> list[tuple[float, float, int]]:
        """The start, end and class of the cues that lasted beyond a time. The newest one's end may be a forecast."""
        recent = [(start, label) for start, label in self.cues if start > time - limits.LONGEST_IMAGERY]
        spans = [(start, self._end_of_cue(start), label) for start, label in recent]
        return [(start, end, label) for start, end, label in spans if end > time]

    def _end_of_cue(self, start: float) -> float:
        if not self._paradigm.end_markers:
            return start + self._paradigm.timing.cue
        next_cue = min((time for time, _ in self.cues if time > start), default=inf)
        ends = [time for time in self._cue_ends if start < time <= next_cue]
        longest = limits.LONGEST_IMAGERY if self._external_cues else self._paradigm.timing.cue
        return min(ends) if ends else min(next_cue, start + longest)
