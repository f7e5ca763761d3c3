"""Finds the samples that belong to a cue, from timestamps that jitter, burst and step backwards.

A sample can be stamped late, but hardly early. So the best guess at its time is the earliest that any
later sample allows, counting back at the nominal rate. A burst vanishes under that rule, because its last
sample is on time. A gap stays, because no later sample makes it up.

A placement reads no timestamp beyond a horizon that the timestamps themselves set. It is therefore the same
however the samples were chunked, and whenever the marker came.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bci_online.common.stream import Array
from bci_online.dsp.ring import Ring
from bci_online.dsp.screen import middle
from bci_online.paradigm.definition import Interval

_TOLERANCE = 0.05  # seconds of shortfall that count as jitter or drift
PATIENCE = 0.7  # seconds of signal to wait for a shortfall to be made up; longer than a Cyton's burst
_WILD = 0.25  # seconds; a lone timestamp this early is a glitch
_RESTART = 5.0  # seconds; a clock that stays this far back has started again
_MARGIN = 1.0
_AHEAD = 6.6  # seconds of timestamps that a usual trial is placed by
LOOK_BACK = PATIENCE + _MARGIN
"""Seconds of history that a placement needs beyond its spans."""


@dataclass(frozen=True)
class Placed:
    """Where a span of time lies among the samples."""

    start: int
    times: Array
    """Seconds from the cue, for each sample that is there."""
    expected: int
    """How many samples there would be with none lost."""

    @property
    def stop(self) -> int:
        return self.start + len(self.times)


class TooLate(Exception):
    """The samples of a cue are no longer held."""


class Timeline:
    """The recent timestamps of a stream, and the placing of cues among them."""

    def __init__(self, rate: float, capacity: int) -> None:
        self._rate = rate
        self._timestamps = Ring(capacity)
        self.first = self.newest = self._level = float("nan")
        self.stepped_back: list[tuple[float, float]] = []
        """Where the clock had got to and how far it went back, until the owner of the cues clears it."""

    def extend(self, timestamps: Array) -> None:
        if not self._timestamps.end:
            # The first second may have come as a burst, stamped on arrival.
            lead = timestamps - np.arange(len(timestamps)) / self._rate
            self.first = float(lead[0] if lead[0] - lead.min() <= _TOLERANCE else _earliest(lead)[0])
        self._timestamps.extend(timestamps)
        self.newest = float(timestamps[-1])

    def grow(self, capacity: int) -> None:
        self._timestamps.grow(capacity)

    def last(self, count: int) -> Array:
        return self._timestamps.last(count)

    @property
    def in_doubt(self) -> bool:
        """The newest samples are stamped far back, and `review` has yet to say whether that lasts."""
        return self.newest < self._level - _RESTART

    def review(self, period: Array) -> None:
        """From a second of timestamps: if the sender's clock has started again, move the past on to the new one."""
        previous, self._level = self._level, float(middle(period))
        if not self._level < previous - _RESTART:
            return
        timestamps = self._timestamps.last(self._timestamps.end)
        steps = np.diff(timestamps)
        edge = int(steps.argmin())
        if steps[:edge].max(initial=0) > 0.99 * -steps[edge] - 1:  # it had jumped ahead, and has only come back
            return
        step = float(_MARGIN - steps[edge])
        self.stepped_back.append((float(timestamps[edge]), step))
        timestamps[: edge + 1] -= step
        self._timestamps.replace_last(timestamps)
        self.first -= step

    def place(self, cue: float, spans: list[Interval], patient: bool = True) -> list[Placed] | None:
        """The samples of each span around the cue, or None while more are needed.

        Unless `patient`, it does not wait to see whether a shortfall of samples is made up.
        """
        rate, held = self._rate, self._timestamps
        begin, end = min(span[0] for span in spans), max(span[1] for span in spans)
        due = cue + end - 1.5 / rate
        if not self.newest >= due:
            return None
        timestamps = held.last(held.end)
        lead = timestamps - np.arange(len(timestamps)) / rate
        past = np.flatnonzero(timestamps >= due)
        length = round((end - min(begin, 0)) * rate)
        horizon = past[0]
        if patient and np.ptp(lead[max(0, horizon - length) : horizon + 1]) > _TOLERANCE:
            patience = round(PATIENCE * rate)
            if len(past) <= patience:
                return None
            horizon = past[patience]
        first = horizon - length - round(LOOK_BACK * rate)
        if first < 0 < held.start:
            raise TooLate
        first = max(first, 0)
        times = _earliest(lead[first : horizon + 1]) + np.arange(first, horizon + 1) / rate - cue
        stamped = np.flatnonzero(timestamps[first : horizon + 1] == cue)
        if len(stamped) == 1:  # a trigger or marker column: the cue is on that sample, however it was stamped
            times -= times[stamped[0]]
        placed = [self._span(times, held.start + first, span) for span in spans]
        return placed if all(span.stop <= held.end for span in placed) else None

    def _span(self, times: Array, offset: int, span: Interval) -> Placed:
        rate = self._rate
        slots = np.arange(whole_samples(span[0], rate), whole_samples(span[1], rate))
        # A little under half a sample, so that a cue midway between two is not left to rounding errors.
        onset, start, stop = np.searchsorted(times, (np.array([0, slots[0], slots[-1] + 1]) - 0.49) / rate)
        counted = onset + np.array([0, slots[0], slots[-1]])
        if counted.min() >= 0:
            known = np.minimum(counted, len(times) - 1)
            error = times[known] - (known - onset) / rate
            if np.abs(error).max() <= _TOLERANCE:
                return Placed(int(offset + counted[1]), slots / rate, len(slots))
        return Placed(int(offset + start), times[start:stop], len(slots))


def whole_samples(seconds: float, rate: float) -> int:
    """A difference of timestamps carries rounding errors, which must not decide a time midway between two samples."""
    return round(round(seconds, 6) * rate)


def sample_at(timestamps: Array, rate: float, time: float) -> int:
    """The index of the sample that a marker falls on in a whole recording, by the rule that places cues."""
    near = int(np.searchsorted(timestamps, time))
    first = max(0, near - round(LOOK_BACK * rate))
    nearby = timestamps[first : near + round(_AHEAD * rate)]
    if len(stamped := np.flatnonzero(nearby == time)) == 1:
        return first + int(stamped[0])
    counted = np.arange(len(nearby)) / rate
    index = first + int(np.searchsorted(_earliest(nearby - counted) + counted, time - 0.49 / rate))
    return min(index, len(timestamps) - 1)


def _earliest(lead: Array) -> Array:
    """For each sample, the least lead of any from there on."""
    if np.ptp(lead) > _WILD:
        usual = np.median(sliding_window_view(np.pad(lead, 2, "reflect"), 5), axis=1)
        lead = np.where(lead < usual - _WILD, usual, lead)
    return np.minimum.accumulate(lead[::-1])[::-1]
