"""What the app plots of the live signal. It is computed on its own thread, which drops signal if it falls behind."""

import threading
from collections import deque
from dataclasses import dataclass

import numpy as np
from scipy import signal

from bci_online.common.stream import Array, Block, StreamInfo
from bci_online.dsp.filters import Band
from bci_online.dsp.montage import electrode_columns
from bci_online.dsp.ring import Ring
from bci_online.dsp.screen import LARGEST
from bci_online.paradigm.definition import Paradigm
from bci_online.reports.responses import P300_SPAN, Responses
from bci_online.sources.source import Delivery

TRACE_SECONDS = 5.0
_FRAME = 0.025  # seconds
_SLOW_EVERY = 4  # frames between new maps and spectra


@dataclass(frozen=True)
class SignalMeasures:
    """The spectrum, electrode faults and averages, which change too slowly to compute for every frame."""

    hertz: Array
    spectrum: Array
    """(n_bins, n_electrodes) in decibels."""
    faults: dict[str, str]
    change: Array | None
    """(n_bands, n_electrodes) percent from baseline."""
    times: Array
    courses: Array
    """(n_classes, n_times, n_bands, n_electrodes) mean responses at `times`."""
    difference: Array
    """(n_electrodes,) the second class's response minus the first's."""


class Monitor:
    """Turns deliveries into `traces` and `measures`, which any thread may read."""

    def __init__(self, info: StreamInfo, paradigm: Paradigm) -> None:
        self._responses = Responses(info, paradigm)
        self.electrodes, self.unit = self._responses.electrodes, self._responses.unit
        self._columns = np.array(list(electrode_columns(info).values()))
        self._rate, self._stride = info.rate, max(1, int(info.rate // 120))
        self._sections = Band(1, 40).sections(info.rate)
        self._state: Array | None = None
        self._raw = Ring(round(2 * info.rate), (len(self._columns),))
        self._traces = Ring(round(TRACE_SECONDS * info.rate / self._stride), (len(self._columns),), np.float32)
        self.trace_rate = info.rate / self._stride
        self.traces: Array = self._traces.last(0)
        """(n_samples, n_electrodes) from 1 to 40 Hz. Like `measures`, it is replaced and never changed."""
        self.measures: SignalMeasures | None = None
        self._waiting: deque[Delivery] = deque(maxlen=500)
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, name="monitor", daemon=True)
        self._thread.start()

    @property
    def can_judge_quality(self) -> bool:
        """Whether there has been enough signal to call an electrode good."""
        return self._responses.seconds > 2.5

    def push(self, delivery: Delivery) -> None:
        self._waiting.append(delivery)

    def close(self) -> None:
        self._stop.set()

    def _run(self) -> None:
        frame = 0
        while not self._stop.wait(_FRAME):
            deliveries = [self._waiting.popleft() for _ in range(len(self._waiting))]
            self._responses.push(None, [marker for delivery in deliveries for marker in delivery.markers])
            if blocks := [delivery.block for delivery in deliveries if delivery.block]:
                block = Block.joined(blocks)
                self._responses.push(block)
                self._add_traces(block.samples[:, self._columns].astype(float))
                frame += 1
                if frame % _SLOW_EVERY == 0 and self._raw.end >= self._rate:
                    self.measures = self._measure(frame % (4 * _SLOW_EVERY) == 0)

    def _add_traces(self, samples: Array) -> None:
        missing = ~(np.abs(samples) < LARGEST)
        if missing.any():
            samples = np.where(missing, self._raw.last(1) if self._raw.end else 0, samples)
        if self._state is None:
            self._state = signal.sosfilt_zi(self._sections)[:, :, None] * samples[0]
        filtered, self._state = signal.sosfilt(self._sections, samples, axis=0, zi=self._state)
        self._traces.extend(filtered[-self._raw.end % self._stride :: self._stride])
        self._raw.extend(samples)
        self.traces = self._traces.last(self._traces.end)

    def _measure(self, new_spectrum: bool) -> SignalMeasures:
        if self.measures and not new_spectrum:
            hertz, spectrum = self.measures.hertz, self.measures.spectrum
        else:
            hertz, power = signal.welch(self._raw.last(self._raw.end), self._rate, nperseg=int(self._rate), axis=0)
            shown = (hertz >= 1) & (hertz <= 70)
            hertz, spectrum = hertz[shown], 10 * np.log10(power[shown] + 1e-30)
        responses = self._responses
        first, second = responses.maps(*P300_SPAN)[:2, 0]
        return SignalMeasures(
            hertz,
            spectrum,
            responses.faults,
            responses.live_change(),
            responses.times,
            responses.courses(),
            second - first,
        )
