"""The chunks of an XDF file, read one at a time. No length field is trusted with an allocation."""

import gzip
import io
import struct
import zlib
from collections.abc import Iterator
from enum import IntEnum
from pathlib import Path

import numpy as np

from bci_online.common import limits
from bci_online.common.errors import InputError
from bci_online.common.stream import Array
from bci_online.recordings.stream_header import DTYPES, StreamHeader

MAGIC = b"XDF:"
_PIECE = 2**23


class Tag(IntEnum):
    """The kinds of XDF chunk."""

    FILE_HEADER = 1
    STREAM_HEADER = 2
    SAMPLES = 3
    CLOCK_OFFSET = 4
    BOUNDARY = 5
    STREAM_FOOTER = 6


class Chunks:
    """Yields each chunk's tag, stream number and content, up to the end of the file or of its sound part."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.cut_short = False

    def __iter__(self) -> Iterator[tuple[int, int, memoryview]]:
        with self._path.open("rb") as raw:
            file = gzip.GzipFile(fileobj=raw) if raw.peek(2)[:2] == b"\x1f\x8b" else raw
            try:
                if file.read(4) != MAGIC:
                    raise InputError(f"{self._path} is not an XDF file. Check its name, or record it again.")
                while width := file.read(1):
                    if width[0] not in (1, 4, 8):
                        raise EOFError
                    length = int.from_bytes(_exactly(file, width[0]), "little")
                    if length > limits.CHUNK_BYTES:
                        raise InputError(
                            f"{self._path} claims a chunk of {length} bytes, so it is damaged. Use another copy."
                        )
                    if length < 2:
                        raise EOFError
                    content = memoryview(_exactly(file, length))
                    yield (
                        int.from_bytes(content[:2], "little"),
                        int.from_bytes(content[2:6], "little"),
                        content[6:],
                    )
            except (EOFError, zlib.error, gzip.BadGzipFile):
                self.cut_short = True


def _exactly(file: io.BufferedIOBase, count: int) -> bytearray:
    data = bytearray()
    while len(data) < count:
        piece = file.read(min(_PIECE, count - len(data)))
        if not piece:
            raise EOFError
        data += piece
    return data


def _count(content: memoryview, at: int) -> tuple[int, int]:
    """A variable-length number, and where the next field starts."""
    width = content[at]
    if width not in (1, 4, 8) or at + 1 + width > len(content):
        raise ValueError("a bad length field")
    return int.from_bytes(content[at + 1 : at + 1 + width], "little"), at + 1 + width


def parse_samples(content: memoryview, header: StreamHeader, previous: float) -> tuple[Array, Array]:
    """Values (n_samples, n_channels) and timestamps. ValueError where the chunk contradicts itself.

    A sample without a timestamp follows the one before it, at first `previous`, at the nominal rate.
    """
    try:
        count, at = _count(content, 0)
        if count > len(content) - at:
            raise ValueError("more samples than bytes")
        parse = _strings if header.format == "string" else _numbers
        values, stamps = parse(content[at:], count, header)
    except (IndexError, struct.error) as error:
        raise ValueError("fewer bytes than it claims") from error
    unstamped = ~(np.abs(stamps) < 1e15)
    if unstamped.any():
        rows = np.arange(1, count + 1)
        anchors = np.maximum.accumulate(np.where(unstamped, 0, rows))
        period = 1 / header.info.rate if header.info.rate else 0.0
        stamps = np.append(previous, stamps)[anchors] + (rows - anchors) * period
    return values, stamps


def _numbers(body: memoryview, count: int, header: StreamHeader) -> tuple[Array, Array]:
    value = np.dtype((DTYPES[header.format], (len(header.info.channels),)))
    stamped = np.dtype([("width", "u1"), ("time", "<f8"), ("values", value)])
    if len(body) == count * stamped.itemsize:
        rows = np.frombuffer(body, stamped)
        return rows["values"], rows["time"]
    if len(body) < count * (1 + value.itemsize):
        raise ValueError("fewer bytes than it claims")
    stamps, pieces, at = np.full(count, np.nan), [], 0
    for row in range(count):
        if body[at]:
            stamps[row] = struct.unpack_from("<d", body, at + 1)[0]
        at += 9 if body[at] else 1
        pieces.append(body[at : at + value.itemsize])
        at += value.itemsize
    if at != len(body):
        raise ValueError("its length and its samples disagree")
    return np.frombuffer(b"".join(pieces), value.base).reshape(count, *value.shape), stamps


def _strings(body: memoryview, count: int, header: StreamHeader) -> tuple[Array, Array]:
    """Only the first channel of a string stream is kept."""
    texts, stamps, at = np.full((count, 1), "", object), np.full(count, np.nan), 0
    for row in range(count):
        if body[at]:
            stamps[row] = struct.unpack_from("<d", body, at + 1)[0]
        at += 9 if body[at] else 1
        for channel in range(len(header.info.channels)):
            length, start = _count(body, at)
            at = start + length
            if at > len(body):
                raise ValueError("fewer bytes than it claims")
            if channel == 0:
                texts[row, 0] = str(body[start:at], "utf-8", "replace")
    return texts, stamps
