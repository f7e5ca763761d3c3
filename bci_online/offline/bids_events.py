"""A session's markers and outcomes as a BIDS events table, and that table's description."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from bci_online.common.stream import Array, Marker
from bci_online.common.text import as_cell
from bci_online.engine.events import Trial
from bci_online.engine.timeline import sample_at
from bci_online.offline.replay import Replay
from bci_online.paradigm.definition import GO, Paradigm
from bci_online.paradigm.markers import PREFIX
from bci_online.reports.responses import OUTAGE

_COLUMNS = {
    "trial_type": "The cued class; go, for a trial in which the participant picks the class; or another event",
    "sample": "The index of the sample at the onset, counted from 0",
    "marker": "The marker as it was recorded",
    "decision": "The class that the decoder named, for a trial or a choice",
    "correct": "1 if the decision was the cued class, and 0 if it was another or there was none",
    "reason": "Why there was no decision",
    "confidence": "The probability of a choice",
    "verified": "1 if the participant had proved control when the choice was made",
}
Row = dict[str, object]


def events_table(replay: Replay, timestamps: Array) -> str:
    """From a replay that has run. Onsets count samples, so an outage takes no time and is an event of its own."""
    rate, columns = replay.recordings[0].info.rate, ["onset", "duration", *events_description(replay.plan.paradigm)]
    lines: list[list[object]] = [list(columns)]
    for time, row in sorted(_rows(replay, timestamps), key=lambda pair: pair[0]):
        sample = sample_at(timestamps, rate, time)
        placed = {"onset": round(sample / rate, 9), "duration": 0, "sample": sample} | row
        lines.append([placed.get(column) for column in columns])
    return "".join("\t".join(map(_cell, line)) + "\n" for line in lines)


def events_description(paradigm: Paradigm) -> dict[str, Mapping[str, Any]]:
    probabilities = {f"p_{name}": f"The probability that the decoder gave to {name}" for name in paradigm.classes}
    return {column: {"Description": text} for column, text in (_COLUMNS | probabilities).items()}


def _rows(replay: Replay, timestamps: Array) -> Iterator[tuple[float, Row]]:
    paradigm, origin = replay.engine.plan.paradigm, replay.origin
    trials = {round(trial.time, 5): trial for trial in replay.tally.trials}
    for marker in replay.recordings[0].markers:
        row: Row = {"trial_type": _kind(marker, paradigm), "marker": marker.text, "duration": marker.duration or 0}
        starts_trial = paradigm.label_of(marker.text) is not None or paradigm.is_go(marker.text)
        trial = trials.pop(round(marker.time - origin, 5), None) if starts_trial else None
        yield marker.time, row | (_outcome(trial) if trial else {})
    for choice in replay.tally.choices:
        outcome: Row = {"decision": choice.choice, "confidence": choice.confidence, "verified": int(choice.verified)}
        yield origin + choice.time, {"trial_type": "choice", "reason": choice.reason} | outcome
    gaps = np.diff(timestamps)
    for index in np.flatnonzero(gaps > OUTAGE):
        yield float(timestamps[index + 1]), {"trial_type": "BAD_outage", "reason": f"{gaps[index]:.1f} s are missing"}


def _kind(marker: Marker, paradigm: Paradigm) -> str:
    if (label := paradigm.label_of(marker.text)) is not None:
        return paradigm.classes[label]
    if marker.text.startswith(PREFIX):
        return marker.text.removeprefix(PREFIX).partition("=")[0]
    return GO if paradigm.is_go(marker.text) else marker.text.strip() or "marker"


def _outcome(trial: Trial) -> Row:
    correct = None if trial.cue is None or trial.calibration else int(trial.decision == trial.cue)
    probabilities: Row = {f"p_{name}": round(p, 6) for name, p in (trial.probabilities or {}).items()}
    return {"decision": trial.decision, "correct": correct, "reason": trial.reason} | probabilities


def _cell(value: object) -> str:
    return " ".join(str(as_cell("" if value is None else value)).split()) or "n/a"
