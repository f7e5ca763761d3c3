"""Estimators for evoked responses. Epochs are (n_trials, n_channels, n_times)."""

from typing import Self

import numpy as np
from scipy.linalg import eigh
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.linear_model import LogisticRegression
from sklearn.svm import SVC

from bci_online.common.stream import Array
from bci_online.decoders.epoch import Window
from bci_online.decoders.estimators.classifiers import Linear
from bci_online.dsp.covariance import shrink
from bci_online.dsp.spd import inverse_root, logm, map_eigenvalues, upper


def on_grid(window: Window, times: Array) -> Array:
    """(n_channels, n_times): the first band at fixed times from the cue, bridging any lost samples."""
    return np.array([np.interp(times, window.times, channel) for channel in window.signal[:, 0].T])


class XdawnTangent(TransformerMixin, BaseEstimator):
    """xDAWN covariances in tangent space.

    For each class, xDAWN finds the spatial filters under which its mean response is largest against the
    background. A trial's covariance together with those mean responses then holds both its likeness to them and
    its own power.
    """

    def __init__(self, n_filters: int = 4) -> None:
        self.n_filters = n_filters

    def fit(self, X: Array, y: Array) -> Self:
        centred = X - X.mean(axis=2, keepdims=True)
        background = shrink(np.einsum("nct,ndt->cd", centred, centred) / centred[:, 0].size, 1e-3)
        filters, responses = [], []
        for label in (1, 0):
            mean = X[y == label].mean(axis=0)
            bank = eigh(np.atleast_2d(np.cov(mean)), background)[1].T[::-1][: self.n_filters]
            filters.append(bank)
            responses.append(bank @ mean)
        self.filters_, self.responses_ = np.vstack(filters), np.vstack(responses)
        self.patterns_ = filters[0] @ background
        covariances = self._covariances(X)
        self.root_ = inverse_root(map_eigenvalues(logm(covariances).mean(axis=0), np.exp))
        return self

    def _covariances(self, X: Array) -> Array:
        rows = np.concatenate(
            [np.broadcast_to(self.responses_, (len(X), *self.responses_.shape)), self.filters_ @ X], 1
        )
        rows = rows - rows.mean(axis=2, keepdims=True)
        return shrink(rows @ rows.swapaxes(1, 2) / rows.shape[2], 0.02)

    def transform(self, X: Array) -> Array:
        return upper(logm(self.root_ @ self._covariances(X) @ self.root_))


class BalancedLogistic(Linear):
    """Logistic regression that weighs both classes equally."""

    def fit(self, X: Array, y: Array) -> Self:
        # Weighing every trial by 0.3 is C = 0.3, under a name that scikit-learn 1.10 has not changed.
        weights = 0.3 * len(y) / (2 * np.bincount(y))
        fitted = LogisticRegression(class_weight=dict(enumerate(weights)), max_iter=500).fit(X, y)
        self.classes_, self.coef_, self.intercept_ = fitted.classes_, fitted.coef_[0], fitted.intercept_[0]
        return self


class PercentileScaler(TransformerMixin, BaseEstimator):
    """Takes each feature's 2.5th percentile to 0, and its 97.5th to 1."""

    def fit(self, X: Array, y: Array | None = None) -> Self:
        self.low_, high = np.percentile(X, [2.5, 97.5], axis=0)
        self.range_ = np.where(high > self.low_, high - self.low_, 1.0)
        return self

    def transform(self, X: Array) -> Array:
        return (X - self.low_) / self.range_


class WeightedSVM(Linear):
    """A linear SVM in which a target weighs `weight` standards. Its scores are margins, not log-odds."""

    def __init__(self, cost: float = 0.1, weight: float = 5.0) -> None:
        self.cost, self.weight = cost, weight

    def fit(self, X: Array, y: Array) -> Self:
        fitted = SVC(C=self.cost, kernel="linear", class_weight={0: 1, 1: self.weight}).fit(X, y)
        self.classes_, self.coef_, self.intercept_ = fitted.classes_, fitted.coef_[0], fitted.intercept_[0]
        return self
