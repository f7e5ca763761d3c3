"""The electrodes of the 10-10 system: their names, however spelled, and their places on a sphere."""

import re
from collections.abc import Sequence

import numpy as np

from bci_online.common.stream import Array

_ROWS = ("N", "Fp", "AF", "F", "FC", "C", "CP", "P", "PO", "O", "I")  # front to back, 18° apart
_TEMPORAL = {"FC": "FT", "C": "T", "CP": "TP"}  # what these rows are called from column 7 outward
_OLD_NAMES = {"t3": "T7", "t4": "T8", "t5": "P7", "t6": "P8"}
_REFERENCE = r"(ref|le|re|avg?|ar|car|cms|[am][12]|a1a2|m1m2)"


def _on_sphere(from_vertex: float, from_nose: float) -> Array:
    polar, azimuth = np.radians([from_vertex, from_nose])
    return np.array([np.sin(polar) * np.sin(azimuth), np.sin(polar) * np.cos(azimuth), np.cos(polar)])


def _lay_out() -> dict[str, Array]:
    places: dict[str, Array] = {}
    for index, row in enumerate(_ROWS):
        midline = _on_sphere(18 * (5 - index), 0)
        ring = _on_sphere(72, 18 * index)  # the ring through Fpz, T8 and Oz
        if row in ("N", "I"):
            right = {2: _on_sphere(90, 18 if row == "N" else 162)}
        elif row in ("Fp", "O"):
            right = {2: ring, 10: _on_sphere(90, 18 * index)}
        else:
            arc = np.arccos(midline @ ring)
            right = {
                2 * step: (np.sin(arc * (1 - step / 4)) * midline + np.sin(arc * step / 4) * ring) / np.sin(arc)
                for step in range(1, 5)
            } | {10: _on_sphere(90, 18 * index)}
        line = {f"{row}z": midline}
        for column, place in right.items():
            prefix = _TEMPORAL.get(row, row) if column > 6 else row
            line |= {f"{prefix}{column - 1}": place * [-1, 1, 1], f"{prefix}{column}": place}
        places |= dict(sorted(line.items(), key=lambda item: _column_order(item[0])))
    return places


def _split(name: str) -> tuple[str, int]:
    row = name.rstrip("z0123456789")
    return row, 0 if name.endswith("z") else int(name[len(row) :])


def _column_order(name: str) -> int:
    column = _split(name)[1]
    return -column if column % 2 else column


_PLACES = _lay_out()
_BY_FOLDED = {name.casefold(): name for name in _PLACES} | _OLD_NAMES
ELECTRODES = tuple(_PLACES)
"""Every known name, front to back and left to right."""


def canonical(label: str) -> str | None:
    """The standard name behind a label such as `Fc5.`, `EEG C3-REF` or `T3`. None for any other label."""
    name = re.sub(r"^eeg[\s:_.-]*", "", label.strip().casefold()).strip(". ")
    return _BY_FOLDED.get(re.sub(rf"\s*[-:_ ]\s*{_REFERENCE}$", "", name))


def in_order(names: Sequence[str]) -> tuple[str, ...]:
    return tuple(sorted(names, key=ELECTRODES.index))


def positions(names: Sequence[str]) -> Array:
    """(n_channels, 3) on the unit sphere: x to the right ear, y to the nose, z to the vertex."""
    return np.array([_PLACES[name] for name in names]).reshape(-1, 3)


def flat_positions(names: Sequence[str]) -> Array:
    """(n_channels, 2) seen from above, nose up and left on the left. Nasion and inion are at radius 1."""
    x, y, z = positions(names).T
    radius = np.arccos(np.clip(z, -1, 1)) / (np.pi / 2)
    return np.column_stack([radius * np.sin(np.arctan2(x, y)), radius * np.cos(np.arctan2(x, y))])


def row_of(name: str) -> str:
    return _split(name)[0]


def mirrored(name: str) -> str:
    """The electrode at the same place on the other side."""
    row, column = _split(name)
    return f"{row}{column + 1 if column % 2 else column - 1}" if column else name


def is_motor(name: str) -> bool:
    """Over the motor areas in the wide sense: rows FC, C, CP and P, out to columns 5 and 6."""
    row, column = _split(name)
    return row in ("FC", "C", "CP", "P") and column <= 6


def motor_cortex_side(name: str) -> str | None:
    """`left` or `right` for an electrode over a hand area, otherwise None."""
    row, column = _split(name)
    if row in ("FC", "C", "CP") and column:
        return "left" if column % 2 else "right"
    return None


def nearest(name: str, among: Sequence[str]) -> str:
    return among[int(np.argmax((positions(among) @ _PLACES[name]).round(9)))]
