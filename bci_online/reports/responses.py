"""What the brain did after each class of cue, on every electrode. The app and the report both draw from it."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from bci_online.common.stream import Array, Block, Marker, StreamInfo
from bci_online.decoders.epoch import EpochSpec, Window
from bci_online.dsp.filters import Band
from bci_online.dsp.montage import electrode_columns
from bci_online.dsp.screen import usable
from bci_online.engine.epochs import EpochCutter
from bci_online.engine.frontend import PERIOD
from bci_online.paradigm.definition import Paradigm

RHYTHMS = {"Mu (8–13 Hz)": Band(8, 13), "Beta (13–30 Hz)": Band(13, 30)}
_BLINK = 7  # a peak of this many standard deviations would swamp an average of evoked responses
_RECOVERY = 2.0  # seconds after a trial that stay out of the live baseline
_BASELINE_MEMORY = 30  # seconds between trials
OUTAGE = 1.0  # seconds without samples; longer than any burst
P300_SPAN = (0.25, 0.5)  # seconds


@dataclass(frozen=True)
class _Analysis:
    """How the responses to one kind of paradigm are measured."""

    epoch_spec: EpochSpec
    step: float
    """Seconds between the points of the time course."""
    power: bool


_ANALYSES = {
    "imagery": _Analysis(EpochSpec(tuple(RHYTHMS.values()), (-2.0, 4.0)), 0.25, power=True),
    "evoked": _Analysis(EpochSpec((Band(0.5, 20, 2),), (-0.1, 0.8)), 0.02, power=False),
}


def _rereferenced(signal: Array, alive: Array) -> Array:
    """Against the common average, given enough electrodes. With few, that would spread each source over all."""
    return signal - signal[..., alive].mean(axis=-1, keepdims=True) if alive.sum() >= 16 else signal


class Responses:
    """Running averages of the signal around each class's cues, and the faults and outages of the signal.

    An electrode counts only while it has usable signal. Without any, its values are NaN.
    """

    def __init__(self, info: StreamInfo, paradigm: Paradigm) -> None:
        self._analysis = _ANALYSES[paradigm.kind.name]
        columns = electrode_columns(info)
        self.electrodes = tuple(columns)
        declared = info.channels[columns[self.electrodes[0]]].unit
        self.unit = "µV" if declared.casefold() in ("uv", "μv", "microvolts") else None
        """None where the stream does not declare microvolts."""
        start, end = self._analysis.epoch_spec.window
        self.times = np.arange(start + self._analysis.step / 2, end, self._analysis.step)
        n_classes, n_bands = len(paradigm.classes), len(self._analysis.epoch_spec.bands)
        self._sums = np.zeros((n_classes, len(self.times), n_bands, len(self.electrodes)))
        self._trials = np.zeros((n_classes, len(self.electrodes)), int)
        self.seconds = 0.0
        self.fault_seconds: Counter[tuple[str, str]] = Counter()
        """By electrode and fault."""
        self.outages: list[tuple[float, float]] = []
        """The start of each, in seconds from its recording's first sample, and its length."""
        self._baseline = np.zeros((n_bands, len(self.electrodes)))
        self._baseline_seconds = np.zeros(len(self.electrodes))
        self._trial_until = -np.inf
        self.next_run(info, paradigm)

    def next_run(self, info: StreamInfo, paradigm: Paradigm) -> None:
        self._paradigm = paradigm
        self._cutter = EpochCutter(info, self.electrodes, self._analysis.epoch_spec, paradigm, None)
        self.front, self._newest = self._cutter.front, np.inf

    @property
    def counts(self) -> Array:
        """(n_classes,) trials in each average."""
        return self._trials.max(axis=1)

    def clear_averages(self) -> None:
        self._sums[:], self._trials[:] = 0, 0

    def push(self, block: Block | None, markers: Iterable[Marker] = ()) -> None:
        front = self.front
        for marker in markers:
            self._cutter.mark(marker)
            if self._paradigm.label_of(marker.text) is not None or self._paradigm.is_go(marker.text):
                self._trial_until = marker.time + self._analysis.epoch_spec.decided_at(None) + _RECOVERY
            elif self._paradigm.is_end(marker.text):
                self._trial_until = marker.time + _RECOVERY
        for step in front.push(block, hop_by_hop=False) if block else ():
            seconds = len(step.signal) / front.rate
            self.seconds += seconds
            for fault in front.faults.items():
                self.fault_seconds[fault] += seconds  # type: ignore[assignment]
            self._note_outages(step.timestamps)
            if front.signal.end % (PERIOD * front.hop) == 0 and not front.timeline.newest < self._trial_until:
                self._follow_baseline()
            for cut in self._cutter.ready():
                if cut.epoch and cut.label is not None:
                    self._add(cut.epoch.trial, cut.label)

    def _add(self, window: Window, label: int) -> None:
        signal, living = window.signal, window.signal[..., window.alive]
        if not self._analysis.power and np.abs(living).max() > _BLINK * np.median(living.std(axis=0)):
            return
        values = np.square(_rereferenced(signal, window.alive)) if self._analysis.power else signal
        edges = np.searchsorted(
            window.times, np.append(self.times, self.times[-1] + self._analysis.step) - self._analysis.step / 2
        )
        if np.diff(edges).all():  # a trial is left out if any point of its time course has no samples
            course = np.add.reduceat(values[: edges[-1]], edges[:-1]) / np.diff(edges)[:, None, None]
            self._sums[label] += course * window.alive
            self._trials[label] += window.alive

    def courses(self) -> Array:
        """(n_classes, n_times, n_bands, n_electrodes) against the time before the cue; NaN without a trial.

        For rhythms, the change of power in percent. For evoked responses, the mean signal.
        """
        with np.errstate(divide="ignore", invalid="ignore"):
            means = self._sums / self._trials[:, None, None]
            before = means[:, self.times < 0].mean(axis=1, keepdims=True)
            return 100 * (means / before - 1) if self._analysis.power else means - before

    def maps(self, start: float, end: float) -> Array:
        """(n_classes, n_bands, n_electrodes): the courses averaged over a span of time."""
        return self.courses()[:, (start <= self.times) & (self.times <= end)].mean(axis=1)

    def live_change(self) -> Array:
        """(n_bands, n_electrodes): the last 2 s of power against the time between trials, in decibels."""
        return np.where(self._baseline_seconds > 0, self._recent_decibels() - self._baseline, np.nan)

    def _follow_baseline(self) -> None:
        """Rhythms come in bursts, so the mean is one of logarithms. It waits for the filters to settle."""
        if self.front.signal.end > self.front.window_hops * self.front.hop:
            decibels = self._recent_decibels()
            self._baseline_seconds += np.isfinite(decibels[0])
            weight = 1 / np.clip(self._baseline_seconds, 1, _BASELINE_MEMORY)
            self._baseline += weight * np.nan_to_num(decibels - self._baseline)

    def _recent_decibels(self) -> Array:
        front = self.front
        count, stride = front.window_hops * front.hop, max(1, int(front.rate // 125))
        signal, bad = front.signal.last(count, stride), front.bad.last(count, stride)
        alive, valid = usable(bad, len(bad))
        if not valid.any():
            return np.full(self._baseline.shape, np.nan)
        power = np.square(_rereferenced(signal[valid], alive)).mean(axis=0)
        return np.where(alive, 10 * np.log10(power + 1e-300), np.nan)

    def _note_outages(self, timestamps: Array) -> None:
        gaps = np.diff(timestamps, prepend=self._newest)
        for row in np.flatnonzero(gaps > OUTAGE):
            self.outages.append((float(timestamps[row] - gaps[row] - self.front.timeline.first), float(gaps[row])))
        self._newest = timestamps[-1]
