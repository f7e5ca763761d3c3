"""The samples of a marker stream as markers, the same over LSL and in an XDF file."""

import math

import numpy as np

from bci_online.common.stream import Array, Marker
from bci_online.recordings.channels import number_text
from bci_online.recordings.stream_header import StreamHeader

_HELD = 0.05  # seconds; the same value again within this is one marker that is being held
_TIMESTAMP = 1e8  # a larger number is a time, and no code
_JUDGED_AFTER = 50  # samples


class MarkerReader:
    """Reads one stream, a chunk at a time."""

    def __init__(self, header: StreamHeader) -> None:
        self._header = header
        self._last: tuple[object, float] = None, -math.inf
        self._seen = self._found = 0

    @property
    def is_signal(self) -> bool:
        """Whether a stream that could be either has turned out to change all the time."""
        return self._header.role == "either" and self._seen >= _JUDGED_AFTER and 4 * self._found > self._seen

    def markers(self, values: Array, stamps: Array) -> list[Marker]:
        """`values` is (n_samples, n_channels). A stream with a rate fills its idle samples with nothing."""
        info, found = self._header.info, []
        if self.is_signal or not len(stamps):
            return []
        for value, time in zip(self._codes(values).tolist(), stamps.tolist(), strict=True):
            is_held = value == self._last[0] and abs(time - self._last[1]) < _HELD
            self._last = value, time
            if not info.rate or (value and _text(value) != "nan" and not is_held):
                found.append(Marker(time, _text(value), info.name))
        self._seen, self._found = self._seen + len(stamps), self._found + len(found)
        may_be_signal = self._header.role == "either" and 4 * self._found > self._seen
        return [] if may_be_signal else found

    def _codes(self, values: Array) -> Array:
        column = self._header.marker_column
        if values.shape[1] > 1 and column is None and values.dtype.kind in "fi":
            return values[np.arange(len(values)), (np.abs(values) < _TIMESTAMP).argmax(axis=1)]
        return values[:, min(column or 0, values.shape[1] - 1)]


def _text(value: bytes | str | float) -> str:
    if isinstance(value, bytes):
        return value.decode("utf-8", "replace")
    return value if isinstance(value, str) else number_text(value)
