"""Weights for any montage, derived from the training people's mean covariances."""

from collections.abc import Sequence

import numpy as np

from bci_online.common.stream import Array
from bci_online.dsp.electrodes import mirrored
from bci_online.dsp.scalp import blur
from bci_online.dsp.spd import inverse_root, logm, map_eigenvalues
from bci_online.dsp.whitener import regularised

_MIRROR_SIGNS = {frozenset({"left", "right"}): -1, frozenset({"fists", "feet"}): 1}
_BLUR = 0.13  # radians; caps never sit in quite the same place
_SHARPEN = 1.4  # a contrast's weak eigenvalues are mostly noise


def contrasts(means: Array, trained_on: Sequence[str], channels: Sequence[str], classes: Sequence[str]) -> Array:
    """What tells each person's classes apart, and their imagery from rest, on these channels.

    `means` is (n_people, 3, n_bands, n_trained, n_trained): the two classes, then the baseline.
    Returns (n_people, 2, n_bands, n_channels, n_channels).
    """

    def on(names: Sequence[str]) -> Array:
        matrices = regularised(means, np.array([trained_on.index(name) for name in names]))
        root = inverse_root(matrices[:, :2].mean(axis=1, keepdims=True))
        first, second, rest = logm(root @ matrices @ root).swapaxes(0, 1)
        return np.stack([second - first, (first + second) / 2 - rest], axis=1)

    sign, mirror = _MIRROR_SIGNS.get(frozenset(classes)), [mirrored(name) for name in channels]
    if sign is None or not set(mirror) <= set(trained_on):
        return on(channels)
    return (on(channels) + np.array([sign, 1])[:, None, None, None] * on(mirror)) / 2


def norm(contrast: Array) -> Array:
    """The size of (..., n_bands, n_channels, n_channels), shaped to divide it."""
    return np.sqrt(np.square(contrast).sum(axis=(-3, -2, -1), keepdims=True)) + 1e-300


def sharpened(contrast: Array) -> Array:
    """Scaled to size 1, with its strong spatial filters favoured over its weak ones."""
    result = map_eigenvalues(contrast, lambda values: np.sign(values) * np.abs(values) ** _SHARPEN)
    return result / norm(result)


def weights(total: Array, channels: Sequence[str]) -> Array:
    """From a sum of contrasts over people."""
    smooth = blur(channels, _BLUR)
    return sharpened(smooth @ total @ smooth.T)


def separation(people: Array) -> Array:
    """(2,) how far apart the others' contrast sets a person's conditions, on average."""
    others = people.sum(axis=0) - people if len(people) > 1 else people
    return np.maximum((people * others / norm(others)).sum(axis=(-3, -2, -1)).mean(axis=0), 0)
