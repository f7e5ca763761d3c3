"""Causal mains notches and band-passes, applied a hop at a time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bci_online.common.stream import Array
from bci_online.dsp.butterworth import apply_sections, band_pass, band_stop, low_pass

MAINS = (50, 60)
_NOTCH_HALF_WIDTH = 2.0  # Hz
_INTEGRATOR = np.array([[1.0, 0, 0, 1, -1, 0]])


class Band(NamedTuple):
    """A Butterworth band-pass, in Hz. It has twice `order` poles; a `low` of 0 makes it a low-pass."""

    low: float
    high: float
    order: int = 4

    def sections(self, rate: float) -> Array:
        if self.low == 0:
            return low_pass(self.order, self.high, rate)
        return band_pass(self.order, self.low, self.high, rate)


class FilterBank:
    """Turns the sample-to-sample steps of a signal into that signal, notched and band-passed.

    Taking steps makes the filters start in steady state whatever the DC offset, and lets the caller cut
    out an artefact by zeroing its steps. The filters are linear, so one hop of all of them is a single
    matrix product. That matrix is found by running the filters on unit vectors.
    """

    def __init__(self, rate: float, hop: int, n_channels: int, bands: Sequence[Band], mains: Sequence[int]):
        self._hop = hop
        self._notches = {
            hertz: band_stop(3, hertz - _NOTCH_HALF_WIDTH, hertz + _NOTCH_HALF_WIDTH, rate)
            for hertz in mains
            if hertz + _NOTCH_HALF_WIDTH < rate / 2
        }
        self._bands = [band.sections(rate) for band in bands]
        self._matrix = self._probe()
        self._input = np.zeros((self._matrix.shape[1], n_channels))  # a hop of steps, then the state

    def apply(self, steps: Array) -> Array:
        """(n_samples, n_channels), in whole hops, to (n_samples, n_bands, n_channels)."""
        hop, n_outputs = self._hop, self._hop * len(self._bands)
        hops = []
        for start in range(0, len(steps), hop):
            self._input[:hop] = steps[start : start + hop]
            output = self._matrix @ self._input
            self._input[hop:] = output[n_outputs:]
            hops.append(output[:n_outputs].reshape(hop, len(self._bands), -1))
        return hops[0] if len(hops) == 1 else np.concatenate(hops)

    def keep_notch(self, hertz: int) -> None:
        """Remove the other notch, and leave every remaining filter's state as it is."""
        keep = [True] * (self._hop + 2 * len(_INTEGRATOR))
        for other, sections in self._notches.items():
            keep += [other == hertz] * 2 * len(sections)
        self._input = self._input[keep + [True] * (len(self._input) - len(keep))]
        self._notches = {other: sections for other, sections in self._notches.items() if other == hertz}
        self._matrix = self._probe()

    def _probe(self) -> Array:
        stages = [np.vstack([_INTEGRATOR, *self._notches.values()]), *self._bands]
        edges = np.cumsum([self._hop] + [2 * len(sections) for sections in stages])
        size = edges[-1]
        source, *states = np.split(np.eye(size), edges[:-1])
        outputs, new_states = [], []
        for sections, state in zip(stages, states, strict=True):
            output, state = apply_sections(sections, source, state.reshape(-1, 2, size))
            new_states.append(state.reshape(-1, size))
            if sections is stages[0]:
                source = output
            else:
                outputs.append(output)
        return np.vstack([np.stack(outputs, axis=1).reshape(-1, size), *new_states])
