"""Two LSL outlets: the probabilities, and the JSON lines."""

import time
from typing import Any

from bci_online.common.errors import InputError, Option
from bci_online.engine.events import ContinuousOutput, Event, Trial, json_line
from bci_online.outputs.output import Output, RunInfo
from bci_online.recordings.xdf import DECISIONS_TYPE
from bci_online.sources.discovery import PROBABILITIES_TYPE
from bci_online.sources.liblsl import now
from bci_online.sources.outlets import labelled, outlet, text_outlet


class LslOutput(Output):
    """`NAME` has a sample every hop, or every trial for a decoder that gives no more. `NAME-events` has the rest."""

    never_blocks = True
    always_gets = (ContinuousOutput,)

    def __init__(self, name: str) -> None:
        if not name:
            raise InputError("The LSL outlets need a name. Write ", Option("send", "lsl:NAME"), ".")
        self._name = name
        self._events: Any = text_outlet(f"{name}-events", DECISIONS_TYPE)
        self._probabilities: Any = None
        self._run: RunInfo | None = None
        self._per_trial = False

    def start(self, run: RunInfo) -> None:
        if run == self._run:  # consumers stay connected from one run to the next
            return
        self._run, self._per_trial = run, not run.output_rate
        info = labelled(self._name, run.output_rate, run.classes, run.simulated)
        self._probabilities = outlet(info, PROBABILITIES_TYPE, "float32")

    def send(self, event: Event) -> None:
        if isinstance(event, ContinuousOutput):
            if self._probabilities:
                self._probabilities.push_sample(event.probabilities.tolist(), event.timestamp)
            return
        if self._per_trial and isinstance(event, Trial) and event.probabilities:
            self._probabilities.push_sample(list(event.probabilities.values()), now())
        self._events.push_sample([json_line(event)])

    def close(self) -> None:
        """Take the outlets off the network, so that the next session's are the only ones of their name."""
        if self._events.have_consumers():
            time.sleep(0.3)  # an outlet that closes at once takes its last samples with it
        self._events = self._probabilities = None
