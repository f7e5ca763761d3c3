"""One open LSL stream, with its timestamps moved to our clock."""

import math
import socket
import time
from contextlib import suppress

import numpy as np

from bci_online.common.stream import Array
from bci_online.recordings.stream_header import parse_header
from bci_online.sources.arrival_clock import ArrivalClock
from bci_online.sources.discovery import Found
from bci_online.sources.liblsl import lsl, now
from bci_online.sources.source import SourceLost

_TIMEOUT = 2.0
_REMEASURE = 5.0  # seconds between readings of the clock offset
_SAME_CLOCK = 0.002  # seconds; on one machine, a smaller offset is only the noise of measuring it
_FAR = 600.0  # seconds
_DOUBTFUL = 0.25  # seconds from now, at which a timestamp is worth waiting for the first measurement for
_OWN_CLOCK = 2.0  # seconds from now; no sender on the LSL clock stamps its newest sample so far off


class Inlet:
    """A connection to one LSL stream, and the offset from its sender's clock to ours."""

    def __init__(self, found: Found, unix_offset: float, align: bool = False) -> None:
        """Raises SourceLost if the stream has gone. With `align`, a sender's own clock is moved to ours."""
        self.found, self._unix_offset = found, unix_offset
        self._errors = (lsl().util.LostError, lsl().util.TimeoutError, lsl().util.InternalError)
        self._local = found.host == socket.gethostname()
        self._offset, self._measure_at = 0.0, 0.0
        self._stamps_unix: bool | None = None
        self._most = max(64, round(found.rate / 4)) if found.rate or found.role != "eeg" else 1024
        self._align, self._newest = align, math.inf
        self._arrivals: ArrivalClock | None = None
        self.shift = 0.0
        """What `align` is adding to the timestamps."""
        self.offsets: dict[str, float] = {}
        """A new measurement, until the owner clears it. Likewise `warnings`."""
        self.warnings: list[str] = []
        try:
            # Without recovery, a dead sender is an error here instead of an endless silence.
            self._inlet = lsl().StreamInlet(found.handle, max_buflen=30, recover=False, as_numpy=True)
            self.header = parse_header(self._inlet.info(_TIMEOUT).as_xml().encode(), f"The stream {found}")
            # A first measurement takes most of a second. Our own machine's answer is nearly always zero.
            if not self._local:
                self._offset = self._inlet.time_correction(2 * _TIMEOUT)
            self._measure()
            self._inlet.open_stream(_TIMEOUT)
        except self._errors:
            raise SourceLost from None

    def pull(self, wanted: int, timeout: float) -> tuple[Array, Array]:
        """Values (n_samples, n_channels) and timestamps: all that have arrived, up to a few seconds' worth."""
        pieces = []
        try:
            pieces.append(self._inlet.pull_chunk(timeout, self._most, min_samples=min(wanted, self._most)))
            while len(pieces[-1][1]) == self._most and len(pieces) < 8:
                pieces.append(self._inlet.pull_chunk(0.0, self._most))
        except self._errors:
            if not pieces:
                raise SourceLost from None
        values, stamps = pieces[0] if len(pieces) == 1 else map(np.concatenate, zip(*pieces, strict=True))
        if not len(stamps):
            return values, stamps
        if self._stamps_unix is None:
            self._compare_clocks(float(stamps[-1]))
        self._measure()
        stamps = stamps + self._offset
        if not np.isfinite(stamps).all():
            stamps = np.where(np.isfinite(stamps), stamps, now() - self.shift)
        return values, self._aligned(stamps) if self._align and not self.header.info.played else stamps

    def _aligned(self, stamps: Array) -> Array:
        has_stepped, self._newest = abs(stamps[0] - self._newest) > _OWN_CLOCK, float(stamps[-1])
        if not self._arrivals and has_stepped and abs(self._newest - now()) > _OWN_CLOCK:
            self._arrivals = ArrivalClock()
            self.offsets[self.found.name] = now() - self._newest + self._offset
            self.warnings.append(
                f"{self.found} keeps a clock of its own. Its samples are timed by their arrival, which is less exact."
            )
        if self._arrivals:
            self.shift = self._arrivals.offset(self._newest, now())
        return stamps + self.shift

    def _compare_clocks(self, stamp: float) -> None:
        if self._local and abs(stamp + self._offset - now()) > _DOUBTFUL:  # a container or a namesake, perhaps
            self._measure(2 * _TIMEOUT)
        apart = stamp + self._offset - now()
        self._stamps_unix = abs(stamp + self._unix_offset - now()) < min(abs(apart), 86400)
        if self._stamps_unix:
            self._offset = self._unix_offset
            self.offsets[self.found.name] = self._offset
            self.warnings.append(f"{self.found} stamps Unix time. It is moved to the LSL clock.")
        elif abs(apart) > _FAR and not self._align:
            self.warnings.append(
                f"{self.found} is stamped {apart:+.0f} s from the LSL clock, so only cues on its own clock will "
                "match it. Make the sender use LSL's local_clock."
            )

    def _measure(self, timeout: float = 0.0) -> None:
        if not self._stamps_unix and time.monotonic() >= self._measure_at:
            with suppress(*self._errors):  # no answer yet: liblsl goes on asking in the background
                measured = self._inlet.time_correction(timeout)
                self._offset = 0.0 if self._local and abs(measured) < _SAME_CLOCK else measured
                self.offsets[self.found.name] = self._offset
                self._measure_at = time.monotonic() + _REMEASURE

    def close(self) -> None:
        self._inlet.close_stream()
