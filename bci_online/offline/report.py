"""A report is always made by replaying the recording, so the app and `replay --report` cannot differ."""

from pathlib import Path

from bci_online import __version__
from bci_online.common.archive import replace_file
from bci_online.common.errors import InputError
from bci_online.offline.conduct import Conduct
from bci_online.offline.replay import Replay
from bci_online.reports.document import Report
from bci_online.storage import session_notes
from bci_online.storage.history import notes_beside
from bci_online.storage.preferences import ACTIVITIES

RESPONSE = "response"
"""The marker of a press of the response key."""
_SLOWEST_RESPONSE = 1.2  # seconds


def check_report_path(path: Path) -> None:
    """The report and its CSV replace earlier ones, and nothing else."""
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"The report {path} would be HTML. Give it a name that ends in .html.")
    if path.is_dir():
        raise InputError(f"The report {path} is a folder. Give it another name.")
    table = path.with_suffix(".csv")
    if table.is_file():
        with table.open("rb") as file:
            if b"index,time,cue,decision" not in file.read(40):
                raise InputError(f"The report's table would replace {table}. Give the report another name.")


def report_of(replay: Replay) -> Report:
    """From a replay that has run with `measure`."""
    assert replay.responses
    first, conduct, is_single = replay.recordings[0], Conduct(replay), len(replay.recordings) == 1
    figures = replay.summary.figures | (session_notes.recorded_transport(first) if is_single else {})
    facts = {name: text for name, text in (_set_up(replay) | conduct.facts()).items() if text}
    return Report(
        replay.tally.trials, figures, replay.engine.decoder, replay.responses, facts, conduct.problems(), conduct.log(),
        conduct.answers(), notes_beside(first.path) if is_single else "",
    )  # fmt: skip


def _set_up(replay: Replay) -> dict[str, str]:
    plan, first, decoder = replay.plan, replay.recordings[0], replay.engine.decoder
    run, settings = session_notes.recorded_run(first), plan.settings
    method = [plan.decoder, *(f"{key}={value}" for key, value in decoder.options.items())]
    method += ["learning"] * settings.learn + ["with a profile"] * bool(plan.profile)
    activity = [ACTIVITIES.get(str(run.get("activity")), ""), "without feedback" * (run.get("feedback") is False)]
    return {
        "Date": f"{run['started']:%Y-%m-%d %H:%M}" if "started" in run else "",
        "Participant": plan.participant or first.participant or "",
        "Visit": f"{run['visit']}, run {run.get('run')}" if "visit" in run else "",
        "Activity": ", ".join(filter(None, activity)),
        "Recording": ", ".join(recording.path.name for recording in replay.recordings),
        "Signal": f"{first.info}, {replay.engine.time:.0f} s" + first.info.played * ", played back from a recording",
        "Paradigm": plan.paradigm.name,
        "Decoder": ", ".join(method),
        "Choices": f"at {settings.confidence:.0%} confidence" if settings.confidence else "",
        "Electrodes used": " ".join(decoder.channels),
        "Key presses": _key_presses(replay),
        "Program": f"bci-online {__version__}",
    }


def write_report(report: Report, path: Path) -> Path:
    """Returns the path of the CSV."""
    table = path.with_suffix(".csv")
    replace_file(path, report.html().encode())
    replace_file(table, report.csv().encode())  # last, since a spreadsheet may be holding it
    return table


def _key_presses(replay: Replay) -> str:
    markers, paradigm = replay.recordings[0].markers, replay.plan.paradigm
    presses = [marker.time for marker in markers if marker.text == RESPONSE]
    if not presses:
        return ""
    targets = [marker.time for marker in markers if paradigm.label_of(marker.text) == 1]
    answered = sum(any(0 < press - time < _SLOWEST_RESPONSE for press in presses) for time in targets)
    return f"{len(presses)}, answering {answered} of {len(targets)} targets"
