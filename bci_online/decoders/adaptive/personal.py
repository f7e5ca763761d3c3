"""What is learned from one person's cued trials, and kept in their profile.

A pair's log-odds is a sum of thirteen terms: one for each phase and band, and one for the person's own difference
between the two classes. Bayesian logistic regression learns how much each term is worth for this person. The prior is
the population's: 1 for the twelve, and 0 for the last. That one is always worked out from earlier trials, so it is
admitted only as far as it has predicted later ones.
"""

import numpy as np

from bci_online.common.stream import Array
from bci_online.decoders.adaptive.phases import BANDS, IMAGERY_MIX, REBOUND, SPANS
from bci_online.decoders.adaptive.readout import norm, pairs_of, sharpened
from bci_online.decoders.adaptive.reference import Measurement
from bci_online.decoders.base import Arrays
from bci_online.dsp.covariance import pick

DECAY = 0.99  # per trial of a class, so that a profile follows the person over the weeks
HALF_TRUSTED = 20  # trials after which the person's own difference counts half
_KEPT = 400  # trials
_TERMS = len(SPANS) * len(BANDS) + 1
_SPREAD_SHARED, _SPREAD_BAND, _SPREAD_PHASE, _SPREAD_TERM, _SPREAD_OWN = 0.25, 0.5, 0.3, 0.3, 1.0
"""The prior's standard deviations: for all twelve terms together, a band's, a phase's, each alone, and the last."""
_NEWTON_STEPS = 8


def _prior_precision() -> Array:
    phase, band = np.divmod(np.arange(_TERMS - 1), len(BANDS))
    covariance = np.diag([*[_SPREAD_TERM**2] * (_TERMS - 1), _SPREAD_OWN**2])
    covariance[:-1, :-1] += _SPREAD_SHARED**2
    covariance[:-1, :-1] += _SPREAD_BAND**2 * (band[:, None] == band) + _SPREAD_PHASE**2 * (phase[:, None] == phase)
    return np.linalg.inv(covariance)


