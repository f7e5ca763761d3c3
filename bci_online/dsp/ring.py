"""The recent past of a stream, addressed by sample count."""

import numpy as np

from bci_online.common.stream import Array


def _resident(shape: tuple[int, ...], dtype: type) -> Array:
    """Zeros in memory that is claimed now. `np.zeros` leaves that to the first write, which then takes milliseconds."""
    return np.full(shape, 0, dtype)


class Ring:
    """A ring buffer of rows. Indices count from the first row that was ever added."""

    def __init__(self, capacity: int, shape: tuple[int, ...] = (), dtype: type = float) -> None:
        self._rows: Array = _resident((capacity, *shape), dtype)
        self._first_kept = 0
        self.end = 0
        """How many rows have ever been added."""

    @property
    def start(self) -> int:
        """The index of the oldest row that is still held."""
        return max(self._first_kept, self.end - len(self._rows))

    def grow(self, capacity: int) -> None:
        """Hold at least so many rows from now on."""
        if capacity > len(self._rows):
            held, self._first_kept = self.last(self.end), self.start
            self._rows = _resident((capacity, *self._rows.shape[1:]), self._rows.dtype.type)
            self.replace_last(held)

    def extend(self, rows: Array) -> None:
        capacity = len(self._rows)
        self.end += len(rows)
        rows = rows[-capacity:]
        at = (self.end - len(rows)) % capacity
        fit = min(len(rows), capacity - at)
        self._rows[at : at + fit] = rows[:fit]
        if fit < len(rows):
            self._rows[: len(rows) - fit] = rows[fit:]

    def replace_last(self, rows: Array) -> None:
        self.end -= len(rows)
        self.extend(rows)

    def read(self, start: int, stop: int, step: int = 1) -> Array:
        """A copy of rows `start` to `stop`."""
        if not self.start <= start <= stop <= self.end:
            raise IndexError(f"rows {start} to {stop} wanted, {self.start} to {self.end} held")
        return self._rows.take(np.arange(start, stop, step) % len(self._rows), axis=0)

    def last(self, count: int, step: int = 1) -> Array:
        """The newest rows: `count` of them, or all there are."""
        return self.read(max(self.start, self.end - count), self.end, step)
