"""XDF, as LabRecorder and our own sessions write it. One pass finds the markers, the next gives the samples."""

import json
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from bci_online.common.errors import InputError, Message, Option, counted, listing
from bci_online.common.stream import Array, Block, Marker
from bci_online.paradigm.toml_file import from_table
from bci_online.recordings.channels import TriggerReader, chosen_markers, number_text
from bci_online.recordings.recording import BLOCK_VALUES, NoSingleStream, ReadOptions, Recording
from bci_online.recordings.stream_header import StreamHeader, parse_header
from bci_online.recordings.xdf_chunks import Chunks, Tag, parse_samples
from bci_online.recordings.xdf_clock import ClockMap

NOTES_TYPE = "SessionNotes"
NOTES_VERSION = 2
DECISIONS_TYPE = "Decisions"
_MOST_STREAMS = 256


@dataclass
class _Stream:
    number: int
    header: StreamHeader
    n_samples: int = 0
    newest: float = 0.0
    closed: bool = False
    offsets: list[tuple[int, float, float]] = field(default_factory=list)
    texts: list[tuple[int, Marker]] = field(default_factory=list)
    """Its markers or triggers on the sender's clock, each with the number of its chunk."""

    @cached_property
    def triggers(self) -> TriggerReader:
        return TriggerReader(self.header.info.channels)

    @cached_property
    def clock(self) -> ClockMap:
        return ClockMap(self.offsets)

    def markers(self) -> list[Marker]:
        return [
            Marker(float(self.clock(np.array([marker.time]), chunk)[0]), marker.text, marker.source)
            for chunk, marker in self.texts
        ]

    def __str__(self) -> str:
        info = self.header.info
        rate = f"{info.rate:g} Hz" if info.rate else "irregular"
        sizes = f"{counted(len(info.channels), 'channel')}, {rate}, {counted(self.n_samples, 'sample')}"
        return f'"{info.name}" ({self.header.type}, {sizes})'


def read(path: Path, options: ReadOptions) -> Recording:
    streams, cut_short = _survey(path)
    eeg = _choose(path, streams, options.stream)
    notes = [_note(marker.text, path) for s in streams if s.header.type == NOTES_TYPE for _, marker in s.texts]
    carriers = [s for s in streams if s.header.is_markers and s.header.type not in (NOTES_TYPE, DECISIONS_TYPE)]
    if not notes:  # a session has written its triggers down as markers already
        carriers.append(eeg)
    markers = [marker for stream in carriers for marker in stream.markers()]
    markers = _with_durations(markers, notes) if notes else markers
    warnings = []
    if cut_short or not eeg.closed:
        seconds = eeg.n_samples / eeg.header.info.rate
        warnings.append(f"{path.name} was cut short, as by a crash. Its first {seconds:.1f} s are read.")
    return Recording(
        path,
        "XDF",
        eeg.header.info,
        eeg.n_samples,
        chosen_markers(markers, options.markers, str(path)),
        partial(_blocks, path, eeg),
        eeg.header.participant,
        from_table(notes[0]["paradigm"], str(path)) if notes and "paradigm" in notes[0] else None,
        notes=notes,
        warnings=warnings,
        others=[str(stream) for stream in streams if stream is not eeg],
    )


def _with_durations(markers: list[Marker], notes: list[dict[str, Any]]) -> list[Marker]:
    """XDF has no place for a marker's duration, so our own recordings keep it in their notes."""
    known = {
        note["time"]: note["duration"]
        for note in notes
        if isinstance(note.get("duration"), float) and isinstance(note.get("time"), float)
    }
    return [replace(marker, duration=known.get(marker.time)) for marker in markers]