class Personal:
    """One person's class means, and the terms of their past trials."""

    def __init__(self, n_classes: int, n_channels: int) -> None:
        self._pairs = pairs_of(n_classes)
        # The imagery, then the rebound.
        self._sums = np.zeros((2, n_classes, len(BANDS), n_channels, n_channels))
        self._counts = np.zeros((2, n_classes))
        self._terms, self._labels = np.zeros((0, len(self._pairs), _TERMS)), np.zeros(0, int)
        self._own_prior = np.zeros(())
        self.revision = 0
        """Counts the changes, so that what is derived from this can be renewed."""
        self._refit()

    @property
    def worth_by_phase_and_band(self) -> Array:
        return self._worth[:, :-1].reshape(-1, len(SPANS), len(BANDS))

    def imagery_form(self, channels: tuple[int, ...]) -> tuple[Array, Array]:
        """The last term for imagery alone, at its worth: weights (n_pairs, n_bands, n, n), and offsets."""
        weights, midpoints = self._own_weights(channels)
        return self._worth[:, -1, None, None, None] * weights[0], self._worth[:, -1] * midpoints[:, 0]

    def terms(self, by_phase_and_band: Array, trial: Measurement) -> Array:
        """(n_pairs, 13), from the population's terms (n_pairs, n_phases, n_bands)."""
        own = np.zeros(len(self._pairs))
        if self._counts.any():
            weights, midpoints = self._own_weights(trial.channels)
            departures, passed = _imagery_and_rebound(trial)
            own = (np.einsum("skbij,sbij->ks", weights, departures) - midpoints) @ passed
        return np.column_stack([by_phase_and_band.reshape(len(own), -1), own])

    def log_odds(self, terms: Array) -> Array:
        return (terms * self._worth).sum(axis=1)

    def learn(self, terms: Array, trial: Measurement, label: int) -> None:
        used = np.array(trial.channels)
        for stretch, (departure, passed) in enumerate(zip(*_imagery_and_rebound(trial), strict=True)):
            if passed:
                self._sums[stretch, label] *= DECAY
                self._sums[stretch, label][:, used[:, None], used] += passed * departure
                self._counts[stretch, label] = DECAY * self._counts[stretch, label] + passed
        self._terms = np.concatenate([self._terms, terms[None]])[-_KEPT:]
        self._labels = np.append(self._labels, label)[-_KEPT:]
        self._refit()

    def to_arrays(self) -> Arrays:
        """`sums` and `counts` mean what they did in version 1, so that a profile also serves a version-1 model."""
        arrays = {
            "sums": self._sums[0], "counts": self._counts[0],
            "rebound_sums": self._sums[1], "rebound_counts": self._counts[1],
            "terms": self._terms, "labels": self._labels, "own_prior": self._own_prior,
        }  # fmt: skip
        return {key: array.copy() for key, array in arrays.items()}

    def load(self, arrays: Arrays) -> None:
        """A version-1 profile has no record of how well its difference predicted. It starts as trusted as it was."""
        arrays = self.to_arrays() | {"own_prior": np.ones(())} | arrays
        self._sums = np.array([arrays["sums"], arrays["rebound_sums"]], float).reshape(self._sums.shape)
        self._counts = np.array([arrays["counts"], arrays["rebound_counts"]], float).reshape(self._counts.shape)
        self._labels = arrays["labels"].astype(int).ravel()
        self._terms = arrays["terms"].astype(float).reshape(len(self._labels), len(self._pairs), _TERMS)
        self._own_prior = arrays["own_prior"].astype(float).reshape(())
        self._refit()

    def _own_weights(self, channels: tuple[int, ...]) -> tuple[Array, Array]:
        """(2, n_pairs, n_bands, n, n), and the scores (n_pairs, 2) midway between each pair's means."""
        if channels not in self._own:
            first, second = self._pairs.T
            means = pick(self._sums, np.array(channels)) / np.maximum(self._counts, 1e-9)[..., None, None, None]
            one, other = self._counts[:, first], self._counts[:, second]
            trials = (4 * one * other / np.maximum(one + other, 1e-9))[..., None, None, None]
            difference = means[:, second] - means[:, first]
            weights = trials / (trials + HALF_TRUSTED) * norm(difference) * sharpened(difference)
            midpoints = np.einsum("skbij,skbij->ks", weights, means[:, first] + means[:, second]) / 2
            self._own[channels] = weights, midpoints
        return self._own[channels]

    def _refit(self) -> None:
        self.revision += 1
        self._own: dict[tuple[int, ...], tuple[Array, Array]] = {}
        prior = np.append(np.ones(_TERMS - 1), self._own_prior)
        self._worth = np.tile(prior, (len(self._pairs), 1))
        for index, pair in enumerate(self._pairs):
            rows = np.isin(self._labels, pair)
            if len(set(self._labels[rows])) == 2:
                self._worth[index] = _most_probable(self._terms[rows, index], self._labels[rows] == pair[1], prior)
        self._worth = np.maximum(self._worth, 0)


def _imagery_and_rebound(trial: Measurement) -> tuple[Array, Array]:
    """The departures (2, n_bands, n, n) of those two stretches, and how much of each has passed."""
    mix = IMAGERY_MIX * trial.passed
    imagery = np.tensordot(mix, trial.departures, 1) / max(mix.sum(), 1e-9)
    return np.stack([imagery, trial.departures[REBOUND]]), np.array([mix.sum(), trial.passed[REBOUND]])


def _most_probable(terms: Array, is_second: Array, prior: Array) -> Array:
    """The posterior's mode, by Newton's method with the step halved until it helps."""
    precision, signed = _prior_precision(), terms * np.where(is_second, 1.0, -1.0)[:, None]

    def cost(worth: Array) -> float:
        return np.logaddexp(0, -signed @ worth).sum() + (worth - prior) @ precision @ (worth - prior) / 2

    worth = prior
    for _ in range(_NEWTON_STEPS):
        wrong = np.exp(-np.logaddexp(0, signed @ worth))
        curvature = precision + (signed.T * wrong * (1 - wrong)) @ signed
        step = np.linalg.solve(curvature, signed.T @ wrong - precision @ (worth - prior))
        while cost(worth + step) > cost(worth) + 1e-6:
            step /= 2
        worth = worth + step
    return worth
