"""BrainVision, GDF, FIF and EEGLAB, which MNE reads for us."""

import shutil
import struct
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from bci_online.common import limits
from bci_online.common.errors import InputError
from bci_online.recordings import brainvision
from bci_online.recordings.mne_raw import from_raw, mne_errors
from bci_online.recordings.recording import ReadOptions, Recording

_GDF_SIZES = {1: 1, 2: 1, 3: 2, 4: 2, 5: 4, 6: 4, 7: 8, 8: 8, 16: 4, 17: 8}  # bytes, by the code of a sample's type
_FORMATS = {"vhdr": "BrainVision", "gdf": "GDF", "fif": "FIF", "set": "EEGLAB"}


def read(path: Path, options: ReadOptions) -> Recording:
    suffix = path.name.lower().removesuffix(".gz").rsplit(".", 1)[1]
    form = _FORMATS[suffix]
    try:
        import mne
    except ImportError:
        raise InputError(
            f'Reading {form} needs the extra "formats". In the project\'s folder, run: pip install ".[formats]"'
        ) from None
    warnings: list[str] = []
    with mne_errors(path, form):
        if form == "BrainVision":
            raw, warnings = brainvision.read_raw(mne, path)
        else:
            raw = {"GDF": _gdf, "EEGLAB": _eeglab, "FIF": _fif}[form](mne, path)
    recording = from_raw(raw, path, form, options)
    return replace(recording, warnings=warnings, no_cues_because="" if recording.markers else " ".join(warnings))


def _gdf(mne: Any, path: Path) -> Any:
    """MNE cannot do without a table of events, so a file that has none is read from a copy with a made-up one."""
    with path.open("rb") as file:
        head = file.read(256 * (1 + limits.CHANNELS))
    is_first_version = head[4:5] == b"1"
    count = int.from_bytes(head[252 : 256 if is_first_version else 254], "little")
    if count > limits.CHANNELS:  # MNE would allocate for them
        raise ValueError(f"{count} channels, where the limit is {limits.CHANNELS}")
    start = struct.unpack_from("<q", head, 184)[0] if is_first_version else 256 * struct.unpack_from("<H", head, 184)[0]
    fields = struct.unpack_from(f"<{2 * count}I", head, 256 + 216 * count)
    record = sum(samples * _GDF_SIZES.get(kind, 0) for samples, kind in zip(fields, fields[count:], strict=False))
    end = start + record * struct.unpack_from("<q", head, 236)[0]
    if not end <= path.stat().st_size <= end + 8:
        return mne.io.read_raw_gdf(path, verbose="error")
    with TemporaryDirectory() as folder:
        copy = shutil.copyfile(path, Path(folder, "copy.gdf"))
        with copy.open("r+b") as table:
            table.seek(end)
            table.write(b"\1\1\0\0" + struct.pack("<IIH" if head[4:8] < b"1.94" else "<fIH", 1, 1, 1))
        return mne.io.read_raw_gdf(copy, preload=True, verbose="error").set_annotations(None)


def _fif(mne: Any, path: Path) -> Any:
    try:
        return mne.io.read_raw_fif(path, verbose="error")
    except ValueError:
        if mne.what(path) in ("epochs", "evoked"):
            raise _not_continuous(path) from None
        raise


def _eeglab(mne: Any, path: Path) -> Any:
    try:
        if path.suffix == ".set":
            return mne.io.read_raw_eeglab(path, verbose="error")
        with TemporaryDirectory() as folder:  # MNE insists on lower case. The copies do not last, so load them now
            for file in path.parent.iterdir():
                if file.name.casefold() in (path.name.casefold(), f"{path.stem}.fdt".casefold()):
                    shutil.copyfile(file, Path(folder, f"copy{file.suffix.lower()}"))
            return mne.io.read_raw_eeglab(Path(folder, "copy.set"), preload=True, verbose="error")
    except TypeError as error:
        raise (_not_continuous(path) if "number of trials" in str(error) else error) from None
    except FileNotFoundError:
        raise InputError(f"{path.stem}.fdt, which belongs to {path.name}, is missing. Copy it beside it.") from None
    except NotImplementedError:
        raise InputError(f"{path} is in MATLAB's format 7.3. To read that, run: pip install pymatreader") from None


def _not_continuous(path: Path) -> InputError:
    return InputError(f"{path} holds epochs. Give the continuous recording that they were cut from.")
