"""Cuts an epoch for each cue, as soon as its samples are there. Epochs may overlap."""

import bisect
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from bci_online.common.stream import Array, Block, Marker, StreamInfo
from bci_online.decoders.base import Epoch, EpochSpec, Window
from bci_online.dsp.covariance import covariance
from bci_online.engine.frontend import FrontEnd
from bci_online.engine.timeline import LOOK_BACK, Placed, TooLate
from bci_online.paradigm.definition import Paradigm

ABORT = "bci-online:abort"
"""A marker with this text ends the trials that are under way, without a decision."""
_LATE = 4.0  # seconds by which a marker may follow the end of its window; the promise is 2
_REST_BEFORE = 16.0  # seconds of uncued signal that count for the next trial
_REST_AFTER = 4.0  # seconds after a trial's window that are not yet rest


@dataclass(frozen=True)
class CuedEpoch:
    """A cue with its epoch, or with the reason why it has none."""

    time: float
    """Seconds from the first sample."""
    label: int
    epoch: Epoch | None
    reason: str = ""


class EpochCutter:
    def __init__(
        self, info: StreamInfo, channels: Sequence[str], epoch_spec: EpochSpec, paradigm: Paradigm, mains: int | None
    ) -> None:
        self._spec, self._paradigm = epoch_spec, paradigm
        self._spans = [epoch_spec.window, *([epoch_spec.baseline] if epoch_spec.baseline else [])]
        seconds = epoch_spec.window[1] - min(0, *(span[0] for span in self._spans)) + LOOK_BACK + _LATE
        self.front = FrontEnd(info, channels, epoch_spec.bands, seconds, mains)
        self._cues: list[tuple[float, int]] = []
        self._recent: deque[tuple[float, int]] = deque(maxlen=100)
        self._aborts: deque[float] = deque(maxlen=1000)
        self._told: set[str] = set()
        self.warnings: list[str] = []
        """About cues that make no trial, until the owner clears them. Each kind comes once."""
        self._tile = self.front.window_hops * self.front.hop
        self._tiles: deque[tuple[int, Array, Array]] = deque(maxlen=round(_REST_BEFORE + seconds))
        self._tiled = 0
        self._rest_from = 0

    @property
    def unfinished(self) -> int:
        """Cues whose windows have not ended."""
        return len(self._cues)

    def mark(self, marker: Marker) -> bool:
        """Take a marker. Returns whether it is a cue."""
        if marker.text == ABORT:
            self._aborts.append(marker.time)
        label = self._paradigm.label_of(marker.text)
        if label is None or not np.isfinite(marker.time):
            return label is not None
        if self._paradigm.repeats((marker.time, label), self._recent):
            self._warn(
                "repeat", f"A cue for {self._paradigm.classes[label]} came twice at once. Such cues count as one."
            )
        else:
            self._recent.append((marker.time, label))
            bisect.insort(self._cues, (marker.time, label), key=lambda cue: cue[0])
        return True

    def ready(self) -> Iterator[CuedEpoch]:
        """The cuts that have become possible. Call it after every step of the front end."""
        if self._spec.rest and self.front.signal.end >= self._tiled + self._tile:
            self._add_tile()
        timeline, end = self.front.timeline, self._spec.window[1]
        if timeline.stepped_back:
            self._follow_clock(*timeline.stepped_back.pop())
        while self._cues and not timeline.in_doubt:
            cue, label = self._cues[0]
            result: Epoch | str
            if cue + end <= timeline.first:  # over before the first sample, so not of this session
                del self._cues[0]
                self._warn(
                    "early",
                    f"A cue is stamped {timeline.first - cue:.0f} s before the first sample. Such cues are left out: "
                    "check that the markers and the EEG share a clock.",
                )
                continue
            try:
                placed = timeline.place(cue, self._spans)
                if placed is None:
                    return
                aborted = any(cue <= time < cue + end for time in self._aborts)
                result = "aborted" if aborted else self._epoch(placed)
            except TooLate:
                result = "the cue arrived too long after its signal"
            del self._cues[0]
            if isinstance(result, str):
                yield CuedEpoch(cue - timeline.first, label, None, result)
            else:
                yield CuedEpoch(cue - timeline.first, label, result)

    def cut_all(self, blocks: Iterator[Block], markers: Sequence[Marker]) -> Iterator[CuedEpoch]:
        """Every cut of a whole recording."""
        for marker in markers:
            self.mark(marker)
        for block in blocks:
            for _ in self.front.push(block, hop_by_hop=False):
                yield from self.ready()
        self.front.flush()
        yield from self.ready()

    def _warn(self, kind: str, message: str) -> None:
        if kind not in self._told:
            self._told.add(kind)
            self.warnings.append(message)

    def _follow_clock(self, last: float, step: float) -> None:
        """Move the cues that were waiting on the old clock, which had reached `last`."""
        since = max(self.front.timeline.newest, last - self._spec.window[1] - 1)
        self._cues = sorted((time - step * (since < time <= last + 1), label) for time, label in self._cues)
        self._recent.clear()
        self._aborts.clear()
        self._warn("clock", f"The sender's clock went back by {step:.0f} s. Cues must be on its new clock.")

    def _epoch(self, placed: list[Placed]) -> Epoch | str:
        rate, (span, *others) = self.front.rate, placed
        trial = self.front.window(span)
        if 2 * len(trial.times) < span.expected:
            lost, bad = span.expected - len(span.times), len(span.times) - len(trial.times)
            if lost >= bad:
                return f"{(lost + bad) / rate:.1f} s of signal missing"
            return f"{(lost + bad) / rate:.1f} s of signal unusable (flat, railed, missing or artefact)"
        if trial.is_bridged:
            return "every electrode carries the same signal (a test signal, or a loose reference)"
        baseline = self._if_usable(others[0]) if others else None
        begin = min(one.start for one in placed)
        earliest = max(self._rest_from, begin - _REST_BEFORE * rate)
        rest = [(matrix, alive) for start, matrix, alive in self._tiles if earliest <= start <= begin - self._tile]
        self._rest_from = span.stop + round(_REST_AFTER * rate)
        return Epoch(rate, trial, baseline, rest)

    def _if_usable(self, placed: Placed) -> Window | None:
        window = self.front.window(placed)
        return window if 2 * len(window.times) >= placed.expected and not window.is_bridged else None

    def _add_tile(self) -> None:
        if window := self._if_usable(Placed(self._tiled, np.zeros(self._tile), self._tile)):
            self._tiles.append((self._tiled, covariance(window.signal), window.alive))
        self._tiled += self._tile
