"""The phases that a session is made of, and those of one trial."""

from dataclasses import dataclass, replace
from math import inf
from typing import Literal

import numpy as np

from bci_online.decoders.epoch import EpochSpec
from bci_online.paradigm.definition import Paradigm

GET_READY = 2.0  # seconds of rest after a pause, so that the next baseline is clean
DECISION_DELAY = 0.9  # seconds that a decision may take after its last sample, with bursty timestamps
_SLOWEST_DECISION = 4.0  # seconds more, for a plug-in

PhaseName = Literal[
    "instructions", "opening_rest", "fixation", "cue", "relax", "result", "rest", "break", "fitting", "self_paced",
    "shown", "not_shown", "idle", "question", "answer", "done",
]  # fmt: skip
TRIAL_PHASES = ("fixation", "cue", "relax", "result", "rest")


@dataclass(frozen=True)
class Phase:
    """A stretch of the session in which the participant sees one thing."""

    name: PhaseName
    seconds: float = inf
    trial: int = -1
    label: int | None = -1
    """The index of the trial's class, or None in a `go` trial."""
    states_length: bool = False
    """For a cue: its marker says how long it lasts."""
    grace: float = 0.0
    """Seconds by which it goes on while its trial is undecided."""


def with_cue_length(paradigm: Paradigm, spec: EpochSpec, length: float | None) -> Paradigm:
    """The paradigm as it is presented under `cue_length`, with time to relax in for a decoder that reads on."""
    if not length:
        return paradigm
    timing = paradigm.timing
    relax = max(timing.relax, spec.decided_at(length) - length) if spec.uses_end else timing.relax
    return replace(paradigm, timing=replace(timing, cue=length, relax=relax))


class TrialTiming:
    """Fits a paradigm's trials to what the decoder reads. With no time to relax in, cues state no length."""

    def __init__(self, paradigm: Paradigm, spec: EpochSpec) -> None:
        timing = self._timing = paradigm.timing
        # A cue that lasts through the paradigm's window also lasts through a decoder's longer one.
        self._cue = max(timing.cue, spec.decided_at(None)) if timing.cue >= timing.window[1] else timing.cue
        end_is_known = bool(timing.relax or paradigm.end_markers)
        self._decided_at = spec.decided_at(self._cue if end_is_known else None)
        self._relax = max(timing.relax, self._decided_at - self._cue) if end_is_known else 0

    def trial(self, index: int, label: int | None, random: np.random.Generator) -> list[Phase]:
        timing = self._timing
        phases = [
            Phase("fixation", timing.fixation, index, label),
            Phase("cue", self._cue, index, label, states_length=bool(timing.relax)),
            Phase("relax", self._relax, index, label, grace=DECISION_DELAY),  # so that the result gets its full time
            Phase("result", timing.result, index, label),
            Phase("rest", random.uniform(*timing.rest), index, label),
        ]
        return [phase for phase in phases if phase.seconds > 0]

    def await_decision(self, index: int) -> Phase:
        """Follows a trial whose outcome is needed before anything else can happen."""
        return Phase("rest", 0, index, grace=max(0, self._decided_at - self._cue - self._relax) + _SLOWEST_DECISION)
