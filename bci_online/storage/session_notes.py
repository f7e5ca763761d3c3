"""What a session writes into its recording so that a replay can repeat it, and how that is read back."""

import base64
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from bci_online import __version__
from bci_online.common import archive
from bci_online.common.errors import InputError
from bci_online.common.stream import Marker
from bci_online.decoders import decoder_class, decoder_name
from bci_online.decoders.base import Arrays
from bci_online.decoders.model import model_from_bytes
from bci_online.engine.plan import Plan
from bci_online.engine.scorer import Fitter
from bci_online.paradigm.toml_file import from_table
from bci_online.recordings.recording import Recording
from bci_online.recordings.xdf import NOTES_VERSION
from bci_online.storage.participant import filter_from, filter_to_bytes

Note = dict[str, Any]
_SETTINGS: dict[str, Callable[[Any], Any]] = {
    "channels": tuple, "mains": int, "learn": bool, "calibration": int, "self_paced": bool, "threshold": float,
    "refractory": float, "participant": str,
}  # fmt: skip


def _text(data: bytes) -> str:
    return base64.b64encode(data).decode("ascii")


def plan_note(plan: Plan, in_training_data: bool) -> Note:
    """The recording's channels carry their new names, so `labels` is not needed again."""
    return {
        "type": "plan",
        "format_version": NOTES_VERSION,
        "program": __version__,
        "paradigm": plan.paradigm.to_table(),
        "decoder": plan.decoder,
        "options": dict(plan.options),
        "settings": {key: getattr(plan, key) for key in _SETTINGS},
        "in_training_data": in_training_data,
        "model": plan.model and _text(plan.model.to_bytes()),
        "profile": plan.profile and _text(plan.profile.to_bytes("profile")),
        "library": [_text(filter_to_bytes(one)) for one in plan.library],
    }


def marker_note(marker: Marker, samples: int) -> Note:
    """`samples` is how many the engine had when the marker reached it."""
    return {"type": "marker", "time": marker.time, "text": marker.text, "samples": samples}


def takeover_note(index: int, arrays: Arrays) -> Note:
    return {"type": "takeover", "trial": index, "fit": _text(archive.pack("fit", {}, arrays))}


@contextmanager
def _reading(recording: Recording, kind: str) -> Iterator[list[Note]]:
    try:
        yield [note for note in recording.notes if note["type"] == kind]
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
        raise InputError(f"{recording.path} has damaged session notes. Replay it with --decoder.") from None


def recorded_plan(recording: Recording) -> Plan | None:
    with _reading(recording, "plan") as notes:
        if not notes:
            return None
        note, where = notes[0], f"The model in {recording.path}"
        name = decoder_name(note["decoder"])
        settings = {key: kind(value) for key, kind in _SETTINGS.items() if (value := note["settings"][key]) is not None}
        return Plan(
            from_table(note["paradigm"], str(recording.path)),
            name,
            note["model"] and model_from_bytes(base64.b64decode(note["model"]), where),
            decoder_class(name).parse_options(name, note["options"]),
            profile=note["profile"] and model_from_bytes(base64.b64decode(note["profile"]), where, "profile"),
            library=tuple(
                filter_from(*archive.unpack(base64.b64decode(one), "filter", where)) for one in note["library"]
            ),
            **settings,
        )


def recorded_markers(recording: Recording) -> list[tuple[int, Marker]]:
    """Each marker with the number of samples that came before it, in order of arrival."""
    with _reading(recording, "marker") as notes:
        return [(int(note["samples"]), Marker(float(note["time"]), str(note["text"]))) for note in notes]


def recorded_transport(recording: Recording) -> dict[str, Any]:
    """The live session's latency and losses, if it lived to write them down."""
    with _reading(recording, "transport") as notes:
        return dict(notes[-1]["figures"]) if notes else {}


class RecordedFitter(Fitter):
    """Hands over the session's own fit, at the trial where it took over then."""

    def __init__(self, recording: Recording) -> None:
        with _reading(recording, "takeover") as notes:
            self._at = int(notes[0]["trial"]) if notes else None
            if notes:
                self._result = archive.unpack(base64.b64decode(notes[0]["fit"]), "fit", str(recording.path))[1]

    def submit(self, job: Callable[[], Arrays]) -> None:
        """The session has done this already."""

    def result(self, index: int) -> Arrays | None:
        return self._result if self._at is not None and index >= self._at else None

    def too_few(self, message: str) -> None:
        """The session went on calibrating."""
