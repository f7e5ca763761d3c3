"""BrainVision's three files as people leave them: renamed, in any letter case or code page, or with one missing."""

import re
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from bci_online.common import limits
from bci_online.common.errors import InputError
from bci_online.common.text import encoding_of


def read_raw(mne: Any, path: Path) -> tuple[Any, list[str]]:
    """The `Raw`, and warnings. MNE gets copies of the two text files in UTF-8, which point at the user's samples."""
    header = _text(path)
    claimed = max(map(int, re.findall(r"(?i)NumberOfChannels\s*=\s*(\d{1,30})", header)), default=0)
    if claimed > limits.CHANNELS:  # MNE would allocate for them
        raise InputError(f"{path} claims {claimed} channels, where the limit is {limits.CHANNELS}. Export fewer.")
    data, warnings = _companion(path, header, "DataFile", ".eeg")
    if not data:
        raise InputError(warnings[0])
    markers, more = _companion(path, header, "MarkerFile", ".vmrk")
    with TemporaryDirectory() as folder:
        copy = Path(folder, "copy.vhdr")
        names = f"DataFile={data.resolve()}\nMarkerFile=copy.vmrk"
        header = re.sub(r"(?im)^(MarkerFile|DataFile)\s*=.*\n?", "", header)
        copy.write_text(re.sub(r"(?im)^\[Common Infos\]", lambda line: f"{line[0]}\n{names}", header), "utf-8")
        empty = "Brain Vision Data Exchange Marker File, Version 1.0\n"
        copy.with_suffix(".vmrk").write_text(_text(markers) if markers else empty, "utf-8")
        return mne.io.read_raw_brainvision(copy, verbose="error"), warnings + more


def _text(path: Path) -> str:
    """Without its claim to a code page. What is not Unicode is what BrainVision calls ANSI."""
    if path.stat().st_size > 16 * limits.HEADER_BYTES:
        raise InputError(f"{path} is too large for a BrainVision text file. Check its name.")
    data = path.read_bytes()
    try:
        text = data.decode(encoding_of(data))
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")
    return re.sub(r"(?im)^Codepage\s*=.*\n", "", re.sub(r"\r\n?", "\n", text))


def _companion(path: Path, header: str, key: str, suffix: str) -> tuple[Path | None, list[str]]:
    """The file that the header names, or else the one that is named like the header; and any warning."""
    line = re.search(rf"(?im)^{key}\s*=(.*)", header)
    named = re.split(r"[\\/]", line[1].strip())[-1].replace("$b", path.stem) if line else ""
    beside = {file.name.casefold(): file for file in path.parent.iterdir()}
    own_name = path.stem + (Path(named).suffix or suffix)
    found, own = beside.get(named.casefold()), beside.get(own_name.casefold())
    if found and own and found != own:
        return found, [f"{path.name} names {found.name}, which is read, and not {own.name}. If wrong, edit its {key}."]
    if found or own or (not named and suffix == ".vmrk"):
        return found or own, []
    return None, [f"{named or own_name}, which belongs to {path.name}, is missing. Copy it into the same folder."]
