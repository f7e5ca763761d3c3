"""Creates `.venv` and installs the project there when needed. It uses the standard library alone."""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"


def program(name: str) -> str:
    return str(VENV / "Scripts" / f"{name}.exe" if os.name == "nt" else VENV / "bin" / name)


def prepare(extra: str = "") -> None:
    """Install again only when `pyproject.toml` has changed, or the checkout has moved. Messages go to stderr."""
    if sys.version_info < (3, 11):  # noqa: UP036 (this runs on whatever Python the user has)
        sys.exit(f"bci-online needs Python 3.11 or newer, and this is {sys.version.split()[0]}. Install a newer one.")
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    stamp = VENV / f"installed-{extra or 'base'}.txt"
    if stamp.is_file() and stamp.read_text() == wanted and Path(program("python")).exists():
        return
    print(f"Setting up {VENV}. This takes a minute or two, once.", file=sys.stderr, flush=True)
    _step([sys.executable, "-m", "venv", str(VENV)], "On Debian or Ubuntu, run: sudo apt install python3-venv")
    install = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--editable"]
    _step([program("python"), *install, f".[{extra or 'bids,keys'}]"], "Check the network, and run this again.")
    for done in {stamp, VENV / "installed-base.txt"}:
        done.write_text(wanted)


def _step(command: "list[str]", remedy: str) -> None:
    if subprocess.run(command, cwd=ROOT, stdout=sys.stderr, check=False).returncode:
        sys.exit(f"Set-up failed at `{' '.join(command[1:4])}`. {remedy}")
