"""Mutual-information best individual feature selection (MIBIFS), as filter-bank CSP uses it."""

from typing import Self

import numpy as np
from scipy.special import entr
from sklearn.base import BaseEstimator, TransformerMixin

from bci_online.common.stream import Array


def mutual_information(feature: Array, labels: Array) -> float:
    """In nats, between one feature and the classes, with Parzen windows for the class densities."""
    joint = []
    for label in np.unique(labels):
        members = feature[labels == label]
        width = (4 / (3 * len(members))) ** 0.2 * max(members.std(), 1e-12)
        joint.append(np.exp(-0.5 * np.square((feature[:, None] - members) / width)).sum(axis=1) / width)
    posterior = np.array(joint) / np.sum(joint, axis=0)
    return float(entr(np.bincount(labels) / len(labels)).sum() - entr(posterior).sum(axis=0).mean())


class BestPairs(TransformerMixin, BaseEstimator):
    """Keeps the `n_pairs` pairs of columns (2k, 2k + 1) that hold the most informative single features."""

    def __init__(self, n_pairs: int = 4) -> None:
        self.n_pairs = n_pairs

    def fit(self, X: Array, y: Array) -> Self:
        self.information_ = np.array([mutual_information(column, y) for column in X.T])
        pairs = np.argsort(-self.information_.reshape(-1, 2).max(axis=1), kind="stable")[: self.n_pairs]
        self.columns_: Array = (2 * pairs[:, None] + [0, 1]).ravel()
        return self

    def transform(self, X: Array) -> Array:
        return X[:, self.columns_]
