"""The app's last set-up, kept between sessions."""

import json
import os
from dataclasses import asdict, dataclass, field, fields
from datetime import datetime
from itertools import chain, count
from pathlib import Path

import platformdirs

from bci_online.common.archive import replace_file
from bci_online.common.errors import InputError
from bci_online.common.folders import home, slug
from bci_online.common.text import decode

FORMAT_VERSION = 1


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
    practice: bool = False
    screen: str = ""
    """The name of the screen that the participant's window fills; empty for an ordinary window."""
    folder: str = field(default_factory=_default_folder)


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
        values = {entry.name: stored[entry.name] for entry in fields(defaults) if entry.name in stored}
        if any(type(value) is not type(getattr(defaults, key)) for key, value in values.items()):
            raise ValueError
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"{path} is damaged, so the last set-up is not restored. Delete it to start afresh.") from None
    return Preferences(**values)


def save_preferences(preferences: Preferences) -> None:
    replace_file(preferences_path(), json.dumps({"version": FORMAT_VERSION} | asdict(preferences), indent=2).encode())


def new_session_folder(parent: Path, participant: str, simulated: bool) -> Path:
    parts = [datetime.now().strftime("%Y-%m-%d_%H-%M-%S"), slug(participant), "simulated" if simulated else ""]
    name = "_".join(filter(None, parts))
    try:
        parent.mkdir(parents=True, exist_ok=True)
        names = chain([name], (f"{name}_{number}" for number in count(2)))
        folder = parent / next(free for free in names if not (parent / free).exists())
        folder.mkdir()
    except OSError as error:
        raise InputError(f"Cannot save sessions in {parent}: {error.strerror}. Choose another folder.") from None
    return folder