def _survey(path: Path) -> tuple[list[_Stream], bool]:
    streams: dict[int, _Stream] = {}
    chunks = Chunks(path)
    for position, (tag, number, content) in enumerate(chunks):
        stream = streams.get(number)
        if tag == Tag.STREAM_HEADER:
            if stream or len(streams) == _MOST_STREAMS:
                raise InputError(f"{path} repeats a stream, or has over {_MOST_STREAMS}. Use another copy.")
            streams[number] = _Stream(number, parse_header(bytes(content), str(path)))
        elif stream and tag == Tag.CLOCK_OFFSET and len(content) == 16:
            time, offset = struct.unpack("<dd", content)
            stream.offsets.append((position, time, offset))
        elif stream and tag == Tag.STREAM_FOOTER:
            stream.closed = True
        elif stream and tag == Tag.SAMPLES:
            values, stamps = _samples(path, content, stream.header, stream.newest)
            if values.size:
                stream.n_samples += len(stamps)
                stream.newest = float(stamps[-1])
                stream.texts += [(position, marker) for marker in _markers_in(stream, values, stamps)]
    return list(streams.values()), chunks.cut_short


def _markers_in(stream: _Stream, values: Array, stamps: Array) -> list[Marker]:
    header = stream.header
    if not header.is_markers:
        return stream.triggers.markers(Block(values, stamps))
    return [
        Marker(time, value if isinstance(value, str) else number_text(value), header.info.name)
        for time, value in zip(stamps.tolist(), values[:, 0].tolist(), strict=True)
        if value or not header.info.rate  # a marker stream with a rate fills its idle samples with nothing
    ]


def _samples(path: Path, content: memoryview, header: StreamHeader, previous: float) -> tuple[Array, Array]:
    try:
        return parse_samples(content, header, previous)
    except ValueError as error:
        raise InputError(f'{path} has a damaged chunk of "{header.info.name}" ({error}). Use another copy.') from None


def _choose(path: Path, streams: list[_Stream], wanted: str | None) -> _Stream:
    sampled = [stream for stream in streams if stream.n_samples and not stream.header.is_markers]
    if wanted is not None:
        key = wanted.strip().casefold()
        found = [s for s in sampled if key in (s.header.info.name.casefold(), str(s.number))]
    else:
        signals = [stream for stream in sampled if stream.header.is_signal]
        found = [s for s in signals if s.header.type.casefold() == "eeg"] or signals
    if len(found) == 1:
        return found[0]
    names = [stream.header.info.name for stream in found or sampled]
    if len(set(names)) < len(names):
        names = [f"{stream.number} (for {stream.header.info.name})" for stream in found or sampled]
    fault = "several EEG streams" if found else f'no stream "{wanted}"' if wanted else "no EEG samples"
    remedy = (
        Message("Choose one with ", Option("stream"), f": {listing(names)}.")
        if names
        else "Check that the recording ran."
    )
    message = Message(f"{path} has {fault}. ", remedy)
    if wanted or not streams:
        raise InputError(message)
    raise NoSingleStream(message, [str(stream) for stream in streams])


def _note(text: str, path: Path) -> dict[str, Any]:
    try:
        note = json.loads(text)
        if note["type"] == "plan" and note["format_version"] > NOTES_VERSION:
            raise InputError(
                f"{path} has format version {note['format_version']}, newer than this program. Upgrade it."
            )
        if isinstance(note["type"], str):
            return note
    except (ValueError, KeyError, TypeError, RecursionError):
        pass
    raise InputError(f"{path} has damaged session notes. Use another copy.")


def _blocks(path: Path, stream: _Stream) -> Iterator[Block]:
    pending: list[tuple[Array, Array]] = []
    previous, size, left = 0.0, 0, stream.n_samples
    for position, (tag, number, content) in enumerate(Chunks(path)):
        if tag != Tag.SAMPLES or number != stream.number:
            continue
        values, stamps = _samples(path, content, stream.header, previous)
        if len(stamps):
            previous, size, left = float(stamps[-1]), size + values.size, left - len(stamps)
            pending.append((values, stream.clock(stamps, position)))
        if size >= BLOCK_VALUES or left <= 0:
            values, stamps = map(np.concatenate, zip(*pending, strict=True))
            yield Block(stream.header.scaled(values), stamps)
            pending, size = [], 0
        if left <= 0:  # a file that is still being written has grown since its markers were read
            return
