"""What a session writes into its recording so that a replay can repeat it, and how that is read back."""

import base64
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Any

from bci_online import __version__
from bci_online.common import archive
from bci_online.common.errors import InputError, Option
from bci_online.common.stream import Array, Marker
from bci_online.decoders import decoder_class, decoder_name, is_plugin, needs_naming
from bci_online.decoders.base import Arrays, parse_options
from bci_online.decoders.epoch import Undecidable
from bci_online.decoders.model import model_from_bytes
from bci_online.engine.jobs import Decision, JobRunner
from bci_online.engine.plan import Plan
from bci_online.paradigm.toml_file import from_table
from bci_online.recordings.recording import Recording
from bci_online.recordings.xdf import NOTES_VERSION
from bci_online.settings.definition import DEFINITIONS, Settings
from bci_online.storage.participant import filter_from, filter_to_bytes

Note = dict[str, Any]


def _text(data: bytes) -> str:
    return base64.b64encode(data).decode("ascii")


def plan_note(plan: Plan, in_training_data: bool) -> Note:
    """The recording's channels carry their new names, so `labels` is not needed again."""
    return {
        "type": "plan",
        "format_version": NOTES_VERSION,
        "program": __version__,
        "started": datetime.now().astimezone().isoformat(timespec="seconds"),
        "paradigm": plan.paradigm.to_table(),
        "decoder": plan.decoder,
        "options": dict(plan.options),
        "settings": plan.settings.recorded() | {"participant": plan.participant},
        "in_training_data": in_training_data,
        "model": plan.model and _text(plan.model.to_bytes()),
        "profile": plan.profile and _text(plan.profile.to_bytes("profile")),
        "library": [_text(filter_to_bytes(stored)) for stored in plan.library],
    }


def marker_note(marker: Marker, samples: int) -> Note:
    """`samples` is how many the engine had when the marker reached it."""
    note = {"type": "marker", "time": marker.time, "text": marker.text, "samples": samples}
    return note | {"duration": marker.duration} if marker.duration else note


def failure_note(index: int, reason: str) -> Note:
    """A plug-in raised an exception, or took too long."""
    return {"type": "failure", "trial": index, "reason": reason}


def takeover_note(index: int, arrays: Arrays) -> Note:
    return {"type": "takeover", "trial": index, "fit": _text(archive.pack("fit", {}, arrays))}


@contextmanager
def _reading(recording: Recording, kind: str) -> Iterator[list[Note]]:
    try:
        yield [note for note in recording.notes if note["type"] == kind]
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
        raise InputError(
            f"{recording.path} has damaged session notes. Replay it with ", Option("decoder"), "."
        ) from None


def recorded_decoder(recording: Recording) -> str | None:
    with _reading(recording, "plan") as notes:
        return str(notes[0]["decoder"]) if notes else None


def recorded_plan(recording: Recording, plugin: str | None = None) -> Plan | None:
    """`plugin` is where the user says that the session's plug-in is, if it had one."""
    with _reading(recording, "plan") as notes:
        if not notes:
            return None
        note, where = notes[0], f"The model in {recording.path}"
        name = decoder_name(note["decoder"])
        if is_plugin(name) and not plugin:
            raise needs_naming(name, str(recording.path))
        model = note["model"] and model_from_bytes(base64.b64decode(note["model"]), where)
        method = decoder_class(plugin or name).for_model(model.arrays if model else {})
        stored = {key: value for key, value in note["settings"].items() if DEFINITIONS[key].recorded}
        filters = (archive.unpack(base64.b64decode(entry), "filter", where) for entry in note["library"])
        return Plan(
            Settings.parse(stored),
            from_table(note["paradigm"], str(recording.path)),
            name,
            method,
            model,
            parse_options(method, name, note["options"]),
            note["profile"] and model_from_bytes(base64.b64decode(note["profile"]), where, "profile"),
            tuple(filter_from(*entry) for entry in filters),
        )


def recorded_markers(recording: Recording) -> list[tuple[int, Marker]]:
    """Each marker with the number of samples that came before it, in order of arrival."""
    with _reading(recording, "marker") as notes:
        return [(int(note["samples"]), _marker(note)) for note in notes]


def _marker(note: Note) -> Marker:
    duration = float(note["duration"]) if "duration" in note else None
    return Marker(float(note["time"]), str(note["text"]), duration=duration)


def recorded_run(recording: Recording) -> Note:
    """When the session began, and what the app knew of it: `visit`, `run`, `activity`, `planned` and `feedback`."""
    with _reading(recording, "plan") as plans, _reading(recording, "run") as runs:
        started = {"started": datetime.fromisoformat(plans[0]["started"])} if plans and "started" in plans[0] else {}
        return (runs[0] if runs else {}) | started


def recorded_transport(recording: Recording) -> dict[str, Any]:
    """The live session's latency and losses, if it lived to write them down."""
    with _reading(recording, "transport") as notes:
        return dict(notes[-1]["figures"]) if notes else {}


class RecordedJobs(JobRunner):
    """Repeats how the session's slow jobs went: its fit takes over at the same trial, and the same trials fail."""

    def __init__(self, recording: Recording) -> None:
        with _reading(recording, "takeover") as notes:
            self._takeover_at = int(notes[0]["trial"]) if notes else None
            if notes:
                self._fit = archive.unpack(base64.b64decode(notes[0]["fit"]), "fit", str(recording.path))[1]
        with _reading(recording, "failure") as notes:
            self._failures = {int(note["trial"]): str(note["reason"]) for note in notes}

    def start_fit(self, job: Callable[[], Arrays]) -> None:
        """The session has done this already."""

    def fit_result(self, index: int) -> Arrays | None:
        return self._fit if self._takeover_at is not None and index >= self._takeover_at else None

    def calibration_failed(self, error: InputError) -> None:
        """The session went on calibrating."""

    def start_decision(self, index: int, job: Callable[[], Array]) -> Decision:
        def fail(_: bool) -> None:
            raise Undecidable(self._failures[index])

        return fail if index in self._failures else super().start_decision(index, job)
