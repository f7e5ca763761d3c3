"""XDF, as LabRecorder and our own sessions write it. One pass finds the markers, the next gives the samples."""

import json
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from bci_online.common.errors import InputError, Message, Option, listing
from bci_online.common.stream import Array, Block, Marker
from bci_online.paradigm.toml_file import from_table
from bci_online.recordings.channels import chosen_markers
from bci_online.recordings.rates import assumed_rate, measured_rate
from bci_online.recordings.recording import BLOCK_VALUES, NoSingleStream, ReadOptions, Recording
from bci_online.recordings.stream_header import StreamHeader
from bci_online.recordings.xdf_chunks import opened, parse_samples, read_chunk
from bci_online.recordings.xdf_survey import Stream, Survey

NOTES_TYPE = "SessionNotes"
NOTES_VERSION = 2
DECISIONS_TYPE = "Decisions"


def read(path: Path, options: ReadOptions) -> Recording:
    survey = Survey(path)
    streams = list(survey.streams.values())
    if (survey.cut_short or survey.skipped_bytes) and not any(stream.n_samples for stream in streams):
        raise InputError(f"{path} is damaged before its first sample. Use another copy.")
    eeg = _choose(path, streams, options.stream)
    header = eeg.header.with_rate(options.rate or eeg.header.info.rate or _rate_of(eeg, path))
    notes, warnings = _notes(streams, path)
    carriers = [s for s in streams if s.role == "markers" and s.header.type not in (NOTES_TYPE, DECISIONS_TYPE)]
    carriers = [stream for stream in carriers if stream is not eeg]
    if not notes and eeg.header.role != "either":  # a session has written its triggers down as markers already
        carriers.append(eeg)
    markers = [marker for stream in carriers for marker in stream.markers()]
    markers = _with_durations(markers, notes) if notes else markers
    if survey.skipped_bytes:
        notes = [note for note in notes if note["type"] != "marker"]  # they count samples, of which some are gone
        warnings.append(
            f"{path.name} is damaged: {eeg.lost_seconds:.1f} s of signal are lost, with any markers among those "
            f"{survey.skipped_bytes} bytes. The rest is read."
        )
    if survey.cut_short or not eeg.closed:
        seconds = eeg.n_samples / header.info.rate
        warnings.append(f"{path.name} was cut short, as by a crash. Its first {seconds:.1f} s are read.")
    if not (options.rate or eeg.header.info.rate):
        warnings.append(assumed_rate(header.info))
    return Recording(
        path,
        "XDF",
        header.info,
        eeg.n_samples,
        chosen_markers(markers, options.markers, str(path)),
        partial(_blocks, path, eeg, header),
        header.participant,
        from_table(notes[0]["paradigm"], str(path)) if notes and "paradigm" in notes[0] else None,
        notes=notes,
        warnings=warnings,
        others=[str(stream) for stream in streams if stream is not eeg],
    )


def _rate_of(stream: Stream, path: Path) -> float:
    counts, times = np.transpose([(piece.total, piece.newest) for piece in stream.pieces])
    if rate := measured_rate(counts, times):
        return rate
    raise InputError(f"{path}: {stream} declares the sampling rate 0. Give the real one with ", Option("rate"), ".")


def _notes(streams: list[Stream], path: Path) -> tuple[list[dict[str, Any]], list[str]]:
    """Those that are whole, and a warning where the plan is lost, without which the others mean nothing."""
    texts = [marker.text for stream in streams if stream.header.type == NOTES_TYPE for _, marker in stream.texts]
    notes = [note for text in texts if (note := _note(text, path))]
    if texts and not (notes and notes[0]["type"] == "plan"):
        return [], [f"The settings and the model in {path.name} are damaged, so it is decoded like any other file."]
    return notes, []


def _with_durations(markers: list[Marker], notes: list[dict[str, Any]]) -> list[Marker]:
    """XDF has no place for a marker's duration, so our own recordings keep it in their notes."""
    known = {
        note["time"]: note["duration"]
        for note in notes
        if isinstance(note.get("duration"), float) and isinstance(note.get("time"), float)
    }
    return [replace(marker, duration=known.get(marker.time)) for marker in markers]


def _choose(path: Path, streams: list[Stream], wanted: str | None) -> Stream:
    sampled = [stream for stream in streams if stream.n_samples and stream.header.role != "markers"]
    if wanted is not None:
        key = wanted.strip().casefold()
        found = [s for s in sampled if key in (s.header.info.name.casefold(), str(s.number))]
    else:
        signals = [stream for stream in sampled if stream.role == "eeg"]
        signals = signals or [stream for stream in sampled if stream.header.role == "either"]
        signals = [stream for stream in signals if stream.header.info.rate] or signals
        signals = [stream for stream in signals if stream.header.role == "eeg"] or signals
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


def _note(text: str, path: Path) -> dict[str, Any] | None:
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
    return None


def _blocks(path: Path, stream: Stream, header: StreamHeader) -> Iterator[Block]:
    """The samples that the survey found, though a file that is still being written has grown since."""
    pending: list[tuple[Array, Array]] = []
    size = 0
    with opened(path) as file:
        for piece in stream.pieces:
            file.seek(piece.start)
            try:
                chunk = read_chunk(file)
                values, stamps = parse_samples(chunk.content if chunk else memoryview(b""), header, piece.previous)
            except ValueError:
                raise InputError(f"{path} has changed while it was being read. Try again.") from None
            size += values.size
            pending.append((values, stream.clock(stamps, piece.ordinal)))
            if size >= BLOCK_VALUES or piece is stream.pieces[-1]:
                values, stamps = map(np.concatenate, zip(*pending, strict=True))
                yield Block(header.scaled(values), stamps)
                pending, size = [], 0
