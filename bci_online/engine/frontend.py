"""From raw blocks of any size to a history of screened, filtered hops.

Nothing is processed until its hop is whole, and thresholds change only after fixed numbers of hops. That is
what makes every later result independent of how the samples were chunked.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bci_online.common import limits
from bci_online.common.errors import InputError, Option, listing
from bci_online.common.stream import Array, Block, StreamInfo
from bci_online.decoders.epoch import Window
from bci_online.dsp.filters import MAINS, Band, FilterBank
from bci_online.dsp.montage import electrode_columns
from bci_online.dsp.quality import QualityMonitor
from bci_online.dsp.ring import Ring
from bci_online.dsp.screen import Screen, usable
from bci_online.engine.timeline import Placed, Timeline

HOP_SECONDS = 0.04
PERIOD = 25  # hops between reviews of the signal's size and quality
WINDOW_SECONDS = 2.0  # of the continuous output, and of uncued windows


def hop_length(rate: float) -> int:
    return max(1, round(HOP_SECONDS * rate))


class Step(NamedTuple):
    """Whole hops that have just been processed."""

    signal: Array
    """(n_samples, n_bands, n_channels)"""
    bad: Array | None
    """(n_samples, n_channels), or None where all is well."""
    timestamps: Array


class FrontEnd:
    """Screens and filters a stream, judges its electrodes, and holds its last seconds."""

    def __init__(
        self,
        info: StreamInfo,
        channels: Sequence[str],
        bands: Sequence[Band],
        seconds: float,
        mains: int | None,
    ) -> None:
        """`seconds` is how much history to keep, and `mains` is None to detect the frequency."""
        if not limits.LOWEST_RATE <= round(info.rate) <= limits.HIGHEST_RATE:
            raise InputError(
                f'"{info.name}" has {info.rate:g} samples a second, but decoding needs {limits.LOWEST_RATE:g} '
                f"to {limits.HIGHEST_RATE:g}. Set the amplifier to a rate in that range."
            )
        columns = electrode_columns(info)
        if missing := [name for name in channels if name not in columns]:
            raise InputError(
                f'"{info.name}" lacks {listing(missing)}. Use ', Option("channels"), " to choose common ones."
            )
        self.rate, self.hop = info.rate, hop_length(info.rate)
        self.window_hops = round(WINDOW_SECONDS * self.rate / self.hop)
        self.electrodes = tuple(columns)
        self._columns = np.array(list(columns.values()))
        self._used = np.array([self.electrodes.index(name) for name in channels])
        self._filters = FilterBank(self.rate, self.hop, len(channels), bands, [mains] if mains else MAINS)
        self._monitor = QualityMonitor(self.rate, PERIOD * self.hop, len(columns))
        self.mains = mains
        self._screen: Screen | None = None
        capacity = self._capacity(seconds)
        self.timeline = Timeline(self.rate, capacity)
        self.signal = Ring(capacity, (len(bands), len(channels)))
        self.bad = Ring(capacity, (len(channels),), bool)
        # The current period: `_filled` rows have arrived, of which `_done` are processed.
        self._raw = np.zeros((PERIOD * self.hop, len(columns)))
        self._raw_bad = np.zeros(self._raw.shape, bool)
        self._stamps = np.zeros(len(self._raw))
        self._filled = self._done = 0
        self.judges_electrodes = True
        """Off where nobody reads `faults` or `dead`. No epoch depends on them."""
        self.faults: dict[str, str] = {}
        """Each electrode that is not good, with its fault."""
        self.dead: frozenset[str] = frozenset()
        """The electrodes that give no usable signal."""
        self.reviewed_at = 0.0
        """When that was last judged, in seconds from the first sample."""

    @property
    def wanted(self) -> int:
        """How many more samples complete a hop."""
        return self.hop - self._filled % self.hop

    def keep_history(self, seconds: float) -> None:
        """Hold at least so much signal from now on."""
        for history in (self.timeline, self.signal, self.bad):
            history.grow(self._capacity(seconds))

    def _capacity(self, seconds: float) -> int:
        return round(seconds * self.rate) + PERIOD * self.hop

    def push(self, block: Block, hop_by_hop: bool) -> Iterator[Step]:
        """Process the block, pausing after every hop if asked, and otherwise at least once a period."""
        taken = 0
        while taken < len(block):
            count = min(len(block) - taken, len(self._raw) - self._filled)
            rows = slice(self._filled, self._filled + count)
            self._raw[rows] = block.samples[taken : taken + count].take(self._columns, axis=1)
            self._stamps[rows] = block.timestamps[taken : taken + count]
            taken += count
            self._filled += count
            whole = self._filled - self._filled % self.hop
            if self._screen is None:
                if self._filled < len(self._raw):
                    return
                self._screen = Screen(self.hop, self._raw)
                yield self._process(self._screen, whole)
            while self._done < whole:
                yield self._process(self._screen, self._done + self.hop if hop_by_hop else whole)
            if self._done == len(self._raw):
                self._review(self._screen)

    def flush(self) -> None:
        """At the end of the signal, process the samples that do not fill a hop."""
        if self._screen and self._filled > self._done:
            self._raw[self._filled : self._done + self.hop] = self._raw[self._filled - 1]
            self._process(self._screen, self._done + self.hop)

    def window(self, placed: Placed, stride: int = 1) -> Window:
        """From every sample, or from one in every `stride`."""
        alive, valid = usable(self.bad.read(placed.start, placed.stop, stride), placed.expected // stride)
        signal = self.signal.read(placed.start, placed.stop, stride)
        return Window(signal if valid.all() else signal[valid], placed.times[::stride][valid], alive)

    def _process(self, screen: Screen, stop: int) -> Step:
        rows = slice(self._done, stop)
        steps, bad = screen.clean(self._raw[rows])
        signal = self._filters.apply(steps.take(self._used, axis=1))
        if bad is not None:
            self._raw_bad[rows] = bad
            bad = bad.take(self._used, axis=1)
        timestamps = self._stamps[self._done : min(stop, self._filled)]
        self._done = stop
        self.timeline.extend(timestamps)
        self.signal.extend(signal)
        self.bad.extend(np.zeros((len(signal), 1), bool) if bad is None else bad)
        return Step(signal, bad, timestamps)

    def _review(self, screen: Screen) -> None:
        screen.review()
        self.timeline.review(self._stamps)
        if self.judges_electrodes or self.mains is None:
            self._judge(screen)
        self._raw_bad[:] = False
        self._filled = self._done = 0

    def _judge(self, screen: Screen) -> None:
        self._monitor.update(self._raw, self._raw_bad, screen.levels, screen.common)
        self.faults = {self.electrodes[channel]: fault for channel, fault in self._monitor.faults.items()}
        self.dead = frozenset(self.electrodes[channel] for channel in np.flatnonzero(self._monitor.dead))
        self.reviewed_at = self.timeline.newest - self.timeline.first
        if self.mains is None and self._monitor.mains:
            self.mains = self._monitor.mains
            self._filters.keep_notch(self.mains)
