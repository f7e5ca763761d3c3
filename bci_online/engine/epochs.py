"""Cuts an epoch for each cue, as soon as its samples are there. Epochs may overlap."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from math import isfinite

import numpy as np

from bci_online.common import limits
from bci_online.common.stream import Array, Block, Marker, StreamInfo
from bci_online.decoders.epoch import Epoch, EpochSpec, Undecidable, Window
from bci_online.engine.cues import LATEST_MARKER, Cue, CueQueue
from bci_online.engine.frontend import FrontEnd
from bci_online.engine.timeline import LOOK_BACK, Placed, TooLate, whole_samples
from bci_online.paradigm.definition import GO, Interval, Paradigm

ABORTED = "aborted"
"""The reason of a trial that a pause interrupted."""
BRIDGED = "every electrode carries the same signal (a test signal, or a loose reference)"
_REST_BEFORE = 16.0  # seconds of uncued signal that count for the next trial
_REST_AFTER = 4.0  # seconds after a trial's imagery that are not yet rest
_JITTER = 0.06  # seconds by which the newest timestamp may be ahead of its samples
_EVIDENCE_RATE = 125  # samples a second; four times the highest rhythm, so its power is read the same
_SHORTEST_PART = 0.4  # seconds; less of a span that was cut short is left out


class _NotYet(Exception):
    """More signal, or a marker, must come before this trial can be cut."""


@dataclass(frozen=True)
class CuedEpoch:
    """A cue with its epoch, or with the reason why it has none."""

    time: float
    """Seconds from the first sample."""
    label: int | None
    """None for a `go` trial."""
    epoch: Epoch | None
    reason: str = ""
    truncated: bool = False
    """A pause or the end of the signal cut the trial short, and left enough to decide from."""
    seconds: float = 0.0
    """From the cue to the last sample that was read."""
    before_abort: Epoch | None = None
    """What there was of a trial that was aborted."""


class EpochCutter:
    """Holds the front end and the open cues of one run, and matches the two."""

    def __init__(
        self,
        info: StreamInfo,
        channels: Sequence[str],
        spec: EpochSpec,
        paradigm: Paradigm,
        mains: int | None = None,
        cue_length: float | None = None,
        go_trials: bool = False,
    ) -> None:
        self._spec, self._paradigm = spec, paradigm
        self._awaits_end_markers = spec.uses_end and bool(paradigm.end_markers)
        history = self._history(limits.LONGEST_IMAGERY if self._awaits_end_markers else None)
        self.front = FrontEnd(info, channels, spec.bands, history, mains)
        self._cues = CueQueue(paradigm, cue_length, go_trials)
        self._warned: set[str] = set()
        self.warnings: list[str] = []
        """About cues that make no trial, until the owner clears them. Each kind comes once."""
        self._rest_length = self.front.window_hops * self.front.hop
        self._rest: deque[tuple[int, Array, Array]] = deque(maxlen=round(_REST_BEFORE + history))
        """Consecutive windows of the recent signal: first sample, covariances and live channels."""
        self._intervals = lru_cache(1)(self._spec.intervals)  # an open trial asks for the same ones at every hop
        self._rest_measured_to = 0
        self._rest_from = 0
        self._finished: dict[tuple[int, int, int], Window | None] = {}
        """The open trial's spans that are over, by their place, so that its evidence need not read them again."""

    @property
    def unfinished(self) -> int:
        """Cues whose trials have not ended."""
        return len(self._cues.waiting)

    def mark(self, marker: Marker) -> bool:
        """Take a marker. Returns whether it means anything in the paradigm."""
        label, starts_trial = self._paradigm.label_of(marker.text), self._cues.starts_trial(marker.text)
        if cue := self._cues.add(marker, self.front.timeline.newest):
            self.front.keep_history(self._history(cue.length))
        elif starts_trial and isfinite(marker.time):
            name = GO if label is None else self._paradigm.classes[label]
            self._warn("repeat", f"A cue for {name} came twice at once. Such cues count as one.")
        return starts_trial or self._paradigm.is_end(marker.text)

    def ready(self, signal_ended: bool = False) -> Iterator[CuedEpoch]:
        """The epochs that have become possible. Call it after every step of the front end."""
        if self._spec.rest and self.front.signal.end >= self._rest_measured_to + self._rest_length:
            self._measure_rest()
        timeline = self.front.timeline
        if timeline.stepped_back:
            self._follow_clock(*timeline.stepped_back.pop())
        while self._cues.waiting and not timeline.in_doubt:
            cue = self._cues.waiting[0]
            if cue.time + self._spec.window[1] <= timeline.first:
                self._cues.pop()
                self._warn(
                    "early",
                    f"A cue is stamped {timeline.first - cue.time:.0f} s before the first sample. Such cues are left "
                    "out: check that the markers and the EEG share a clock.",
                )
                continue
            onset = cue.time - timeline.first
            try:
                epoch, truncated, seconds = self._cut(cue, signal_ended)
                cued = CuedEpoch(onset, cue.label, epoch, truncated=truncated, seconds=seconds)
            except _NotYet:
                return
            except (TooLate, Undecidable) as error:
                reason = "the cue arrived too long after its signal" if isinstance(error, TooLate) else str(error)
                cued = CuedEpoch(onset, cue.label, None, reason=reason, seconds=self._spec.decided_at(cue.length))
            if cued.reason == ABORTED:
                cued = replace(cued, before_abort=self._so_far(cue, self._cues.until_abort()))
            self._cues.pop()
            self._finished.clear()
            yield cued

    @property
    def open_label(self) -> int | None:
        """That of the oldest open trial; None for a `go` trial, or if none is open."""
        return self._cues.waiting[0].label if self._cues.waiting else None

    def under_way(self) -> Epoch | None:
        """The oldest open trial as far as it has come, if any of it is usable. It changes nothing."""
        cues, timeline = self._cues, self.front.timeline
        if not cues.waiting or timeline.in_doubt:
            return None
        return self._so_far(cues.waiting[0], timeline.newest - cues.waiting[0].time - _JITTER)

    def _so_far(self, cue: Cue, elapsed: float) -> Epoch | None:
        cues = self._cues
        try:
            length = self._imagery_length(cue, elapsed)
        except _NotYet:  # no end marker yet
            length = min(max(self._paradigm.timing.cue, elapsed), limits.LONGEST_IMAGERY)
        except Undecidable:
            return None
        intervals = self._spec.intervals(length)
        limit = min(elapsed, cues.until_abort(), max(cues.until_next_cue(), self._imagery_stop(intervals)))
        try:
            placed = self._place(cue, intervals, limit, patient=False)
            return self._epoch(intervals, *placed, self._provisional) if placed else None
        except (TooLate, Undecidable):
            return None

    def cut_all(self, blocks: Iterable[Block], markers: Sequence[Marker]) -> Iterator[CuedEpoch]:
        """Every epoch of a whole recording."""
        self.front.judges_electrodes = False
        for marker in markers:
            self.mark(marker)
        for block in blocks:
            for _ in self.front.push(block, hop_by_hop=False):
                yield from self.ready()
        self.front.flush()
        yield from self.ready(signal_ended=True)

    def _history(self, length: float | None) -> float:
        """The seconds of signal to hold for a trial with so much imagery, and for a marker that is doubly late."""
        start = min(0, self._spec.window[0], self._spec.baseline[0] if self._spec.baseline else 0)
        return self._spec.decided_at(length) - start + LOOK_BACK + 2 * LATEST_MARKER

    def _cut(self, cue: Cue, signal_ended: bool) -> tuple[Epoch, bool, float]:
        """The epoch, whether it is truncated, and the seconds from the cue to its end."""
        spec, elapsed = self._spec, self.front.timeline.newest - cue.time
        intervals = self._intervals(self._imagery_length(cue, elapsed))
        imagery_stop = self._imagery_stop(intervals)
        last_stop = max(stop for _, stop in intervals.values())
        abort, stop = self._cues.until_abort(), last_stop
        if last_stop > imagery_stop:
            stop = max(imagery_stop, min(last_stop, abort, self._cues.until_next_cue()))
            # Where markers come late, one that cuts this trial short may still be on its way.
            if not signal_ended and elapsed < stop + self._cues.lateness - 1.5 / self.front.rate:
                raise _NotYet
        placed = self._place(cue, intervals, stop)
        truncated = abort <= stop < last_stop
        enough = min(imagery_stop, spec.window[1])  # as much as decides a trial whose end is unknown
        if placed is None and signal_ended and stop > enough:
            truncated, stop = True, max(enough, min(stop, elapsed - _JITTER))
            placed = self._place(cue, intervals, stop, patient=False)
        if placed is None:
            raise _NotYet
        if abort < imagery_stop:
            raise Undecidable(ABORTED)
        spans, baseline = placed
        epoch = self._epoch(intervals, spans, baseline, self._if_usable)
        imagery_end = max(span.stop for name, span in spans.items() if not spec.follows_end(name))
        self._rest_from = imagery_end + round(_REST_AFTER * self.front.rate)
        return epoch, truncated, stop

    def _imagery_stop(self, intervals: dict[str, Interval]) -> float:
        """Seconds from the cue to the end of the spans that a trial cannot do without."""
        return max(stop for name, (_, stop) in intervals.items() if not self._spec.follows_end(name))

    def _imagery_length(self, cue: Cue, elapsed: float) -> float | None:
        """In seconds, or None where that is unknown. Imagery never outlasts the next cue."""
        next_cue = self._cues.until_next_cue()
        if not self._awaits_end_markers:
            return None if cue.length is None else min(cue.length, next_cue)
        end, abort, latest = self._cues.until_end_marker(), self._cues.until_abort(), limits.LONGEST_IMAGERY
        if end <= min(next_cue, latest, abort):
            return end
        if not elapsed >= min(next_cue, latest, abort) + LATEST_MARKER:
            raise _NotYet
        if abort < min(next_cue, latest):
            raise Undecidable(ABORTED)
        raise Undecidable(
            "no end marker before the next cue" if next_cue < latest else f"no end marker in {latest:g} s"
        )

    def _place(
        self, cue: Cue, intervals: dict[str, Interval], limit: float, patient: bool = True
    ) -> tuple[dict[str, Placed], Placed | None] | None:
        """Where the spans lie, as far as they go by `limit`, and the baseline. None while samples are missing."""
        kept = {
            name: (start, min(stop, limit))
            for name, (start, stop) in intervals.items()
            if stop <= limit or limit - start >= _SHORTEST_PART
        }
        wanted = [*kept.values(), self._spec.baseline] if self._spec.baseline else list(kept.values())
        placed = self.front.timeline.place(cue.time, wanted, patient) if kept else None
        if placed is None:
            return None
        return dict(zip(kept, placed, strict=False)), placed[-1] if self._spec.baseline else None

    def _epoch(
        self,
        intervals: dict[str, Interval],
        spans: dict[str, Placed],
        baseline: Placed | None,
        read: Callable[[Placed, float], Window | None],
    ) -> Epoch:
        rate, windows = self.front.rate, {}
        for name, span in spans.items():
            start, stop = intervals[name]
            if window := read(span, span.expected / (whole_samples(stop, rate) - whole_samples(start, rate))):
                windows[name] = window
        if not windows:
            raise Undecidable(self._why_unusable(list(spans.values())))
        begin = min(span.start for span in (*spans.values(), baseline) if span)
        earliest, latest = max(self._rest_from, begin - _REST_BEFORE * rate), begin - self._rest_length
        rest = [(matrices, alive) for start, matrices, alive in self._rest if earliest <= start <= latest]
        return Epoch(rate, windows, read(baseline, 1.0) if baseline else None, rest)

    def _why_unusable(self, spans: list[Placed]) -> str:
        valid = [len(self.front.window(span).times) for span in spans]
        if any(2 * count >= span.expected for count, span in zip(valid, spans, strict=True)):
            return BRIDGED
        present = sum(len(span.times) for span in spans)
        lost, bad = sum(span.expected for span in spans) - present, present - sum(valid)
        fault = "missing" if lost >= bad else "unusable (flat, railed, missing or artefact)"
        return f"{(lost + bad) / self.front.rate:.1f} s of signal {fault}"

    def _if_usable(self, placed: Placed, share: float = 1.0, stride: int = 1) -> Window | None:
        window = self.front.window(placed, stride)
        is_usable = 2 * len(window.times) >= placed.expected // stride and not window.is_bridged
        return replace(window, share=share) if is_usable else None

    def _provisional(self, placed: Placed, share: float) -> Window | None:
        """For evidence, which is wanted five times a second. A span that is still growing is thinned out."""
        if share < 1:
            return self._if_usable(placed, share, stride=max(1, int(self.front.rate // _EVIDENCE_RATE)))
        place = placed.start, placed.stop, placed.expected
        if place not in self._finished:
            if len(self._finished) > 2 * len(self._spec.spans):  # jitter has moved them
                self._finished.clear()
            self._finished[place] = self._if_usable(placed)
        return self._finished[place]

    def _measure_rest(self) -> None:
        start, length = self._rest_measured_to, self._rest_length
        if window := self._if_usable(Placed(start, np.zeros(length), length)):
            self._rest.append((start, window.covariances, window.alive))
        self._rest_measured_to += length

    def _follow_clock(self, last: float, step: float) -> None:
        """Move the cues that were waiting on the old clock, which had reached `last`."""
        lengths = [limits.LONGEST_IMAGERY] if self._awaits_end_markers else [cue.length for cue in self._cues.waiting]
        longest = max(map(self._spec.decided_at, [None, *lengths]))
        self._cues.move_back(max(self.front.timeline.newest, last - longest - 1), last + 1, step)
        self._warn("clock", f"The sender's clock went back by {step:.0f} s. Cues must be on its new clock.")

    def _warn(self, kind: str, message: str) -> None:
        if kind not in self._warned:
            self._warned.add(kind)
            self.warnings.append(message)
