"""From a trial's departures to class probabilities, on one montage: weights for each pair of classes."""

from functools import cache
from itertools import combinations

import numpy as np

from bci_online.common.stream import Array
from bci_online.decoders.adaptive.phases import SCORE_WEIGHTS
from bci_online.decoders.base import two_classes
from bci_online.dsp.spd import map_eigenvalues

_SHARPEN = 1.4  # a contrast's weak eigenvalues are mostly noise
_SUREST = 30.0  # log-odds
_SLOPE = 1.55  # log-odds per unit of score, on a full cap and with a template free of noise


def norm(contrast: Array) -> Array:
    """The size of (..., n_bands, n_channels, n_channels), shaped to divide it."""
    return np.sqrt(np.square(contrast).sum(axis=(-3, -2, -1), keepdims=True)) + 1e-300


def sharpened(contrast: Array) -> Array:
    """Scaled to size 1, with its strong spatial filters favoured over its weak ones."""
    result = map_eigenvalues(contrast, lambda values: np.sign(values) * np.abs(values) ** _SHARPEN)
    return result / norm(result)


def share_of_a_full_cap(n_electrodes: int) -> float:
    """How much of the separation of 28 motor electrodes so many usually give. A model trained on few cannot tell."""
    return min(1, max(3, n_electrodes) / 28) ** 0.45


@cache
def pairs_of(n_classes: int) -> Array:
    """(n_pairs, 2) class indices. A pair's score is positive where it speaks for the second."""
    return np.array(list(combinations(range(n_classes), 2)))


def coupled(log_odds: Array, n_classes: int) -> Array:
    """(n_classes,) probabilities from each pair's log-odds. It is exact where the pairs agree with one another.

    A class's probability is 1 / (1 + the sum of its rivals' odds against it), as in Price et al. 1994.
    """
    if n_classes == 2:
        return two_classes(min(max(log_odds.item(), -_SUREST), _SUREST))
    first, second = pairs_of(n_classes).T
    against = np.zeros((n_classes, n_classes))
    against[first, second], against[second, first] = log_odds, -log_odds
    probabilities = 1 / np.exp(np.clip(against, -_SUREST, _SUREST)).sum(axis=1)
    return probabilities / probabilities.sum()


def _inner(first: Array, second: Array) -> Array:
    return (first * second).sum(axis=(-3, -2, -1))


class Readout:
    """What tells each pair of classes apart on one montage, in each phase, and how far it can be trusted there."""

    def __init__(self, halves: Array, best_separation: Array | None = None) -> None:
        """`halves` is from `Population.templates`. `best_separation` is `separation` on a full cap."""
        self.templates = halves.mean(axis=0)
        """(n_classes, n_phases, n_bands, n, n)"""
        first, second = pairs_of(len(self.templates)).T
        contrasts = self.templates[second] - self.templates[first]
        self.weights = sharpened(contrasts)
        """(n_pairs, n_phases, n_bands, n, n), of size 1 in each phase. Left at its natural size, the onset would
        dominate, which helps only where the cue is a target at the side of the screen."""
        by_phase = _inner(self.weights, contrasts)
        self._phase_weights = SCORE_WEIGHTS * (by_phase > 1e-9)
        self.separation = _weighted_mean(by_phase, self._phase_weights)
        """(n_pairs,) how far apart the weights set the two templates."""
        one, other = halves[:, second] - halves[:, first]
        agreement = _inner(one, other) / np.maximum(_inner(contrasts, contrasts), 1e-18)
        best = self.separation if best_separation is None else best_separation
        self._worth = by_phase * agreement / np.maximum(best, 1e-9)[:, None]
        # (n_pairs, n_classes, the template's phase, the weights' phase, n_bands)
        self._expected = np.einsum("cqbij,kpbij->kcqpb", self.templates, self.weights)

    def scores(self, departures: Array) -> Array:
        """(n_phases, n_bands, n, n) to (n_pairs, n_phases, n_bands)."""
        return np.einsum("kpbij,pbij->kpb", self.weights, departures)

    def expected_scores(self, composition: Array, mix: Array) -> Array:
        """(n_pairs, n_classes, n_phases, n_bands): what each class's templates would score.

        `composition` is each phase's share in the whitener, and `mix` each class's share in those trials.
        """
        absorbed = np.einsum("kcqpb,c,q->kpb", self._expected, mix, composition)
        return np.einsum("kcppb->kcpb", self._expected) - absorbed[:, None]

    def slopes(self, passed: Array) -> Array:
        """(n_pairs, n_phases) log-odds per unit of score, where so much of each phase has passed.

        They go with the root of the separation that these electrodes and phases give, as a share of the best.
        That fits the slopes measured on thirteen montages. It is never quite zero, so that there is a decision.
        """
        weights = self._phase_weights * passed
        return _SLOPE * np.sqrt(np.clip(_weighted_mean(self._worth, weights), 1e-4, 1.2))[:, None] * weights


def _weighted_mean(values: Array, weights: Array) -> Array:
    return (values * weights).sum(axis=-1) / np.maximum(weights.sum(axis=-1), 1e-9)
