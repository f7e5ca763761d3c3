"""The last seconds of signal, filtered and thinned out for drawing."""

import numpy as np
from scipy import signal

from bci_online.common.stream import Array
from bci_online.dsp.filters import Band
from bci_online.dsp.ring import Ring
from bci_online.dsp.screen import LARGEST
from bci_online.reports.responses import OUTAGE

LONGEST = 10.0  # seconds
FILTERS = {"1 to 40 Hz": (1, 40), "7 to 30 Hz": (7, 30), "1 Hz and above": (1, None)}


class TraceBuffer:
    """One thread adds to it. Another may read `shown`, and set `filter_name`."""

    def __init__(self, rate: float, n_channels: int) -> None:
        self._rate, self._stride = rate, max(1, int(rate // 125))
        self.shown_rate = rate / self._stride
        self.raw = Ring(round(LONGEST * rate), (n_channels,))
        self._filtered = Ring(round(LONGEST * self.shown_rate), (n_channels,), np.float32)
        self.shown: Array = self._filtered.last(0)
        """(n_samples, n_channels), with NaN through an outage. It is replaced, and never changed."""
        self.filter_name = next(iter(FILTERS))
        self._in_use = ""
        self._newest = np.inf
        self._since_outage = 0

    def add(self, samples: Array, timestamps: Array) -> None:
        missing = ~(np.abs(samples) < LARGEST)
        if missing.any():
            samples = np.where(missing, self.raw.last(1) if self.raw.end else 0, samples)
        gap, self._newest = timestamps[0] - self._newest, timestamps[-1]
        if gap > OUTAGE:
            self._filtered.extend(np.full((round(min(gap, LONGEST) * self.shown_rate), samples.shape[1]), np.nan))
            self._since_outage, self._in_use = 0, ""
        self.raw.extend(samples)
        self._since_outage += len(samples)
        if self._in_use == self.filter_name:
            self._filtered.extend(self._filter(samples))
        else:
            self._start_filter(len(samples))
        self.shown = self._filtered.last(self._filtered.end)

    def _start_filter(self, fresh: int) -> None:
        """The past is filtered again too, back to the last outage."""
        self._in_use, past = self.filter_name, self.raw.last(self._since_outage)
        low, high = FILTERS[self._in_use]
        if high:
            self._sections = Band(low, high).sections(self._rate)
        else:
            self._sections = signal.butter(2, low, "highpass", fs=self._rate, output="sos")
        self._state = signal.sosfilt_zi(self._sections)[:, :, None] * past[0]
        filtered = self._filter(past)
        old = min(self._filtered.end, len(filtered), max(0, len(past) - fresh) // self._stride)
        self._filtered.replace_last(filtered[:old])
        self._filtered.extend(filtered[old:])

    def _filter(self, newest: Array) -> Array:
        filtered, self._state = signal.sosfilt(self._sections, newest, axis=0, zi=self._state)
        return filtered[-(self.raw.end - len(newest)) % self._stride :: self._stride]
