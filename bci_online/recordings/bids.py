"""BIDS: a recording's events and channels from the tables beside it, and the recordings in a data set."""

import csv
import json
import math
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from bci_online.common.errors import InputError
from bci_online.common.stream import Channel, Marker, StreamInfo
from bci_online.common.text import decode
from bci_online.recordings import xdf
from bci_online.recordings.channels import chosen_markers
from bci_online.recordings.recording import ReadOptions, Recording

DESCRIPTION = "dataset_description.json"
EVENTS = "events.tsv"
"""As a source of markers."""
_NAME = re.compile(r"sub-([^_]+)(_[^_-]+-[^_]+)*_eeg\.(edf|bdf|vhdr|set)", re.IGNORECASE)
_NOT_RAW = ("sourcedata", "derivatives")
_TEXT_COLUMNS = ("trial_type", "value", "event_type", "stim_type")
Table = list[dict[str, str]]


def is_bids(path: Path) -> bool:
    return bool(_NAME.fullmatch(path.name))


def recordings_in(folder: Path) -> list[Path]:
    """Those of a data set, or of any folder within one. It is empty for other folders."""
    found = (path for path in folder.rglob("sub-*") if is_bids(path) and path.is_file())
    return sorted(path for path in found if not set(path.relative_to(folder).parts) & set(_NOT_RAW))


def source_of(path: Path) -> Path:
    """Where our export keeps the XDF that a recording was made from."""
    root = _root(path)
    return root / "sourcedata" / path.absolute().relative_to(root).with_suffix(".xdf")


def with_sidecars(recording: Recording, wanted_markers: str | None) -> Recording:
    """The events table replaces the file's own markers, unless `--markers` asks for those."""
    path, match = recording.path, _NAME.fullmatch(recording.path.name)
    assert match
    recording = _with_session_notes(replace(recording, participant=f"sub-{match[1]}"))
    if channels := _sidecar(path, "channels.tsv"):
        recording = _with_channels(recording, _table(channels))
    with suppress(OSError, ValueError, AttributeError, RecursionError):
        if json.loads(path.with_suffix(".json").read_bytes()).get("Simulated") is True:
            recording = replace(recording, info=replace(recording.info, simulated=True))
    events = _sidecar(path, EVENTS)
    tabled = _markers(events, exported=bool(recording.notes)) if events else []
    offered = tabled if tabled and not wanted_markers else tabled + recording.markers
    if wanted_markers and events and (column := wanted_markers.strip().casefold()) in next(iter(_table(events)), {}):
        return replace(recording, markers=chosen_markers(_markers(events, False, column), None, str(path)))
    return replace(recording, markers=chosen_markers(offered, wanted_markers, str(path)))


def _root(path: Path) -> Path:
    subjects = [folder for folder in path.absolute().parents[:3] if folder.name.casefold().startswith("sub-")]
    return subjects[-1].parent if subjects else path.absolute().parent


def _sidecar(path: Path, suffix: str) -> Path | None:
    """The nearest table whose entities are all the recording's, as BIDS inherits them."""
    entities, root = set(path.name.casefold().split("_")[:-1]), _root(path)
    for folder in (folder for folder in path.absolute().parents if folder.is_relative_to(root)):
        named = [(file.name.casefold().split("_"), file) for file in folder.iterdir()]
        fitting = [(len(parts), file) for parts, file in named if parts[-1] == suffix and set(parts[:-1]) <= entities]
        if fitting:
            return max(fitting)[1]
    return None


def _table(path: Path) -> Table:
    lines = [line for line in decode(path.read_bytes(), str(path)).split("\n") if line.strip()]
    delimiter = next((mark for mark in "\t;," if lines and mark in lines[0]), "\t")
    try:
        rows = [[cell.strip() for cell in next(csv.reader([line], delimiter=delimiter))] for line in lines]
    except csv.Error as error:
        raise InputError(f"{path} is not a table ({error}). Save it with tabs between the columns.") from None
    titles = [title.casefold() for title in rows[0]] if rows else []
    if any(any(row[len(titles) :]) for row in rows):
        raise InputError(f"{path} has a row with more cells than its first row has titles. Correct it.")
    return [
        dict(zip(titles, ("" if cell.casefold() == "n/a" else cell for cell in row), strict=False)) for row in rows[1:]
    ]


def _markers(path: Path, exported: bool, column: str | None = None) -> list[Marker]:
    rows = _table(path)
    filled = [name for name in _TEXT_COLUMNS if any(row.get(name) for row in rows)]
    column = column or ("marker" if exported else next(iter(filled), None))
    if rows and not (column and "onset" in rows[0]):
        raise InputError(f"{path} lacks the column onset, or trial_type. Add it as the first row's title.")
    markers = []
    for number, row in enumerate(rows, 2):
        if (text := row.get(column or "")) and row.get("onset"):
            onset, duration = (_seconds(row.get(key) or "0", path, number) for key in ("onset", "duration"))
            markers.append(Marker(onset, text.removeprefix("'") if exported else text, EVENTS, duration or None))
    return markers


def _seconds(text: str, path: Path, line: int) -> float:
    with suppress(ValueError):
        if math.isfinite(seconds := float(text.replace(",", "."))):
            return seconds
    raise InputError(f'{path}, line {line}: "{text[:40]}" is not a number of seconds. Correct it.')


def _with_channels(recording: Recording, rows: Table) -> Recording:
    """An exported session keeps its bad electrodes, because the session had them too."""
    described = {row.get("name", "").casefold(): row for row in rows}
    channels: list[Channel] = []
    left_out = []
    for channel in recording.info.channels:
        row = described.get(channel.label.casefold(), {})
        is_bad = row.get("status", "").casefold() == "bad" and not recording.notes
        is_other = row.get("type", "").casefold() not in ("eeg", "")
        left_out += [channel.label] if is_bad and channel.kind == "eeg" and not is_other else []
        channels.append(replace(channel, kind="other") if channel.kind == "eeg" and (is_bad or is_other) else channel)
    warnings = [f"Left out, as channels.tsv marks them bad: {', '.join(left_out)}."] if left_out else []
    info: StreamInfo = replace(recording.info, channels=tuple(channels))
    return replace(recording, info=info, warnings=recording.warnings + warnings)


def _with_session_notes(recording: Recording) -> Recording:
    """Our own export is decoded with its session's settings and model, which its XDF holds."""
    source = source_of(recording.path)
    if not source.is_file():
        return recording
    try:
        original = xdf.read(source, ReadOptions())
    except InputError:
        return recording
    notes = [note for note in original.notes if note.get("type") != "marker"]
    return replace(recording, notes=notes, task=original.task) if notes else recording
