"""Moves a stream's timestamps to the recorder's clock. It never straightens them: that hides dropouts."""

import numpy as np

from bci_online.common.stream import Array

_RESET = 5.0  # seconds; an offset that jumps this far means that the sender's clock started again


class ClockMap:
    """Moves a stream's timestamps to the recording machine's clock, by the offsets that the file holds."""

    def __init__(self, measurements: list[tuple[int, float, float]]) -> None:
        """Each measurement is its chunk's number in the file, the sender's time and the offset."""
        table = np.array([row for row in measurements if all(abs(value) < 1e15 for value in row)]).reshape(-1, 3)
        resets = np.flatnonzero((np.diff(table[:, 1]) < 0) | (np.abs(np.diff(table[:, 2])) > _RESET)) + 1
        self._stretches = np.array([_fit(part) for part in np.split(table, resets[:100]) if len(part)])

    def __call__(self, timestamps: Array, chunk: int) -> Array:
        if not len(self._stretches):
            return timestamps
        first, last, start, end, offset, drift = self._stretches.T[:, :, None]
        # The nearest stretch in time; where a restarted clock covers the same times again, in the file.
        apart = np.maximum(np.maximum(start - timestamps, timestamps - end), 2 * _RESET)
        nearest = (apart + 1e-6 * np.maximum(np.maximum(first - chunk, chunk - last), 0)).argmin(axis=0)
        return timestamps + offset[nearest, 0] + drift[nearest, 0] * (timestamps - start[nearest, 0])


def _fit(part: Array) -> tuple[float, ...]:
    """A line through one stretch of offsets, by medians, since a busy network spoils single ones."""
    chunks, times, offsets = part.T
    half = len(part) // 2
    spans, rises = times[half : 2 * half] - times[:half], offsets[half : 2 * half] - offsets[:half]
    drift = float(np.median(rises[spans > 1] / spans[spans > 1])) if (spans > 1).any() else 0.0
    return (
        chunks[0],
        chunks[-1],
        times[0],
        times[-1],
        float(np.median(offsets - drift * (times - times[0]))),
        drift,
    )
