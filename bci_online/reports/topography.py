"""Values at electrodes as a picture of the head from above, nose up and left on the left."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from bci_online.common.stream import Array
from bci_online.dsp.electrodes import flat_positions
from bci_online.dsp.scalp import head_grid, interpolation
from bci_online.reports.palette import DIVERGING

_REACH = 0.42  # of the head's radius; farther from every electrode, nothing is known and nothing is drawn
_STOPS = np.array([[int(colour[at : at + 2], 16) for at in (1, 3, 5)] for colour in DIVERGING])
_COLOURS = np.column_stack([np.interp(np.linspace(0, 4, 255), range(5), rgb) for rgb in _STOPS.T]).astype(np.uint8)


@lru_cache(8)
def _canvas(electrodes: tuple[str, ...], dead: tuple[str, ...], size: int) -> tuple[Array, Array]:
    points, inside = head_grid(size)

    def distance(names: tuple[str, ...]) -> Array:
        return np.linalg.norm(points[:, None] - flat_positions(names), axis=-1).min(axis=1, initial=2)

    apart = distance(electrodes)
    opacity = np.clip((_REACH - apart) / 0.12, 0, 1) * np.clip((1 - np.linalg.norm(points, axis=1)) * size / 2, 0, 1)
    opacity *= np.clip((distance(dead) - apart) / 0.05 + 0.5, 0, 1)
    return interpolation(electrodes, points).astype(np.float32), (255 * opacity * inside).astype(np.uint8)


def head_image(electrodes: Sequence[str], values: Array, limit: float, size: int = 96) -> Array:
    """(size, size, 4) RGBA over the square from -1 to 1, top row first. The colours span ±`limit`.

    Nothing is drawn around an electrode whose value is NaN.
    """
    known, names = np.isfinite(values), np.array(electrodes)
    if not known.any():
        return np.zeros((size, size, 4), np.uint8)
    weights, opacity = _canvas(tuple(names[known].tolist()), tuple(names[~known].tolist()), size)
    scaled = weights @ np.clip(values[known] / limit, -2, 2).astype(np.float32)
    colours = _COLOURS[np.clip(127 * scaled + 127.5, 0, 254).astype(int)]
    return np.ascontiguousarray(np.column_stack([colours, opacity]).reshape(size, size, 4)[::-1])


def head_outline() -> list[Array]:
    """Lines (n_points, 2) for the head, the nose and the ears."""
    angle, half = np.linspace(0, 2 * np.pi, 90), np.linspace(-1.75, 1.75, 20)
    ear = np.column_stack([1 + 0.08 * np.cos(half), 0.16 * np.sin(half)])
    nose = np.array([[-0.13, 0.99], [0, 1.13], [0.13, 0.99]])
    return [np.column_stack([np.cos(angle), np.sin(angle)]), nose, ear, ear * [-1, 1]]
