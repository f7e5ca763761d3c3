"""What the app plots of the live signal. It is computed on its own thread, which drops signal if it falls behind."""

import threading
import time
from collections import deque
from dataclasses import dataclass

import numpy as np
from scipy import signal

from bci_online.common.stream import Array, Block, StreamInfo
from bci_online.decoders.base import Decoder
from bci_online.dsp.montage import electrode_columns
from bci_online.live.obstacles import obstacle
from bci_online.live.traces import TraceBuffer
from bci_online.reports.responses import P300_SPAN, Responses
from bci_online.sources.source import Delivery

_GATHER = 0.005  # seconds that it waits for more deliveries
_JITTER = 0.003  # seconds by which a block is usually late at most
_SLOW_EVERY = 0.15  # seconds of signal between new maps
_SPECTRUM_EVERY = 0.6
_SPECTRUM_SECONDS = 4.0
_JUDGED_AFTER = 2.2  # seconds of signal; the electrodes' verdicts need two
_LASTING = 1.5  # seconds; a briefer obstacle costs no trial


@dataclass(frozen=True)
class SignalMeasures:
    """The spectrum, electrode faults and averages, which change too slowly to compute for every frame."""

    hertz: Array
    spectrum: Array
    """(n_bins, n_electrodes) in decibels."""
    faults: dict[str, str]
    dead: frozenset[str]
    change: Array
    """(n_bands, n_electrodes) decibels from baseline; NaN where that is unknown. Likewise the last two."""
    times: Array
    courses: Array
    """(n_classes, n_times, n_bands, n_electrodes) mean responses at `times`."""
    difference: Array
    """(n_electrodes,) the second class's response minus the first's."""


class Monitor:
    """Turns deliveries into `traces`, `measures` and `obstacle`, which any thread may read."""

    def __init__(self, info: StreamInfo, decoder: Decoder) -> None:
        self._decoder, self._responses = decoder, Responses(info, decoder.paradigm)
        self.electrodes, self.unit = self._responses.electrodes, self._responses.unit
        self._columns, self._rate = np.array(list(electrode_columns(info).values())), info.rate
        self.traces = TraceBuffer(info.rate, len(self._columns))
        self.measures: SignalMeasures | None = None
        """It is replaced, and never changed."""
        self.has_judged = False
        """Whether there has been enough signal to call the electrodes good, and to rule out an obstacle."""
        self.obstacle: str | None = None
        """What is keeping the decoder from deciding, with its remedy."""
        self._clear_since = -np.inf
        self._measured_at = self._spectrum_at = self._block_due = 0.0
        self._waiting: deque[Delivery] = deque(maxlen=500)
        self._stop, self._clear, self._wake = threading.Event(), threading.Event(), threading.Event()
        threading.Thread(target=self._run, name="monitor", daemon=True).start()

    def push(self, delivery: Delivery) -> None:
        self._waiting.append(delivery)
        if delivery.block:
            self._block_due = time.monotonic() + len(delivery.block) / self._rate
        self._wake.set()

    def expects_block(self, within: float) -> bool:
        """Whether the next block should come in so many seconds, if the amplifier keeps its pace."""
        return -_JITTER < self._block_due - time.monotonic() < within

    def clear_averages(self) -> None:
        self._clear.set()
        self._wake.set()

    def close(self) -> None:
        self._stop.set()
        self._wake.set()

    def _run(self) -> None:
        responses = self._responses
        # Working just after a delivery keeps it out of the way of the next one.
        while self._wake.wait() and not self._stop.wait(_GATHER):
            self._wake.clear()
            if self._clear.is_set():
                self._clear.clear()
                responses.clear_averages()
            deliveries = [self._waiting.popleft() for _ in range(len(self._waiting))]
            responses.push(None, [marker for delivery in deliveries for marker in delivery.markers])
            if blocks := [delivery.block for delivery in deliveries if delivery.block]:
                block = Block.joined(blocks)
                responses.push(block)
                self.traces.add(block.samples[:, self._columns].astype(float), block.timestamps)
                if responses.seconds >= self._measured_at + _SLOW_EVERY:
                    self._measured_at, self.measures = responses.seconds, self._measure()

    def _judge(self) -> None:
        seconds, found = self._responses.seconds, obstacle(self._responses.front, self._decoder)
        if not found:
            self._clear_since = seconds
        self.obstacle, self.has_judged = found if seconds > self._clear_since + _LASTING else None, True

    def _measure(self) -> SignalMeasures:
        responses = self._responses
        is_due = responses.seconds >= self._spectrum_at + _SPECTRUM_EVERY
        if responses.seconds > _JUDGED_AFTER and (is_due or not self.has_judged):
            self._judge()
        if self.measures and not is_due:
            hertz, spectrum = self.measures.hertz, self.measures.spectrum
        else:
            self._spectrum_at, (hertz, spectrum) = responses.seconds, self._spectrum()
        first, second = responses.maps(*P300_SPAN)[:2, 0]
        faults, dead, change = responses.front.faults, responses.front.dead, responses.live_change()
        return SignalMeasures(
            hertz, spectrum, faults, dead, change, responses.times, responses.courses(), second - first
        )

    def _spectrum(self) -> tuple[Array, Array]:
        raw = self.traces.raw.last(round(_SPECTRUM_SECONDS * self._rate))
        hertz, power = signal.welch(raw, self._rate, nperseg=min(len(raw), int(self._rate)), noverlap=0, axis=0)
        shown = (hertz >= 1) & (hertz <= 70)
        return hertz[shown], 10 * np.log10(power[shown] + 1e-30)
