"""A report is always made by replaying the recording, so the app and `replay --report` cannot differ."""

from pathlib import Path

from bci_online import __version__
from bci_online.common.archive import replace_file
from bci_online.common.errors import InputError
from bci_online.offline.replay import Replay
from bci_online.reports.document import Report
from bci_online.storage import session_notes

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
    plan, first, decoder = replay.plan, replay.recordings[0], replay.engine.decoder
    extras = [f"{key}={value}" for key, value in decoder.options.items()]
    if plan.settings.learn:
        extras.append("learning")
    if plan.profile:
        extras.append("with a profile")
    facts = {
        "Participant": plan.participant or first.participant or "",
        "Recording": ", ".join(recording.path.name for recording in replay.recordings),
        "Signal": f"{first.info}, {replay.engine.time:.0f} s",
        "Paradigm": plan.paradigm.name,
        "Decoder": ", ".join([plan.decoder, *extras]),
        "Electrodes used": " ".join(decoder.channels),
        "Key presses": _key_presses(replay),
        "Program": f"bci-online {__version__}",
    }
    figures = replay.summary.figures | (session_notes.recorded_transport(first) if len(replay.recordings) == 1 else {})
    known = {name: text for name, text in facts.items() if text}
    return Report(replay.tally.trials, figures, decoder, replay.responses, known)


def write_report(report: Report, path: Path) -> Path:
    """Returns the path of the CSV."""
    table = path.with_suffix(".csv")
    replace_file(table, report.csv().encode())
    replace_file(path, report.html().encode())
    return table


def _key_presses(replay: Replay) -> str:
    markers, paradigm = replay.recordings[0].markers, replay.plan.paradigm
    presses = [marker.time for marker in markers if marker.text == RESPONSE]
    if not presses:
        return ""
    targets = [marker.time for marker in markers if paradigm.label_of(marker.text) == 1]
    answered = sum(any(0 < press - time < _SLOWEST_RESPONSE for press in presses) for time in targets)
    return f"{len(presses)}, answering {answered} of {len(targets)} targets"
