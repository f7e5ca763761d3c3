"""Functions of symmetric matrices. Each takes a stack: (..., n_channels, n_channels)."""

from collections.abc import Callable

import numpy as np

from bci_online.common.stream import Array

_TINY = 1e-100  # stands in for an eigenvalue that rounding has left at or below zero


def map_eigenvalues(matrices: Array, function: Callable[[Array], Array]) -> Array:
    values, vectors = np.linalg.eigh(matrices)
    return (vectors * function(values)[..., None, :]) @ vectors.swapaxes(-1, -2)


def logm(matrices: Array) -> Array:
    return map_eigenvalues(matrices, lambda values: np.log(np.maximum(values, _TINY)))


def inverse_root(matrices: Array) -> Array:
    """The symmetric inverse square root. Unlike scaled eigenvectors, it does not rotate as a mean adapts."""
    return map_eigenvalues(matrices, lambda values: np.maximum(values, _TINY) ** -0.5)


def upper(matrices: Array) -> Array:
    """(..., n (n + 1) / 2): the upper triangle, weighted so that inner products are preserved."""
    rows, columns = np.triu_indices(matrices.shape[-1])
    return matrices[..., rows, columns] * np.where(rows == columns, 1.0, np.sqrt(2))


def from_upper(vectors: Array) -> Array:
    size = int(np.sqrt(2 * vectors.shape[-1]))
    rows, columns = np.triu_indices(size)
    matrices = np.zeros((*vectors.shape[:-1], size, size))
    values = vectors / np.where(rows == columns, 1.0, np.sqrt(2))
    matrices[..., rows, columns] = matrices[..., columns, rows] = values
    return matrices
