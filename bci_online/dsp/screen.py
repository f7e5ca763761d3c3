"""Keeps missing values, flat stretches and huge artefacts out of the filters.

Everything is judged against the signal's own recent size, so units and offsets do not matter.
"""

from collections import deque

import numpy as np

from bci_online.common.stream import Array

ARTEFACT = 12.0  # a hop's range, as a multiple of the usual one
OUTLIER = 20.0  # a channel's usual range, as a multiple of the other channels'
FLAT = 1e-4  # a hop's range, as a multiple of an ordinary channel's
_BRIDGED = 1e-7  # the power in the differences between channels, as a share of all
_FLAT_HOPS = 3  # fewer unchanging hops happen by chance with a coarse converter
_MEMORY = 60  # periods; a new size becomes the usual one after half of them
LARGEST = 1e30  # beyond this a value is garbage, and its square could overflow


def hop_ranges(samples: Array, before: Array, hop: int) -> Array:
    """(n_hops, n_channels): each hop's range, counting the step into it from the sample `before`."""
    hops = samples.reshape(-1, hop, samples.shape[1])
    previous = before if len(hops) == 1 else np.vstack([before, hops[:-1, -1]])
    return np.maximum(hops.max(axis=1), previous) - np.minimum(hops.min(axis=1), previous)


def middle(values: Array) -> Array:
    """The lower median along the first axis. On arrays this small, sorting is several times faster than np.median."""
    return np.sort(values, axis=0)[(len(values) - 1) // 2]


def typical(levels: Array) -> float:
    """The lower median of the channels that carry any signal."""
    return float(middle(levels[levels > 0])) if levels.any() else 0.0


class Screen:
    """Marks the hops in which a channel is missing, flat or far larger than usual."""

    def __init__(self, hop: int, first_period: Array) -> None:
        """`first_period` is the first second of signal, from which the usual size is first taken."""
        self._hop = hop
        present = np.abs(first_period) < LARGEST
        first = first_period[present.argmax(axis=0), np.arange(present.shape[1])]
        self._last = np.where(present.any(axis=0), first, 0.0)
        self._flat_for = np.zeros(len(first), int)
        self._was_clean = True
        self._levels: deque[Array] = deque(maxlen=_MEMORY)
        self._ranges = [hop_ranges(self._filled(first_period, ~present), self._last, hop)]
        self.review()

    def clean(self, samples: Array) -> tuple[Array, Array | None]:
        """Whole hops of samples to their steps, zeroed where bad, and the mask of bad ones (None if none)."""
        missing = None
        if not np.abs(samples).max() < LARGEST:
            missing = ~(np.abs(samples) < LARGEST)
            samples = self._filled(samples, missing)
        ranges = hop_ranges(samples, self._last, self._hop)
        self._ranges.append(ranges)
        steps = np.empty_like(samples)
        steps[0] = samples[0] - self._last
        np.subtract(samples[1:], samples[:-1], out=steps[1:])
        self._last = samples[-1].copy()
        fine = (ranges > self._floor) & (ranges <= self._ceiling)
        if missing is None and fine.all():
            if not self._was_clean:
                self._flat_for[:] = 0
            self._was_clean = True
            return steps, None
        self._was_clean = False
        bad_hops = ranges > self._ceiling
        for bad, flat in zip(bad_hops, ranges <= self._floor, strict=True):
            self._flat_for = (self._flat_for + 1) * flat
            bad |= self._flat_for >= _FLAT_HOPS
        mask = bad_hops.repeat(self._hop, axis=0)
        steps[mask] = 0
        return steps, mask if missing is None else mask | missing

    def review(self) -> None:
        """Learn the usual size from the hops since the last review. Call it about once a second."""
        self.levels = middle(np.concatenate(self._ranges))
        """(n_channels,) the median range of a hop in the last period."""
        self._ranges = []
        common = typical(self.levels)
        if common:  # silence says nothing about the size of the signal to come
            self._levels.append(np.where(self.levels > 0, self.levels, common))
        usual = middle(np.array(self._levels)) if self._levels else np.zeros_like(self.levels)
        self.common = typical(usual)
        """The usual range of a hop on an ordinary channel."""
        self._floor = FLAT * self.common
        self._ceiling = ARTEFACT * np.maximum(usual, self.common) if self.common else usual + np.inf
        # A channel that is always huge is judged by the other channels' size, not by its own.
        self._ceiling[usual > OUTLIER * self.common] = ARTEFACT * self.common

    def _filled(self, samples: Array, missing: Array) -> Array:
        """Repeat the last good value over missing ones."""
        source = np.maximum.accumulate(np.where(missing, 0, np.arange(1, len(samples) + 1)[:, None]), axis=0)
        return np.take_along_axis(np.vstack([self._last, samples]), source, axis=0)


def bridged(signal: Array, alive: Array) -> bool:
    """Whether the live channels of (n_samples, n_bands, n_channels) are all one signal, as in a test mode."""
    if alive.sum() < 2:
        return False
    some = signal[:: 1 + len(signal) // 50][..., alive]
    return bool((some.var(axis=-1).sum(axis=0) <= _BRIDGED * np.square(some).mean(axis=-1).sum(axis=0)).any())


def usable(bad: Array, expected: int) -> tuple[Array, Array]:
    """Split a window's bad values into channels to drop and samples to skip.

    `bad` is (n_samples, n_channels), and `expected` counts lost samples too. As few channels are dropped
    as leave half of the window, but never most of the working ones: then those samples are skipped instead.
    Returns the channels to keep and the valid samples, as masks.
    """
    if len(bad) and not bad.any():
        return np.ones(bad.shape[1], bool), np.ones(len(bad), bool)
    counts = bad.sum(axis=0)
    alive = counts < max(len(bad), 1)
    order = np.argsort(counts, kind="stable")[: alive.sum()]
    if counts[order].any():
        left = (~np.logical_or.accumulate(bad[:, order], axis=1)).sum(axis=0)
        keep = int((2 * left >= expected).sum())
        if 2 * keep > len(order):
            alive[order[keep:]] = False
    return alive, ~bad[:, alive].any(axis=1) & alive.any()
