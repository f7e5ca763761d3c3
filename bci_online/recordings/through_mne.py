"""BrainVision, GDF, FIF and EEGLAB, which MNE reads for us."""

import re
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from bci_online.common import limits
from bci_online.common.errors import InputError
from bci_online.recordings.mne_raw import from_raw, mne_errors
from bci_online.recordings.recording import ReadOptions, Recording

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
    with mne_errors(path, form):
        _check_claims(path, form)
        if form == "BrainVision" and path.suffix != ".vhdr":
            raw = _with_lower_case_header(mne, path)
        elif form == "EEGLAB" and path.suffix != ".set":
            raw = _from_lower_case_copy(mne, path)
        else:
            raw = getattr(mne.io, f"read_raw_{form.lower()}")(path, verbose="error")
    return from_raw(raw, path, form, options)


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
        found = next((file for file in path.resolve().parent.iterdir() if file.name.casefold() == name), None)
        return line[1] + str(found).encode() if found else line[0]

    header = re.sub(rb"(?im)^((?:Data|Marker)File=)([^\r\n]*)", absolute, path.read_bytes())
    with TemporaryDirectory() as folder:
        copy = Path(folder, "header.vhdr")
        copy.write_bytes(header)
        return mne.io.read_raw_brainvision(copy, verbose="error")


def _from_lower_case_copy(mne: Any, path: Path) -> Any:
    """MNE insists on `.set` and `.fdt` too. The copies do not last, so the samples are loaded at once."""
    with TemporaryDirectory() as folder:
        for file in path.parent.iterdir():
            if file.name.casefold() in (path.name.casefold(), f"{path.stem}.fdt".casefold()):
                shutil.copyfile(file, Path(folder, f"copy{file.suffix.lower()}"))
        return mne.io.read_raw_eeglab(Path(folder, "copy.set"), preload=True, verbose="error")
