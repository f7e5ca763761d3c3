"""The first pass through an XDF file: its streams, their markers, where their samples lie, and any damage."""

import math
import struct
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bci_online.common.errors import InputError, counted
from bci_online.common.stream import Block, Marker
from bci_online.recordings.channels import TriggerReader
from bci_online.recordings.marker_stream import MarkerReader
from bci_online.recordings.stream_header import Role, StreamHeader, parse_header
from bci_online.recordings.xdf_chunks import Chunk, Tag, opened, parse_samples, read_chunk, resume
from bci_online.recordings.xdf_clock import ClockMap

_MOST_STREAMS = 256
_MOST_RESUMPTIONS = 1000


class Piece(NamedTuple):
    """A sound chunk of samples."""

    start: int
    """In bytes from the start of the file."""
    ordinal: int
    previous: float
    """The timestamp before it."""
    total: int
    """The stream's samples up to its end."""
    newest: float


@dataclass
class Stream:
    """One stream of the file."""

    number: int
    header: StreamHeader
    n_samples: int = 0
    newest: float = 0.0
    closed: bool = False
    lost_seconds: float = 0.0
    """Across the damage that has been passed."""
    after_damage: bool = False
    pieces: list[Piece] = field(default_factory=list)
    offsets: list[tuple[int, float, float]] = field(default_factory=list)
    texts: list[tuple[int, Marker]] = field(default_factory=list)
    """Its markers or triggers on the sender's clock, each with the number of its chunk."""

    @cached_property
    def triggers(self) -> TriggerReader:
        return TriggerReader(self.header.info.channels)

    @cached_property
    def reader(self) -> MarkerReader:
        return MarkerReader(self.header)

    @property
    def role(self) -> Role:
        if self.header.role == "either":
            return "eeg" if self.reader.is_signal else "markers"
        return self.header.role

    @cached_property
    def clock(self) -> ClockMap:
        return ClockMap(self.offsets)

    def markers(self) -> list[Marker]:
        return [
            Marker(float(self.clock(np.array([marker.time]), chunk)[0]), marker.text, marker.source)
            for chunk, marker in self.texts
        ]

    def add_samples(self, content: memoryview, start: int, ordinal: int) -> None:
        previous = math.nan if self.after_damage else self.newest
        values, stamps = parse_samples(content, self.header, previous)
        if not values.size:
            return
        rate = self.header.info.rate
        if self.after_damage and self.n_samples and rate:
            self.lost_seconds += max(0.0, float(stamps[0]) - self.newest - 1 / rate)
        self.n_samples, self.newest, self.after_damage = self.n_samples + len(stamps), float(stamps[-1]), False
        self.pieces.append(Piece(start, ordinal, previous, self.n_samples, self.newest))
        if self.header.role in ("markers", "either"):
            found = self.reader.markers(values, stamps)
        else:
            found = self.triggers.markers(Block(values, stamps))
        self.texts += [(ordinal, marker) for marker in found]

    def __str__(self) -> str:
        info = self.header.info
        rate = f"{info.rate:g} Hz" if info.rate else "irregular"
        sizes = f"{counted(len(info.channels), 'channel')}, {rate}, {counted(self.n_samples, 'sample')}"
        return f'"{info.name}" ({self.header.type}, {sizes})'


class Survey:
    """Reads the whole file. After a damaged chunk, it goes on from the next sound one."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.streams: dict[int, Stream] = {}
        self.skipped_bytes = 0
        self.cut_short = False
        resumptions = 0
        with opened(path) as file:
            for ordinal in count():
                start = file.tell()
                try:
                    if not (chunk := read_chunk(file)):
                        return
                    self._take(chunk, start, ordinal)
                except ValueError:
                    resumptions += 1
                    if resumptions > _MOST_RESUMPTIONS or not resume(file, start, self.streams):
                        self.cut_short = True
                        return
                    self.skipped_bytes += file.tell() - start
                    for stream in self.streams.values():
                        stream.after_damage = True

    def _take(self, chunk: Chunk, start: int, ordinal: int) -> None:
        """Raises ValueError for a chunk that is damaged."""
        stream = self.streams.get(chunk.stream)
        if chunk.tag in (Tag.FILE_HEADER, Tag.STREAM_HEADER, Tag.STREAM_FOOTER) and b"\0" in bytes(chunk.content[:-1]):
            raise ValueError("this is no XML")
        if chunk.tag == Tag.STREAM_HEADER:
            if stream or len(self.streams) == _MOST_STREAMS:
                raise InputError(f"{self._path} repeats a stream, or has over {_MOST_STREAMS}. Use another copy.")
            self.streams[chunk.stream] = Stream(chunk.stream, parse_header(bytes(chunk.content), str(self._path)))
        elif stream and chunk.tag == Tag.CLOCK_OFFSET:
            time, offset = struct.unpack("<dd", chunk.content)
            stream.offsets.append((ordinal, time, offset))
        elif stream and chunk.tag == Tag.STREAM_FOOTER:
            stream.closed = True
        elif stream and chunk.tag == Tag.SAMPLES:
            stream.add_samples(chunk.content, start, ordinal)
