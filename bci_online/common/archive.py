"""The container of models, profiles and library entries: an `.npz` of arrays with JSON metadata."""

import io
import json
import math
import os
import time
import zipfile
import zlib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np

from bci_online.common import limits
from bci_online.common.durable import force_to_disk
from bci_online.common.errors import InputError
from bci_online.common.stream import Array

FORMAT_VERSION = 2
_DAMAGE = (
    zipfile.BadZipFile, zlib.error, ValueError, KeyError, EOFError, TypeError, RuntimeError, OSError,
    SyntaxError, TokenError, OverflowError,
)  # fmt: skip


def pack(kind: str, metadata: Mapping[str, Any], arrays: Mapping[str, Array]) -> bytes:
    text = json.dumps({"kind": kind, "format_version": FORMAT_VERSION, **metadata})
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, array in {"metadata": np.array(text), **arrays}.items():
            member = io.BytesIO()
            np.save(member, array, allow_pickle=False)
            # A ZipInfo has a fixed date, so the same content always gives the same bytes.
            archive.writestr(zipfile.ZipInfo(f"{name}.npy"), member.getvalue(), zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def unpack(data: bytes, kind: str | None, name: str) -> tuple[dict[str, Any], dict[str, Array]]:
    """The metadata and arrays. `kind` is what the file must be, and `name` what errors call it."""
    remedy = "Use a file that bci-online wrote, or make it again."
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > limits.MODEL_BYTES:
                raise InputError(f"{name} unpacks to more than {limits.MODEL_BYTES >> 20} MB. {remedy}")
            arrays = {member.filename.removesuffix(".npy"): _array(archive, member) for member in archive.infolist()}
        metadata = json.loads(str(arrays.pop("metadata")))
        if metadata["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{name} has format version {metadata['format_version']}, newer than this program. Upgrade it."
            )
        if kind and metadata["kind"] != kind:
            raise InputError(f"{name} is a {metadata['kind']}, not a {kind}. {remedy}")
        if not all(array.dtype.kind in "biuf" and np.isfinite(array).all() for array in arrays.values()):
            raise ValueError("not all finite numbers")
    except _DAMAGE:
        raise InputError(f"{name} is not a bci-online {kind or 'file'}, or is damaged. {remedy}") from None
    return metadata, arrays


def _array(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Array:
    """Read one array, after checking the shape that it claims against the bytes that it has."""
    with archive.open(member) as file:
        content = io.BytesIO(file.read(member.file_size))
    old = np.lib.format.read_magic(content) == (1, 0)
    shape, _, dtype = (np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0)(content)
    if math.prod(shape) * dtype.itemsize != len(content.getbuffer()) - content.tell():
        raise ValueError("the header lies about the size")
    content.seek(0)
    return np.load(content, allow_pickle=False)


def read(path: Path, kind: str | None) -> tuple[dict[str, Any], dict[str, Array]]:
    try:
        if path.stat().st_size > limits.MODEL_BYTES:
            raise InputError(f"{path} is over {limits.MODEL_BYTES >> 20} MB, too large for a {kind or 'model'}.")
        return unpack(path.read_bytes(), kind, str(path))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None


def replace_file(path: Path, data: bytes) -> None:
    """Write the whole file or leave the old one: a crash or a full disk never leaves half of it."""
    partial = path.with_name(f"{path.name}.{os.getpid()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as file:
                file.write(data)
                file.flush()
                force_to_disk(file.fileno())
            move_over(partial, path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from None


def move_over(source: Path, target: Path) -> None:
    """Windows refuses while either file is open: briefly in a virus scanner, and for good in a spreadsheet."""
    for _ in range(20):
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(0.05)
    raise InputError(f"Cannot replace {target}: it is in use, or protected. Close the program that has it open.")
