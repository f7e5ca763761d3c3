"""How well the signal is arriving: its latency, its real rate and its losses, in constant memory."""

import math
from collections import deque
from typing import Any

import numpy as np

from bci_online.common.stream import Block, StreamInfo
from bci_online.dsp.rate_check import rate_warning

_BINS_PER_DECADE = 50
_SHORTEST = 1e-5  # seconds
_JITTER = 0.03  # seconds


class Transport:
    """Measures the latency and the losses of one live run."""

    def __init__(self, info: StreamInfo) -> None:
        self._info = info
        self.samples = 0
        self.counted_losses = 0
        """By the amplifier's own counter."""
        self._latencies = np.zeros(7 * _BINS_PER_DECADE, int)
        self._off_clock = False
        # A lead is a timestamp minus the sample count in seconds. A loss raises it for good, a burst only briefly,
        # so each second's least lead shows the losses alone.
        self._leads: deque[float] = deque(maxlen=7)
        self._lead, self._second = math.inf, 0
        self._floor = math.inf
        self._shortfall = 0.0
        self._warned = False

    def arrived(self, block: Block, finished_at: float) -> str | None:
        """Note a block whose results have just gone out. Returns a warning if the real rate is far off."""
        self.samples += len(block)
        newest = float(block.timestamps[-1])
        self._off_clock |= not -0.5 < finished_at - newest < 60  # played fast, or on another clock: no latency
        position = _BINS_PER_DECADE * math.log10(max(finished_at - newest, _SHORTEST) / _SHORTEST)
        self._latencies[min(int(position), len(self._latencies) - 1)] += 1
        self._lead = min(self._lead, newest - self.samples / self._info.rate)
        if int(self.samples / self._info.rate) == self._second:
            return None
        self._close_second()
        if self._warned or len(self._leads) < 7:
            return None
        warning = rate_warning(self._info, 1 + float(np.median(np.diff(self._leads))))
        self._warned = warning is not None
        return warning

    def _close_second(self) -> None:
        step = self._lead - self._floor
        if step > _JITTER or (step < -_JITTER and self._leads):  # a gap, or a burst that makes one up
            self._shortfall = max(0.0, self._shortfall + step)
        self._leads.append(self._lead)
        self._floor, self._lead, self._second = self._lead, math.inf, int(self.samples / self._info.rate)

    def figures(self) -> dict[str, Any]:
        lost = max(self.counted_losses, round(self._shortfall * self._info.rate))
        figures: dict[str, Any] = {"samples": self.samples, "lost_samples": lost}
        if self._latencies.any() and not self._off_clock:
            bins = np.searchsorted(self._latencies.cumsum() / self._latencies.sum(), [0.5, 0.99])
            median, p99 = (1000 * _SHORTEST * 10 ** ((bins + 0.5) / _BINS_PER_DECADE)).round(2).tolist()
            figures["latency_ms"] = {"median": median, "p99": p99}
        return figures
