"""The estimate that needs no cues: the last 2 s, read as if they were imagery."""

from collections.abc import Callable

import numpy as np

from bci_online.common.stream import Array
from bci_online.decoders.adaptive.personal import Personal
from bci_online.decoders.adaptive.phases import IMAGERY_MIX
from bci_online.decoders.adaptive.readout import Readout, coupled, sharpened
from bci_online.decoders.adaptive.thresholds import Thresholds
from bci_online.decoders.base import two_classes
from bci_online.decoders.epoch import Undecidable
from bci_online.dsp.whitener import DepartureScores, Whitener
from bci_online.paradigm.definition import REST, Paradigm

_HALF_LIFE = 32  # windows of 2 s
_COMPOSITION = np.array([0.1, 0.3, 0.2])  # each phase's share of the time, in a usual session
_STAND_IN = np.array([0.8, 0.8, 0.0])  # how much of each phase one window is taken for
_ENGAGEMENT_SLOPE = 0.5  # log-odds per unit of score


class SlidingEstimate:
    """It has a whitener of its own, which follows the signal whether or not there are trials."""

    def __init__(self, paradigm: Paradigm, readout: Callable[[tuple[int, ...]], Readout]) -> None:
        self._paradigm, self._readout = paradigm, readout
        self._whitener = Whitener(_HALF_LIFE)
        self._following = False
        self._form_for: tuple[tuple[int, ...], int] | None = None
        self._scores: DepartureScores | None = None

    def update_reference(self, covariances: Array, alive: Array, adapt: bool) -> None:
        self._following = alive.sum() >= 3
        if self._following:
            channels = self._whitener.channels
            self._whitener.use(alive)
            if self._whitener.channels is not channels:
                self._scores = None
            if adapt or not self._whitener.weight:
                self._whitener.add(covariances, alive)
                self._scores = None

    def estimate(self, covariances: Array, personal: Personal) -> tuple[Array, float]:
        if not self._following:
            raise Undecidable
        whitener, channels = self._whitener, tuple(self._whitener.channels.tolist())
        if self._form_for != (channels, personal.revision):
            self._weights, self._offsets = self._linear_form(channels, personal)
            self._form_for, self._scores = (channels, personal.revision), None
        self._scores = self._scores or DepartureScores(whitener, self._weights)
        settled = whitener.weight / (whitener.weight + 3)  # less is claimed while the whitener has seen little
        scores = settled * (self._scores.of(covariances) - self._offsets)
        return coupled(scores[:-1], len(self._paradigm.classes)), two_classes(scores[-1])[1]

    def _linear_form(self, channels: tuple[int, ...], personal: Personal) -> tuple[Array, Array]:
        """Weights on a departure, and offsets: each pair's log-odds, then those of engagement."""
        readout = self._readout(channels)
        factors = readout.slopes(_STAND_IN)[..., None] * personal.worth_by_phase_and_band
        own_weights, own_offsets = personal.imagery_form(channels)
        weights = np.einsum("kpb,kpbij->kbij", factors, readout.weights) + own_weights
        offsets = (factors * Thresholds(self._paradigm).midpoints(readout, _COMPOSITION)).sum(axis=(1, 2))
        movements = readout.templates[np.not_equal(self._paradigm.classes, REST)].mean(axis=0)
        engagement = _ENGAGEMENT_SLOPE * sharpened(np.tensordot(IMAGERY_MIX, movements, 1))
        return np.vstack([weights, engagement[None]]), np.append(offsets + own_offsets, 0)
