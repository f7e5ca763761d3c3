"""XDF chunks as bytes. Every chunk stands alone, so a file is readable up to wherever it stops."""

import struct
from collections.abc import Sequence
from datetime import datetime

import numpy as np

from bci_online.common.stream import Block, Marker
from bci_online.recordings.xdf_chunks import BOUNDARY, MAGIC, Tag


def _count(number: int) -> bytes:
    width = 1 if number < 2**8 else 4 if number < 2**32 else 8
    return bytes([width]) + number.to_bytes(width, "little")


def _chunk(tag: Tag, content: bytes, stream: int | None = None) -> bytes:
    body = struct.pack("<H", tag) + (b"" if stream is None else struct.pack("<I", stream)) + content
    return _count(len(body)) + body


def file_header() -> bytes:
    started = datetime.now().astimezone().isoformat(timespec="seconds")
    xml = f'<?xml version="1.0"?><info><version>1.0</version><datetime>{started}</datetime></info>'
    return MAGIC + _chunk(Tag.FILE_HEADER, xml.encode())


def stream_header(stream: int, xml: bytes) -> bytes:
    return _chunk(Tag.STREAM_HEADER, xml, stream)


def samples(stream: int, block: Block, dtype: str) -> bytes:
    """Every sample keeps its own timestamp, jitter and all, so that a replay sees what the session saw."""
    rows = np.empty(len(block), [("width", "u1"), ("time", "<f8"), ("values", dtype, block.samples.shape[1:])])
    rows["width"], rows["time"], rows["values"] = 8, block.timestamps, block.samples
    return _chunk(Tag.SAMPLES, _count(len(block)) + rows.tobytes(), stream)


def strings(stream: int, markers: Sequence[Marker]) -> bytes:
    texts = [(marker.time, marker.text.encode("utf-8", "replace")) for marker in markers]
    rows = b"".join(struct.pack("<Bd", 8, time) + _count(len(text)) + text for time, text in texts)
    return _chunk(Tag.SAMPLES, _count(len(markers)) + rows, stream)


def clock_offset(stream: int, time: float, offset: float) -> bytes:
    return _chunk(Tag.CLOCK_OFFSET, struct.pack("<dd", time, offset), stream)


def boundary() -> bytes:
    return _chunk(Tag.BOUNDARY, BOUNDARY)


def stream_footer(stream: int, first: float, last: float, count: int) -> bytes:
    xml = (
        f'<?xml version="1.0"?><info><first_timestamp>{first!r}</first_timestamp>'
        f"<last_timestamp>{last!r}</last_timestamp><sample_count>{count}</sample_count></info>"
    )
    return _chunk(Tag.STREAM_FOOTER, xml.encode(), stream)
