"""Downloads PhysioNet's EEG Motor Movement/Imagery Dataset, checksummed and resumable."""

import hashlib
import re
import shutil
import ssl
import sys
from collections.abc import Collection
from http import HTTPStatus
from http.client import HTTPException
from pathlib import Path
from typing import Any
from urllib.error import HTTPError
from urllib.request import Request, urlopen

import certifi
from tqdm import tqdm

from bci_online.common import limits
from bci_online.common.archive import move_over
from bci_online.common.errors import InputError, listing

URL = "https://physionet.org/files/eegmmidb/1.0.0/"
CREDIT = "EEG Motor Movement/Imagery Dataset 1.0.0 (Schalk et al. 2004; Goldberger et al. 2000), ODC-By 1.0."
_LISTED = re.compile(r"^([0-9a-f]{64}) +\*?(S(\d{3})/S\d{3}R(\d\d)\.edf)\s*$", re.MULTILINE)
_TIMEOUT = 30
_ATTEMPTS = 3


def fetch(folder: Path, people: Collection[int] | None, runs: Collection[int], url: str = URL) -> tuple[int, int]:
    """Returns how many files were downloaded, and how many were there already."""
    if not url.startswith(("https://", "http://")):
        raise InputError(f'--url "{url}" is not a web address. Start it with https://.')
    url = url.rstrip("/") + "/"
    try:
        with _open(Request(url + "SHA256SUMS.txt")) as response:
            listed = _LISTED.findall(response.read(limits.HEADER_BYTES).decode("ascii", "replace"))
        if absent := set(people or ()) - {int(person) for _, _, person, _ in listed}:
            raise InputError(f"{url} has no subject {listing(sorted(absent))}. Choose from 1 to 109.")
        wanted = {
            name: sha for sha, name, person, run in listed if int(run) in runs and (not people or int(person) in people)
        }
        if not wanted:
            raise InputError(f"{url}SHA256SUMS.txt lists none of those runs. Check --runs and --url.")
        missing = [name for name, sha in wanted.items() if _checksum(folder / name) != sha]
        for name in tqdm(missing, "Downloading", unit="file", file=sys.stderr, disable=None):
            _download(url + name, folder / name, wanted[name])
    except (OSError, HTTPException, ValueError) as error:
        if isinstance(getattr(error, "reason", None), ssl.SSLCertVerificationError):
            raise InputError(
                f"The certificate of {url} is not trusted. Check the computer's date. Behind a proxy that inspects "
                "traffic, set SSL_CERT_FILE to the file of its certificate."
            ) from None
        raise InputError(
            f"Cannot fetch {url} into {folder} ({listing([getattr(error, 'reason', None) or error])}). "
            "Check the connection and the disk, then run this again: it resumes."
        ) from None
    return len(missing), len(wanted) - len(missing)


def _open(request: Request) -> Any:
    trusted = ssl.create_default_context()
    trusted.load_verify_locations(certifi.where())  # python.org's Python for macOS comes with no certificates
    return urlopen(request, timeout=_TIMEOUT, context=trusted)


def _checksum(path: Path) -> str | None:
    if not path.is_file():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _download(url: str, path: Path, sha: str) -> None:
    """A file gets its real name only once it is whole and right."""
    partial = path.with_name(f"{path.name}.part")
    path.parent.mkdir(parents=True, exist_ok=True)
    for _ in range(_ATTEMPTS):
        whole = _append(url, partial)
        if _checksum(partial) == sha:
            move_over(partial, path)
            return
        if whole:
            partial.unlink()
    fault = "does not match its checksum" if whole else "keeps breaking off"
    raise InputError(f"{url} {fault}. Run this again later: it resumes.")


def _append(url: str, partial: Path) -> bool:
    """Fetch what the partial file lacks. Returns whether the server sent all that it has."""
    have = partial.stat().st_size if partial.exists() else 0
    try:
        response = _open(Request(url, headers={"Range": f"bytes={have}-"} if have else {}))
    except HTTPError as error:
        error.close()
        if error.code == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
            return True
        raise
    with response, partial.open("ab" if response.status == HTTPStatus.PARTIAL_CONTENT else "wb") as file:
        try:
            shutil.copyfileobj(response, file)
        except (HTTPException, ConnectionError, TimeoutError):
            return False
        return not response.length
