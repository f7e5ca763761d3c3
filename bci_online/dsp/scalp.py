"""Spatial interpolation and derivatives over the scalp."""

from collections.abc import Sequence

import numpy as np

from bci_online.common.stream import Array
from bci_online.dsp.electrodes import flat_positions, positions


def distances(first: Sequence[str], second: Sequence[str]) -> Array:
    """(n_first, n_second) angles in radians. Neighbours in the 10-10 system are about 0.3 apart."""
    return np.arccos(np.clip(positions(first) @ positions(second).T, -1, 1))


def interpolation(known: Sequence[str], points: Array) -> Array:
    """(n_points, n_known): values at points of the flat head from values at electrodes.

    A Gaussian process about the mean. Unlike a spline, it invents no extremes far from any electrode.
    """
    places = flat_positions(known)
    apart = np.linalg.norm(places[:, None] - places, axis=-1)
    spacing = np.median(np.sort(apart, axis=1)[:, 1]) if len(known) > 1 else 0.4
    reach = float(np.clip(1.2 * spacing, 0.25, 0.45))

    def kernel(distance: Array) -> Array:
        scaled = np.sqrt(5) * distance / reach  # Matérn 5/2
        return (1 + scaled + scaled**2 / 3) * np.exp(-scaled)

    to_points = kernel(np.linalg.norm(points[:, None] - places, axis=-1))
    weights = np.linalg.solve(kernel(apart) + 1e-3 * np.eye(len(known)), to_points.T).T
    return weights + (1 - weights.sum(axis=1, keepdims=True)) / len(known)


def head_grid(size: int) -> tuple[Array, Array]:
    """Pixel centres (size², 2) over the flat head, bottom row first, and the mask of those inside it."""
    axis = (np.arange(size) + 0.5) * 2 / size - 1
    points = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    return points, np.linalg.norm(points, axis=1) <= 1


def repair(names: Sequence[str], alive: Array) -> Array:
    """(n_channels, n_channels): keeps the live channels, and estimates the dead ones from them."""
    matrix = np.diag(alive.astype(float))
    known = [name for name, works in zip(names, alive, strict=True) if works]
    matrix[np.ix_(~alive, alive)] = interpolation(known, flat_positions(names)[~alive])
    return matrix


def blur(names: Sequence[str], width: float) -> Array:
    """(n_channels, n_channels): a Gaussian average over neighbours, `width` in radians."""
    weights = np.exp(-0.5 * (distances(names, names) / width) ** 2)
    return weights / weights.sum(axis=1, keepdims=True)


def laplacian(names: Sequence[str]) -> Array:
    """(n_channels, n_channels): each electrode minus its four nearest, weighted by inverse distance."""
    apart = distances(names, names).round(6)
    matrix = np.eye(len(names))
    for row, nearest in enumerate(np.argsort(apart, axis=1, kind="stable")[:, 1:5]):
        closeness = 1 / apart[row, nearest]
        matrix[row, nearest] = -closeness / closeness.sum()
    return matrix
