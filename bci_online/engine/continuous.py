"""Class probabilities at every hop, from a sliding window. It needs no cues, and sees none."""

from collections import deque

import numpy as np

from bci_online.common.stream import Array
from bci_online.decoders.abilities import AdaptsFirst, Continuous
from bci_online.decoders.epoch import Undecidable
from bci_online.dsp.covariance import RunningSum, outer_sum
from bci_online.dsp.screen import bridged, usable
from bci_online.engine.events import ContinuousOutput
from bci_online.engine.frontend import PERIOD, FrontEnd, Step

_OUTAGE = 1.0  # seconds; signal from before a longer silence is stale


class SlidingWindow:
    """Keeps the covariances of the last 2 s as running sums, and asks the decoder about them at every hop."""

    def __init__(self, front: FrontEnd, decoder: Continuous, classes: tuple[str, ...], n_channels: int) -> None:
        self._front, self._decoder, self._classes = front, decoder, classes
        self._length = front.window_hops * front.hop
        self._alive = np.ones(n_channels, bool)
        self._fresh_from = 0
        self._newest = float("inf")
        self._adapted_at = -self._length
        self._has_reference = self._review_due = False
        self._rebuild()

    def advance(self, step: Step, time: float) -> ContinuousOutput:
        """The output of this step. What can wait until that has been sent is left to `catch_up`."""
        front, timestamp = self._front, float(step.timestamps[-1])
        if timestamp - self._newest > _OUTAGE:
            self._fresh_from = front.signal.end
        self._newest = timestamp
        if len(step.signal) > front.hop or self._fresh_from == front.signal.end:
            self._rebuild()
        else:
            self._add(step.signal, step.bad)
        self._review_due = front.signal.end % (PERIOD * front.hop) == 0
        if self._review_due and (not self._has_reference or isinstance(self._decoder, AdaptsFirst)):
            self._review()
        classes = self._classes
        if estimate := self._estimate():
            return ContinuousOutput(time, timestamp, classes, *estimate)
        return ContinuousOutput(time, timestamp, classes, np.full(len(classes), 1 / len(classes)), 0.0, valid=False)

    def catch_up(self, has_learned: bool) -> None:
        """Call it after every output. A spare estimate has the decoder renew now what the next one would wait for."""
        was_due = self._review_due
        if was_due:
            self._review()
        if was_due or has_learned:
            self._estimate()

    def _estimate(self) -> tuple[Array, float] | None:
        if not self._has_reference or 2 * self._count < self._length:
            return None
        try:
            return self._decoder.estimate(self.sums.total / self._count)
        except Undecidable:
            return None

    def _add(self, signal: Array, bad: Array | None) -> None:
        if bad is not None:
            signal = signal[~bad[:, self._alive].any(axis=1)]
        self.sums.add(outer_sum(signal))
        self._counts.append(len(signal))
        self._count = sum(self._counts)

    def _span(self) -> tuple[int, int]:
        end = self._front.signal.end
        return max(self._fresh_from, end - self._length), end

    def _rebuild(self) -> None:
        front, n_channels = self._front, len(self._alive)
        signal, bad = front.signal.read(*self._span()), front.bad.read(*self._span())
        self.sums = RunningSum(front.window_hops, (signal.shape[1], n_channels, n_channels))
        self._counts: deque[int] = deque(maxlen=front.window_hops)
        self._count = 0
        for start in range(0, len(signal), front.hop):
            self._add(signal[start : start + front.hop], bad[start : start + front.hop])

    def _review(self) -> None:
        """Drop dead channels, take back recovered ones, and let the decoder adapt to each new window."""
        self._review_due = False
        self.sums.sum_afresh()
        start, end = self._span()
        alive, valid = usable(self._front.bad.read(start, end), self._length)
        if 2 * valid.sum() < self._length:
            return
        if bridged(self._front.signal.last(self._front.hop * 5), alive):
            self._fresh_from, self._has_reference = end, False
            self._rebuild()
            return
        if not np.array_equal(alive, self._alive):
            self._alive = alive
            self._rebuild()
        adapt = end - self._adapted_at >= 2 * PERIOD * self._front.hop
        if adapt:
            self._adapted_at = end
        self._decoder.update_reference(self.sums.total / self._count, alive, adapt)
        self._has_reference = True
