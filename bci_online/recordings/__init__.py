"""Reading recordings, and writing XDF. To add a format, write a module and give it a line here."""

import hashlib
import math
from collections.abc import Iterable
from dataclasses import fields, replace
from importlib import import_module
from pathlib import Path
from typing import Any

from bci_online.common import limits
from bci_online.common.errors import InputError, Option, listing
from bci_online.recordings import bids
from bci_online.recordings.known_sets import recognised
from bci_online.recordings.mne_raw import from_raw
from bci_online.recordings.recording import ReadOptions, Recording

# By the end of the name: the module whose `read` opens it, and the options that it takes.
FORMATS = {
    (".xdf", ".xdfz", ".xdf.gz"): ("xdf", {"stream", "markers", "rate"}),
    (".edf", ".bdf"): ("edf", {"markers"}),
    (".dat",): ("bci2000", {"markers"}),
    (".vhdr", ".gdf", ".fif", ".fif.gz", ".set"): ("through_mne", {"markers"}),
    (".csv", ".tsv", ".txt"): ("csv_recording", {"markers", "rate", "board"}),
}
SUFFIXES = tuple(suffix for suffixes in FORMATS for suffix in suffixes)
_COMPANIONS = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}
_CONVERSIONS: dict[str, tuple[str | Option, ...]] = {
    ".ov": ("is OpenViBE's own format. Convert it to CSV there, with a Generic stream reader and a CSV File Writer.",),
    ".mat": (
        "is a MATLAB file, whose layout is its author's own. Save it as a table with the columns time, one for each "
        "electrode and marker (`writetable`), or as an EEGLAB .set.",
    ),
    ".easy": (
        "is from Neuroelectrics' NIC. Export it as EDF there. Or rename it to .tsv, and give ", Option("rate", "500"),
        ", ", Option("labels"), " and, as ", Option("markers"), ", the number of its last column but one.",
    ),
    ".xlsx": ("is a workbook. Save its sheet as CSV.",),
}  # fmt: skip


def read_recording(path: Path, options: ReadOptions | None = None) -> Recording:
    options = options or ReadOptions()
    try:
        if path.is_dir():
            return read_recording(_only_recording_in(path), options)
        if not path.stat().st_size:
            raise InputError(f"{path} is empty. Check that it was copied or downloaded whole.")
        module, accepted = _format(path)
        _check_options(options, accepted, path.name)
        read = import_module(f"{__name__}.{module}").read
        if bids.is_bids(path):
            recording = bids.with_sidecars(read(path, replace(options, markers=None)), options.markers)
        else:
            recording = read(path, options)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}. Check the path.") from None
    return recognised(_within_limits(recording))


def runs_in(paths: Iterable[Path]) -> list[Path]:
    """The paths, with each BIDS folder replaced by its recordings."""
    return [run for path in paths for run in (bids.recordings_in(path) if path.is_dir() else None) or [path]]


def _only_recording_in(folder: Path) -> Path:
    found = bids.recordings_in(folder)
    if not found:
        raise InputError(f"{folder} is a folder. Name the recordings in it.")
    if len(found) > 1:
        raise InputError(f"{folder} holds {len(found)} recordings. Name one, such as {found[0]}")
    return found[0]


def read_raw(raw: Any, options: ReadOptions) -> Recording:
    """An MNE `Raw`, without the channels that it marks as bad. It is known by its file, if it came from one."""
    _check_options(options, {"markers"}, "a Raw")
    path = Path(next(iter(raw.filenames), None) or "the Raw")
    return recognised(_within_limits(from_raw(raw, path, "MNE Raw", options, raw.info["bads"])))


def _check_options(options: ReadOptions, accepted: set[str], name: str) -> None:
    for option in fields(options):
        if getattr(options, option.name) is not None and option.name not in accepted:
            raise InputError(Option(option.name), f" does not apply to {name}. Leave it out.")


def fingerprints(paths: Iterable[Path]) -> dict[str, str]:
    """The name of each file that exists, by its fingerprint."""
    return {fingerprint(path): path.name for path in paths if path.is_file()}


def fingerprint(path: Path) -> str:
    """Identifies a recording by its start, so that a renamed copy is still known."""
    with path.open("rb") as file:
        return hashlib.sha256(file.read(2**18)).hexdigest()[:20]


def _format(path: Path) -> tuple[str, set[str]]:
    for suffixes, entry in FORMATS.items():
        if path.name.lower().endswith(suffixes):
            return entry
    if header := _COMPANIONS.get(path.suffix.lower()):
        raise InputError(f"{path} is only part of a recording. Give the {header} file beside it.")
    if advice := _CONVERSIONS.get(path.suffix.lower()):
        raise InputError(f"{path} ", *advice)
    raise InputError(f"{path} is not a known kind of recording. Export it as one of: {listing(SUFFIXES, 20)}.")


def _within_limits(recording: Recording) -> Recording:
    path, info = recording.path, recording.info
    if not (math.isfinite(info.rate) and 0 < info.rate <= limits.HIGHEST_RATE):
        raise InputError(f"{path} claims {info.rate:g} samples a second, beyond the limit. Check the file.")
    if len(info.channels) > limits.CHANNELS:
        raise InputError(f"{path} has over {limits.CHANNELS} channels, beyond the limit. Export fewer.")
    if not recording.n_samples:
        raise InputError(f"{path} holds no samples. Check that the recording ran, and was copied whole.")
    if len(recording.markers) > limits.MARKERS_PER_SECOND * (1 + recording.n_samples / info.rate):
        raise InputError(
            f"{path} has over {limits.MARKERS_PER_SECOND} markers a second. Pick the right ones with ",
            Option("markers"),
            ".",
        )
    return recording
