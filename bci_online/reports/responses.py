"""What the brain did after each class of cue, on every electrode. The app and the report both draw from it."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from bci_online.common.stream import Array, Block, Marker, StreamInfo
from bci_online.decoders.epoch import EpochSpec, Undecidable, Window
from bci_online.dsp.filters import Band
from bci_online.dsp.montage import electrode_columns
from bci_online.engine.epochs import EpochCutter
from bci_online.engine.frontend import PERIOD
from bci_online.paradigm.definition import Paradigm

RHYTHMS = {"Mu (8–13 Hz)": Band(8, 13), "Beta (13–30 Hz)": Band(13, 30)}
_BLINK = 7  # a peak of this many standard deviations would swamp an average of evoked responses
P300_SPAN = (0.25, 0.5)  # seconds


@dataclass(frozen=True)
class _View:
    epoch_spec: EpochSpec
    step: float
    """Seconds between the points of the time course."""
    power: bool


_VIEWS = {
    "imagery": _View(EpochSpec(tuple(RHYTHMS.values()), (-2.0, 4.0)), 0.25, power=True),
    "evoked": _View(EpochSpec((Band(0.5, 20, 2),), (-0.1, 0.8)), 0.02, power=False),
}


def _local(signal: Array) -> Array:
    """Without what all electrodes share, where there are enough of them. With few, that would smear each source."""
    return signal - signal.mean(axis=-1, keepdims=True) if signal.shape[-1] >= 16 else signal


class Responses:
    def __init__(self, info: StreamInfo, paradigm: Paradigm) -> None:
        self._view = _VIEWS[paradigm.kind.name]
        columns = electrode_columns(info)
        self.electrodes = tuple(columns)
        declared = info.channels[columns[self.electrodes[0]]].unit
        self.unit = "µV" if declared.casefold() in ("uv", "μv", "microvolts") else "amplitude"
        start, end = self._view.epoch_spec.window
        self.times = np.arange(start + self._view.step / 2, end, self._view.step)
        self._sums = np.zeros((2, len(self.times), len(self._view.epoch_spec.bands), len(self.electrodes)))
        self.counts = np.zeros(2, int)
        self.seconds = 0.0
        self.fault_seconds: Counter[tuple[str, str]] = Counter()
        """By electrode and fault."""
        self._baseline: Array | None = None
        self._hold_until = -np.inf
        self.next_run(info, paradigm)

    def next_run(self, info: StreamInfo, paradigm: Paradigm) -> None:
        self._cutter = EpochCutter(info, self.electrodes, self._view.epoch_spec, paradigm, None)

    @property
    def faults(self) -> dict[str, str]:
        return self._cutter.front.faults

    def push(self, block: Block | None, markers: Iterable[Marker] = ()) -> None:
        front = self._cutter.front
        for marker in markers:
            if self._cutter.mark(marker):
                self._hold_until = marker.time + self._view.epoch_spec.window[1] + 2
        for step in front.push(block, hop_by_hop=False) if block else ():
            seconds = len(step.signal) / front.rate
            self.seconds += seconds
            for fault in front.faults.items():
                self.fault_seconds[fault] += seconds  # type: ignore[assignment]
            if front.signal.end % (PERIOD * front.hop) == 0 and not front.timeline.newest < self._hold_until:
                power = self._recent_power()
                self._baseline = power if self._baseline is None else 0.85 * self._baseline + 0.15 * power
            for cut in self._cutter.ready():
                if cut.epoch:
                    self._add(cut.epoch.trial, cut.label)

    def _add(self, window: Window, label: int) -> None:
        try:
            signal = window.repaired(self.electrodes).signal
        except Undecidable:
            return
        if not self._view.power and np.abs(signal).max() > _BLINK * np.median(signal.std(axis=0)):
            return
        values = np.square(_local(signal)) if self._view.power else signal
        edges = np.searchsorted(
            window.times, np.append(self.times, self.times[-1] + self._view.step) - self._view.step / 2
        )
        if np.diff(edges).all():  # a trial with a hole in it would bend the average
            self._sums[label] += np.add.reduceat(values[: edges[-1]], edges[:-1]) / np.diff(edges)[:, None, None]
            self.counts[label] += 1

    def courses(self) -> Array:
        """(2, n_times, n_bands, n_electrodes) against the time before the cue; NaN for a class with no trial.

        For rhythms, the change of power in percent. For evoked responses, the mean signal.
        """
        with np.errstate(divide="ignore", invalid="ignore"):
            means = self._sums / self.counts[:, None, None, None]
            before = means[:, self.times < 0].mean(axis=1, keepdims=True)
            return 100 * (means / before - 1) if self._view.power else means - before

    def maps(self, start: float, end: float) -> Array:
        """(2, n_bands, n_electrodes): the courses averaged over a span of time."""
        return self.courses()[:, (start <= self.times) & (self.times <= end)].mean(axis=1)

    def live_change(self) -> Array | None:
        """(n_bands, n_electrodes): the last 2 s of power against the time between trials, in percent."""
        if self._baseline is None:
            return None
        return 100 * (self._recent_power() / np.maximum(self._baseline, 1e-300) - 1)

    def _recent_power(self) -> Array:
        front = self._cutter.front
        return np.square(
            _local(front.signal.last(front.window_hops * front.hop)[:: max(1, int(front.rate // 125))])
        ).mean(axis=0)
