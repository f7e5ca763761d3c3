"""The app's past runs: a folder for each, with a small file that says whose it is and how it went."""

import csv
import json
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, fields
from datetime import datetime
from itertools import chain, count
from pathlib import Path

from bci_online.common.archive import replace_file
from bci_online.common.errors import InputError
from bci_online.common.folders import slug

FORMAT_VERSION = 1
RECORDING, REPORT, TABLE, RECORD = "session.xdf", "report.html", "report.csv", "session.json"
_STAMP = "%Y-%m-%d_%H-%M-%S"
_FOLDER_NAME = re.compile(
    r"(?P<stamp>[\d-]{10}_[\d-]{8})(_(?!simulated)(?P<who>[^_]+))?(?P<simulated>_simulated)?(_\d+)?"
)


@dataclass
class RunRecord:
    """One run. All of it but the notes and the game's score is in its recording too."""

    folder: Path
    started: datetime
    participant: str = ""
    simulated: bool = False
    played: bool = False
    visit: int = 0
    run: int = 0
    task: str = ""
    activity: str = "cued"
    trials: int = 0
    correct: int = 0
    stopped_early: bool = False
    stake: float = 1.0
    score: int = 0
    notes: str = ""

    @property
    def person(self) -> tuple[str, bool, bool]:
        """The same for one person's runs. Simulated and played ones are never theirs."""
        return slug(self.participant).casefold(), self.simulated, self.played

    def save(self) -> None:
        stored = {"version": FORMAT_VERSION} | asdict(self) | {"started": self.started.isoformat(timespec="seconds")}
        del stored["folder"]
        replace_file(self.folder / RECORD, json.dumps(stored, indent=2).encode())

    def number_after(self, earlier: Sequence["RunRecord"]) -> None:
        """A visit is one person's runs of one day."""
        own = [record for record in earlier if record.person == self.person]
        last = max(own, key=lambda record: (record.visit, record.run), default=None)
        if last and last.started.date() == self.started.date():
            self.visit, self.run = last.visit, last.run + 1
        else:
            self.visit, self.run = (last.visit if last else 0) + 1, 1


def load_history(parent: Path) -> list[RunRecord]:
    """Oldest first. A run from before there were records, or with a damaged one, is read from its other files."""
    with suppress(OSError):
        found = [_stored(path.parent) or _from_files(path.parent) for path in parent.glob(f"*/{RECORDING}")]
        records = sorted(found, key=lambda record: (record.started, record.folder.name))
        for index, record in enumerate(records):
            if not record.run:
                record.number_after(records[:index] if record.participant else [])
        return records
    return []


def visit_recordings(record: RunRecord, same_connection: Sequence[RunRecord]) -> list[Path]:
    """Those of the visit that a run belongs to. Without an ID, only one connection's runs are known to belong."""
    known = load_history(record.folder.parent) if record.participant else same_connection
    return [other.folder / RECORDING for other in known if (other.person, other.visit) == (record.person, record.visit)]


def record_beside(recording: Path) -> RunRecord | None:
    return _stored(recording.parent) if recording.name == RECORDING else None


def notes_beside(recording: Path) -> str:
    record = record_beside(recording)
    return record.notes if record else ""


def _stored(folder: Path) -> RunRecord | None:
    try:
        stored = json.loads((folder / RECORD).read_bytes())
        record = RunRecord(folder, datetime.fromisoformat(stored["started"]).replace(tzinfo=None))
        for entry in fields(record)[2:]:
            default = getattr(record, entry.name)
            setattr(record, entry.name, type(default)(stored.get(entry.name, default)))
    except (OSError, ValueError, KeyError, TypeError, OverflowError, RecursionError):
        return None
    return record


def _from_files(folder: Path) -> RunRecord:
    record = RunRecord(folder, datetime.fromtimestamp(folder.stat().st_mtime))
    if name := _FOLDER_NAME.fullmatch(folder.name):
        record.participant, record.simulated = name["who"] or "", bool(name["simulated"])
        with suppress(ValueError):
            record.started = datetime.strptime(name["stamp"], _STAMP)
    with (
        suppress(OSError, ValueError, KeyError, csv.Error),
        (folder / TABLE).open(encoding="utf-8", newline="") as file,
    ):
        table = csv.DictReader(file)
        outcomes = [int(row["correct"]) for row in table if row["correct"]]
        record.trials, record.correct = len(outcomes), sum(outcomes)
        record.task = "-".join(column[2:] for column in table.fieldnames or () if column.startswith("p_"))
    return record


def new_session_folder(parent: Path, participant: str, simulated: bool) -> Path:
    parts = [datetime.now().strftime(_STAMP), slug(participant), "simulated" if simulated else ""]
    name = "_".join(filter(None, parts))
    try:
        parent.mkdir(parents=True, exist_ok=True)
        names = chain([name], (f"{name}_{number}" for number in count(2)))
        folder = parent / next(free for free in names if not (parent / free).exists())
        folder.mkdir()
    except OSError as error:
        raise InputError(f"Cannot save sessions in {parent}: {error.strerror}. Choose another folder.") from None
    return folder
