"""The app's last set-up, kept between sessions."""

import json
import os
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path

import platformdirs

from bci_online.common.archive import replace_file
from bci_online.common.errors import InputError
from bci_online.common.folders import home
from bci_online.common.text import decode

FORMAT_VERSION = 2
ACTIVITIES = {
    "cued": "Cued trials",
    "game": "Ball game",
    "ask": "Ask questions",
    "self_paced": "Self-paced (experimental)",
}
EMBEDDED, FLOATING = "", "floating"
"""The participant's display, where it does not fill a screen: in the operator's window, or in one of its own."""


def _default_folder() -> str:
    if os.environ.get("BCI_ONLINE_HOME"):
        return str(home() / "sessions")
    return str(Path(platformdirs.user_documents_dir(), "bci-online"))


@dataclass
class Preferences:
    """What the app's controls were set to when a session last started."""

    source: str = ""
    """As `--source` takes it."""
    serial_port: str = ""
    labels: dict[str, str] = field(default_factory=dict)
    """As `--labels` takes them, by stream."""
    participant: str = ""
    paradigm: str = "left-right"
    decoder: str = ""
    model: str = ""
    calibration: int = 0
    learn: bool = True
    remember: bool = False
    """Keep a profile, or the session's spatial filter, under the participant's name."""
    trials: int = 0
    """0 for the paradigm's own number."""
    feedback: bool = True
    activity: str = "cued"
    """A key of `ACTIVITIES`."""
    screen: str = EMBEDDED
    """The name of the screen that the participant's display fills, or `EMBEDDED` or `FLOATING`."""
    folder: str = field(default_factory=_default_folder)
    size: int = 100
    """Of the participant's display, in percent."""
    sound: bool = False
    confidence: float = 0.9
    answers: str = "Yes, No"
    outputs: dict[str, str] = field(default_factory=dict)
    """By kind, the text after the colon. Whether an output is on is never remembered."""


def preferences_path() -> Path:
    return home() / "settings.json"


def load_preferences() -> Preferences:
    path, defaults = preferences_path(), Preferences()
    if not path.exists():
        return defaults
    try:
        stored = json.loads(decode(path.read_bytes(), str(path)))
        if stored["version"] > FORMAT_VERSION:
            raise InputError(f"{path} has format version {stored['version']}, newer than this program. Upgrade it.")
        if stored.get("practice"):  # version 1
            stored["activity"] = "self_paced"
        values = {entry.name: stored[entry.name] for entry in fields(defaults) if entry.name in stored}
        if any(type(value) is not type(getattr(defaults, key)) for key, value in values.items()):
            raise ValueError
        if values.get("activity", "cued") not in ACTIVITIES:
            raise ValueError
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"{path} is damaged, so the last set-up is not restored. Delete it to start afresh.") from None
    return Preferences(**values)


def save_preferences(preferences: Preferences) -> None:
    replace_file(preferences_path(), json.dumps({"version": FORMAT_VERSION} | asdict(preferences), indent=2).encode())
