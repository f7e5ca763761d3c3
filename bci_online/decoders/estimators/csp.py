"""Common spatial patterns, in one band or a bank of them."""

import math
from typing import Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin

from bci_online.common.stream import Array
from bci_online.dsp.covariance import mean_power

_RANK_TOLERANCE = 1e-9


def csp_filters(first: Array, second: Array, count: int, loading: float = 0.0) -> Array:
    """(count, n_channels) filters from two class covariances, from alternate ends of the spectrum.

    Even rows favour the first class and odd rows the second, the most telling first. With `loading`, that
    share of the mean power is added to each class's diagonal. Directions with no power, such as the one that
    an average reference removes, are left out, so there may be fewer filters than asked for.
    """
    power, axes = np.linalg.eigh(first + second)
    real = power > _RANK_TOLERANCE * power[-1]
    load = loading * mean_power(first + second) / 2
    whiten = axes[:, real] / np.sqrt(power[real] + 2 * load)
    _, rotation = np.linalg.eigh(whiten.T @ (second - first) @ whiten)
    rank = int(real.sum())
    ends = [index // 2 if index % 2 == 0 else rank - 1 - index // 2 for index in range(min(count, rank))]
    filters = (whiten @ rotation[:, ends]).T
    return filters * np.sign(filters[np.arange(len(filters)), np.abs(filters).argmax(axis=1)])[:, None]


def filtered_power(filters: Array, covariances: Array) -> Array:
    """(..., n_filters) from filters (..., n_filters, n_channels) and covariances that broadcast with them."""
    return np.maximum(((filters @ covariances) * filters).sum(axis=-1), 1e-30)


class CSP(TransformerMixin, BaseEstimator):
    """Covariances (n_trials, n_bands, n_channels, n_channels) to the power of each band's filter pairs.

    With more than two classes, each is set against the rest, and they share the pairs between them.
    """

    def __init__(self, n_pairs: int = 3, loading: float = 0.0, log: bool = True) -> None:
        self.n_pairs, self.loading, self.log = n_pairs, loading, log

    def fit(self, X: Array, y: Array) -> Self:
        means = np.stack([X[y == label].mean(axis=0, dtype=float) for label in np.unique(y)])
        total = means.sum(axis=0)
        if len(means) == 2:
            self.filters_ = self._banks(means[0], means[1], self.n_pairs)
        else:
            n_pairs = math.ceil(self.n_pairs / (len(means) - 1))
            banks = [self._banks(mean, (total - mean) / (len(means) - 1), n_pairs) for mean in means]
            self.filters_ = np.concatenate(banks, axis=1)
        self.patterns_ = self.filters_ @ total
        return self

    def _banks(self, first: Array, second: Array, n_pairs: int) -> Array:
        """(n_bands, n_filters, n_channels)"""
        banks = [csp_filters(*pair, 2 * n_pairs, self.loading) for pair in zip(first, second, strict=True)]
        count = max(1, min(map(len, banks)) // 2 * 2)
        return np.stack([bank[:count] for bank in banks])

    def transform(self, X: Array) -> Array:
        """(n_trials, n_bands × n_filters); columns 2k and 2k + 1 are a pair."""
        power = np.concatenate([filtered_power(self.filters_, part) for part in np.array_split(X, 1 + len(X) // 64)])
        return (np.log(power) if self.log else power).reshape(len(X), -1)
