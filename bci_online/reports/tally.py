"""What a session has decided so far, and its summary."""

from collections.abc import Iterable
from typing import Any

from bci_online.engine.engine import Engine
from bci_online.engine.events import Command, Event, Summary, Trial
from bci_online.engine.plan import Plan
from bci_online.recordings import fingerprint
from bci_online.recordings.known_sets import PHYSIONET_NAME
from bci_online.recordings.recording import Recording
from bci_online.reports.statistics import summarise


class Tally:
    def __init__(self) -> None:
        self.trials: list[Trial] = []
        self.commands = 0

    def add(self, events: Iterable[Event]) -> None:
        for event in events:
            if isinstance(event, Trial):
                self.trials.append(event)
            self.commands += isinstance(event, Command)

    def summary(self, engine: Engine, **remarks: Any) -> Summary:
        """Remarks appear only where they are set."""
        figures = summarise(self.trials, engine.plan.paradigm)
        if engine.plan.self_paced:
            figures |= {"commands": self.commands, "seconds": round(engine.time, 2)}
        return Summary(figures | {key: value for key, value in remarks.items() if value})


def in_training_data(plan: Plan, recording: Recording) -> bool:
    """Whether the model or the profile has seen this file, or the model this PhysioNet person in another."""
    if not (plan.model or plan.profile):
        return False
    training, profiled = (one.training if one else {} for one in (plan.model, plan.profile))
    return (
        fingerprint(recording.path) in (*training.get("files", ()), *profiled.get("files", ()))
        or bool(PHYSIONET_NAME.search(recording.path.name) and recording.participant in training.get("people", ()))
        or any(note.get("in_training_data") for note in recording.notes[:1])
    )
