"""Covariances of band-passed signal, and what is done to them before a logarithm."""

from functools import cache

import numpy as np

from bci_online.common.stream import Array


def outer_sum(signal: Array) -> Array:
    """(n_samples, n_bands, n_channels) to (n_bands, n_channels, n_channels)."""
    return signal.transpose(1, 2, 0) @ signal.transpose(1, 0, 2)


def covariance(signal: Array) -> Array:
    """As `outer_sum`, per sample. A band-passed signal has no mean to remove."""
    return outer_sum(signal) / len(signal)


def pick(matrices: Array, channels: Array) -> Array:
    """The rows and columns of some channels, given by index."""
    return matrices[..., channels[:, None], channels]


@cache
def identity(size: int) -> Array:
    """Shared between callers, because making one at every hop is a measurable cost."""
    matrix = np.eye(size)
    matrix.flags.writeable = False
    return matrix


def average_reference(matrices: Array) -> Array:
    """The covariances that the signal would have under a common average reference."""
    centring = _centring(matrices.shape[-1])
    return centring @ matrices @ centring


@cache
def _centring(size: int) -> Array:
    return identity(size) - 1 / size


def mean_power(matrices: Array) -> Array:
    return matrices.trace(axis1=-2, axis2=-1) / matrices.shape[-1]


def shrink(matrices: Array, amount: float) -> Array:
    """Move toward the identity of the same trace, which makes a singular covariance invertible."""
    return (1 - amount) * matrices + (amount * mean_power(matrices))[..., None, None] * identity(matrices.shape[-1])


class RunningSum:
    """The sum of the last `length` terms, at a cost that does not depend on `length`."""

    def __init__(self, length: int, shape: tuple[int, ...]) -> None:
        self._terms = np.zeros((length, *shape))
        self._next = 0
        self.total = np.zeros(shape)

    def add(self, term: Array | float) -> None:
        self.total -= self._terms[self._next]
        self.total += term
        self._terms[self._next] = term
        self._next = (self._next + 1) % len(self._terms)

    def sum_afresh(self) -> None:
        """Call it now and then, to keep rounding errors from piling up."""
        self.total = self._terms.sum(axis=0)
