"""Where the shipped files and the user's own are kept, and safe names for files."""

import hashlib
import os
import re
from pathlib import Path

import platformdirs


def home() -> Path:
    return Path(os.environ.get("BCI_ONLINE_HOME") or platformdirs.user_data_dir("bci-online", appauthor=False))


def slug(text: str) -> str:
    """Part of a file name that is safe on every system, whatever the text."""
    return re.sub(r"[\W_]+", "-", text).strip("-")[:40]


def unique_slug(text: str) -> str:
    """As `slug`, and different for different texts even where letter case does not count."""
    return f"{slug(text)}-{hashlib.sha256(text.encode('utf-8', 'replace')).hexdigest()[:8]}".lstrip("-")


def shipped(folder: str) -> Path:
    """`models` or `paradigms`: inside the installed package, or beside it in a checkout."""
    package = Path(__file__).resolve().parent.parent
    installed = package / "shipped" / folder
    return installed if installed.is_dir() else package.parent / folder
