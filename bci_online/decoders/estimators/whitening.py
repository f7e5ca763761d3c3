"""A fixed whitening of covariances, for classifying them directly."""

from typing import Self

from sklearn.base import BaseEstimator, TransformerMixin

from bci_online.common.stream import Array
from bci_online.dsp.covariance import shrink
from bci_online.dsp.spd import inverse_root, upper


class WhitenCovariances(TransformerMixin, BaseEstimator):
    """(n_trials, 1, n_channels, n_channels) to vec(P C P), with P from the mean of the training trials."""

    def fit(self, X: Array, y: Array | None = None) -> Self:
        self.root_ = inverse_root(shrink(X[:, 0].mean(axis=0, dtype=float), 1e-6))
        return self

    def transform(self, X: Array) -> Array:
        return upper(self.root_ @ X[:, 0] @ self.root_)
