"""The chunks of an XDF file, read one at a time and found again after damage. No length field is trusted."""

import gzip
import io
import re
import struct
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bci_online.common import limits
from bci_online.common.errors import InputError
from bci_online.common.stream import Array
from bci_online.recordings.stream_header import DTYPES, StreamHeader

MAGIC = b"XDF:"
BOUNDARY = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
_PIECE = 2**20
_CUT = (EOFError, zlib.error, gzip.BadGzipFile)


class Tag(IntEnum):
    """The kinds of XDF chunk."""

    FILE_HEADER = 1
    STREAM_HEADER = 2
    SAMPLES = 3
    CLOCK_OFFSET = 4
    BOUNDARY = 5
    STREAM_FOOTER = 6


class Chunk(NamedTuple):
    """`stream` and `content` mean nothing for the file's header and for a boundary."""

    tag: int
    stream: int
    content: memoryview


@contextmanager
def opened(path: Path) -> Iterator[io.BufferedIOBase]:
    """At the first chunk. A file that is compressed is read through gzip."""
    with path.open("rb") as raw:
        file = gzip.GzipFile(fileobj=raw) if raw.peek(2)[:2] == b"\x1f\x8b" else raw
        magic = b""
        with suppress(*_CUT):
            magic = file.read(4)
        if magic != MAGIC:
            raise InputError(f"{path} is not an XDF file, or its start is destroyed. Check its name, or use a copy.")
        yield file


def read_chunk(file: io.BufferedIOBase) -> Chunk | None:
    """None at the end of the file. ValueError where no whole chunk starts here."""
    try:
        if not (width := file.read(1)):
            return None
        length = int.from_bytes(_exactly(file, width[0]), "little") if width[0] in (1, 4, 8) else 0
        if not 2 <= length <= limits.CHUNK_BYTES:
            raise ValueError("a bad length field")
        body = memoryview(_exactly(file, length))
    except _CUT as error:
        raise ValueError("it is cut short") from error
    tag = int.from_bytes(body[:2], "little")
    if not 0 < tag < 32 or {Tag.CLOCK_OFFSET.value: 22, Tag.BOUNDARY.value: 18}.get(tag, length) != length:
        raise ValueError("no chunk is like this")
    return Chunk(tag, int.from_bytes(body[2:6], "little"), body[6:])


def resume(file: io.BufferedIOBase, after: int, streams: Collection[int]) -> bool:
    """Go to the next thing that looks like a boundary, a stream's header or samples of these streams, if any.

    Looking for more than boundaries saves the seconds up to the next one, and the files that have none.
    """
    numbers = b"|".join(re.escape(struct.pack("<I", number)) for number in streams) or b"(?!)"
    starts = (rb"\x03\x00(?:" + numbers + rb")[\x01\x04\x08]", rb"\x02\x00....<", rb"\x05\x00" + re.escape(BOUNDARY))
    pattern = re.compile(rb"(?:\x01.|\x04...\x00|\x08...\x00{5})(?:" + b"|".join(starts) + b")", re.DOTALL)
    position, tail = after + 1, b""
    with suppress(*_CUT):
        file.seek(position)
        while piece := file.read1(_PIECE):
            if found := pattern.search(tail + piece):
                file.seek(position - len(tail) + found.start())
                return True
            position, tail = position + len(piece), (tail + piece)[-32:]
    return False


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

    A sample without a timestamp follows the one before it, at first `previous`, at the nominal rate. After damage
    `previous` is NaN, and such samples are left out.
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
        values, stamps = values[np.isfinite(stamps)], stamps[np.isfinite(stamps)]
    return values, stamps


def _numbers(body: memoryview, count: int, header: StreamHeader) -> tuple[Array, Array]:
    value = np.dtype((DTYPES[header.format], (len(header.info.channels),)))
    stamped = np.dtype([("width", "u1"), ("time", "<f8"), ("values", value)])
    if len(body) == count * stamped.itemsize and (rows := np.frombuffer(body, stamped))["width"].all():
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
    """Only the channel that holds the marker is kept."""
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
            if channel == (header.marker_column or 0):
                texts[row, 0] = str(body[start:at], "utf-8", "replace")
    if at != len(body):
        raise ValueError("its length and its samples disagree")
    return texts, stamps
