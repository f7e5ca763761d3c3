"""What a session has decided so far, and its summary."""

from collections.abc import Iterable
from typing import Any

from bci_online.engine.engine import Engine
from bci_online.engine.events import Choice, Command, Event, Summary, Trial
from bci_online.reports.statistics import summarise


class Tally:
    """Collects a session's trials and choices, and counts its commands."""

    def __init__(self) -> None:
        self.trials: list[Trial] = []
        self.choices: list[Choice] = []
        self.commands = 0

    def add(self, events: Iterable[Event]) -> None:
        for event in events:
            if isinstance(event, Trial):
                self.trials.append(event)
            elif isinstance(event, Choice):
                self.choices.append(event)
            elif isinstance(event, Command):
                self.commands += 1

    def summary(self, engine: Engine, **remarks: Any) -> Summary:
        """Remarks appear only where they are set."""
        figures = summarise(self.trials, engine.plan.paradigm)
        if engine.plan.settings.self_paced:
            figures |= {"commands": self.commands, "seconds": round(engine.time, 2)}
        if engine.chooser:
            answered = [choice for choice in self.choices if choice.choice]
            figures |= {
                "choices": len(answered),
                "verified_choices": sum(choice.verified for choice in answered),
                "no_answers": len(self.choices) - len(answered),
                "verified": engine.chooser.stake.verified,
                "stake": engine.chooser.stake.value,
            }
        return Summary(figures | {key: value for key, value in remarks.items() if value})
