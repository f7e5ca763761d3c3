"""BrainVision, GDF, FIF and EEGLAB, which MNE reads for us."""

import re
import shutil
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from bci_online.common import limits
from bci_online.common.errors import InputError
from bci_online.common.stream import Block, Channel, Marker, StreamInfo
from bci_online.recordings.channels import TriggerReader, chosen_markers, kind_of
from bci_online.recordings.recording import BLOCK_VALUES, ReadOptions, Recording

_FORMATS = {"vhdr": "BrainVision", "gdf": "GDF", "fif": "FIF", "set": "EEGLAB"}
_VOLTS = 107  # FIFF's code for the unit


@contextmanager
def _blamed_on(path: Path, form: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except Exception as error:  # MNE meets a damaged file with every kind of exception there is
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(
            f"{path} cannot be read as {form} ({cause}). Check that it is whole, with any companion files beside it."
        ) from None


def read(path: Path, options: ReadOptions) -> Recording:
    suffix = path.name.lower().removesuffix(".gz").rsplit(".", 1)[1]
    form = _FORMATS[suffix]
    try:
        import mne
    except ImportError:
        raise InputError(
            f'Reading {form} needs the extra "formats". In the project\'s folder, run: pip install ".[formats]"'
        ) from None
    with _blamed_on(path, form):
        _check_claims(path, form)
        if form == "BrainVision" and path.suffix != ".vhdr":
            raw = _with_lower_case_header(mne, path)
        elif form == "EEGLAB" and path.suffix != ".set":
            raw = _from_lower_case_copy(mne, path)
        else:
            raw = getattr(mne.io, f"read_raw_{form.lower()}")(path, verbose="error")
    rate, count = float(raw.info["sfreq"]), int(raw.n_times)
    in_volts = np.array([one["unit"] == _VOLTS for one in raw.info["chs"]])
    kinds = [kind_of(*pair) for pair in zip(raw.ch_names, raw.get_channel_types(), strict=True)]
    in_volts &= np.array(kinds) != "trigger"
    channels = tuple(
        Channel(name, kind, "uV" if volts else "")
        for name, kind, volts in zip(raw.ch_names, kinds, in_volts, strict=True)
    )

    def blocks() -> Iterator[Block]:
        step = max(1, BLOCK_VALUES // len(channels))
        for start in range(0, count, step):
            with _blamed_on(path, form):
                samples = raw.get_data(start=start, stop=min(count, start + step), verbose="error").T
            yield Block(samples * np.where(in_volts, 1e6, 1), (start + np.arange(len(samples))) / rate)

    markers = [
        Marker(float(one["onset"] - raw.first_time), str(one["description"]), "annotations") for one in raw.annotations
    ]
    if (triggers := TriggerReader(channels)).columns:
        markers += [marker for block in blocks() for marker in triggers.markers(block)]
    code = str((raw.info["subject_info"] or {}).get("his_id") or "")
    markers = chosen_markers(markers, options.markers, str(path))
    return Recording(
        path,
        form,
        StreamInfo(path.name, rate, channels),
        count,
        markers,
        blocks,
        (code.strip("X ") and code) or None,
    )


def _check_claims(path: Path, form: str) -> None:
    """MNE allocates for as many channels as a header claims, so look at that claim first."""
    with path.open("rb") as file:
        head = file.read(limits.HEADER_BYTES + 1)
    claimed = 0
    if form == "BrainVision":
        if len(head) > limits.HEADER_BYTES:
            raise ValueError(f"a header of over {limits.HEADER_BYTES >> 20} MB")
        claimed = max(map(int, re.findall(rb"(?i)NumberOfChannels\s*=\s*(\d{1,30})", head)), default=0)
    elif form == "GDF":
        claimed = int.from_bytes(head[252 : 256 if head[4:5] == b"1" else 254], "little")
    if claimed > limits.CHANNELS:
        raise ValueError(f"{claimed} channels, where the limit is {limits.CHANNELS}")


def _with_lower_case_header(mne: Any, path: Path) -> Any:
    """MNE insists on `.vhdr`, so give it a copy of the header that points back at the user's files."""

    def absolute(line: re.Match[bytes]) -> bytes:
        name = line[2].decode("utf-8", "replace").strip().casefold()
        found = next((one for one in path.resolve().parent.iterdir() if one.name.casefold() == name), None)
        return line[1] + str(found).encode() if found else line[0]

    header = re.sub(rb"(?im)^((?:Data|Marker)File=)([^\r\n]*)", absolute, path.read_bytes())
    with TemporaryDirectory() as folder:
        copy = Path(folder, "header.vhdr")
        copy.write_bytes(header)
        return mne.io.read_raw_brainvision(copy, verbose="error")


def _from_lower_case_copy(mne: Any, path: Path) -> Any:
    """MNE insists on `.set` and `.fdt` too. The copies do not last, so the samples are loaded at once."""
    with TemporaryDirectory() as folder:
        for one in path.parent.iterdir():
            if one.name.casefold() in (path.name.casefold(), f"{path.stem}.fdt".casefold()):
                shutil.copyfile(one, Path(folder, f"copy{one.suffix.lower()}"))
        return mne.io.read_raw_eeglab(Path(folder, "copy.set"), preload=True, verbose="error")
