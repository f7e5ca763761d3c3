"""The course of a cued session: what is on the participant's screen when. It is told the time, and has no Qt."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from typing import Literal

import numpy as np

from bci_online.common import limits
from bci_online.common.stream import Marker
from bci_online.decoders.epoch import EpochSpec
from bci_online.engine.cues import ABORT, imagery_length
from bci_online.paradigm.cue_order import cue_order
from bci_online.paradigm.definition import Paradigm

PAUSE, RESUME = "bci-online:pause", "bci-online:resume"
_GET_READY = 2.0  # seconds of rest after a pause, so that the next baseline is clean
_DECISION_DELAY = 0.9  # seconds that a decision may take after its last sample, with bursty timestamps

PhaseName = Literal[
    "instructions", "opening_rest", "fixation", "cue", "relax", "result", "rest", "break", "fitting", "practice", "done"
]
PauseReason = Literal["operator", "signal"]


@dataclass(frozen=True)
class Phase:
    """A stretch of the session in which the participant sees one thing."""

    name: PhaseName
    seconds: float = inf
    trial: int = -1
    label: int = -1
    """The index of the trial's class."""
    states_length: bool = False
    """For a cue: its marker says how long it lasts."""


def schedule(paradigm: Paradigm, trials: int, calibration: int, spec: EpochSpec, seed: int | None) -> list[Phase]:
    """`spec` is what the decoder reads. A paradigm with no time to relax in keeps its cues' length to itself."""
    timing, random = paradigm.timing, np.random.default_rng(seed)
    # A cue that lasts through the paradigm's window also lasts through a decoder's longer one.
    cue = max(timing.cue, spec.decided_at(None)) if timing.cue >= timing.window[1] else timing.cue
    end_is_known = bool(timing.relax or paradigm.end_markers)
    decided_at = spec.decided_at(cue if end_is_known else None)
    relax = max(timing.relax, decided_at - cue) if end_is_known else 0
    labels = cue_order(paradigm, calibration, random) + cue_order(paradigm, trials, random)
    phases = [Phase("instructions"), Phase("opening_rest", timing.opening_rest)]
    for index, label in enumerate(labels):
        rest = random.uniform(*timing.rest)
        phases += [
            Phase("fixation", timing.fixation, index, label),
            Phase("cue", cue, index, label, states_length=bool(timing.relax)),
            Phase("relax", relax, index, label),
            Phase("result", timing.result, index, label),
            Phase("rest", rest, index, label),
        ]
        await_decision = Phase("rest", decided_at + _DECISION_DELAY - cue - relax - timing.result - rest, index)
        if index + 1 == len(labels):
            phases.append(await_decision)
        elif index + 1 == calibration:
            phases += [await_decision, Phase("fitting", _GET_READY, index), Phase("rest", _GET_READY, index)]
        elif timing.trials_between_breaks and (index + 1) % timing.trials_between_breaks == 0:
            phases += [await_decision, Phase("break", timing.break_length, index), Phase("rest", _GET_READY, index)]
    return [*(phase for phase in phases if phase.seconds > 0), Phase("done", trial=len(labels) - 1)]


def practice(paradigm: Paradigm, seconds: float) -> list[Phase]:
    return [
        Phase("instructions"),
        Phase("opening_rest", paradigm.timing.opening_rest),
        Phase("practice", seconds),
        Phase("done"),
    ]


class CueScheduler:
    """Steps through a list of phases, and sends a marker for each cue, end of a cue, pause and resumption."""

    def __init__(self, paradigm: Paradigm, phases: list[Phase], mark: Callable[[Marker], None], now: float) -> None:
        self._paradigm, self._phases, self._mark = paradigm, phases, mark
        self.total = phases[-1].trial + 1
        """Trials in the session, with those of the calibration."""
        self.pause_reasons: set[PauseReason] = set()
        self._position = 0
        self._since: float | None = now
        """When the phase began; None for a cue that is not yet on the screen."""

    @property
    def phase(self) -> Phase:
        return self._phases[self._position]

    @property
    def paused(self) -> bool:
        return bool(self.pause_reasons)

    def remaining(self, now: float) -> float:
        return self.phase.seconds - (0 if self._since is None else now - self._since)

    def tick(self, now: float, fitting: bool = False, decided: float = inf) -> None:
        """A calibration's fit that is still running prolongs the phase `fitting`. Relaxing goes on a little longer
        while its trial is not among the first `decided`, so that the result gets its full time.
        """
        phase = self.phase
        grace = _DECISION_DELAY if phase.name == "relax" and phase.trial >= decided else 0
        if self.paused or self.remaining(now) + grace > 0 or (fitting and phase.name == "fitting"):
            return
        if self.phase.name == "cue":
            self._end_cue(now)
        else:
            self._enter(self._position + 1, now)

    def cue_painted(self, now: float) -> None:
        """The cue is on the screen. Its marker and its duration count from here."""
        if self._since is None and not self.paused:
            self._since = now
            length = self.phase.seconds if self.phase.states_length else None
            self._mark(Marker(now, self._paradigm.marker_for(self.phase.label), duration=length))

    def proceed(self, now: float) -> None:
        """The participant is ready."""
        if not self.paused and self.phase.name in ("instructions", "break"):
            self._enter(self._position + 1, now)

    def pause(self, reason: PauseReason, now: float) -> None:
        if not self.paused:
            self._mark(Marker(now, ABORT))
            self._mark(Marker(now, PAUSE))
        self.pause_reasons.add(reason)

    def resume(self, reason: PauseReason, now: float) -> None:
        """The session goes on once no reason for the pause is left."""
        was_paused = self.paused
        self.pause_reasons.discard(reason)
        if was_paused and not self.paused:
            self._mark(Marker(now, RESUME))
            self._continue_after_pause(now)

    def marker_arrived(self, marker: Marker, now: float) -> None:
        """Markers from outside mean nothing to a session that gives its own cues."""

    def _continue_after_pause(self, now: float) -> None:
        """A trial whose cue was not yet shown starts again. One that was interrupted is not repeated."""
        position, phase = self._position, self.phase
        if phase.name == "cue" and self._since is None:
            if self._phases[position - 1].name == "fixation":
                position -= 1
        elif phase.name in ("cue", "relax", "result"):
            position += 1
            while self._phases[position].name in ("relax", "result"):
                position += 1
        if phase.name in ("fixation", "cue", "relax", "result", "rest"):
            self._phases.insert(position, Phase("rest", _GET_READY, phase.trial))
        self._enter(position, now)

    def _end_cue(self, now: float) -> None:
        if self._paradigm.end_markers:
            self._mark(Marker(now, self._paradigm.end_markers[0]))
        self._enter(self._position + 1, now)

    def _enter(self, position: int, now: float) -> None:
        self._position = position
        self._since = None if self.phase.name == "cue" else now


class ExternalCueTracker(CueScheduler):
    """Shows cues that come from elsewhere: a recording's own, or those of another program."""

    def __init__(
        self,
        paradigm: Paradigm,
        total: int,
        spec: EpochSpec,
        cue_length: float | None,
        mark: Callable[[Marker], None],
        now: float,
    ) -> None:
        super().__init__(paradigm, [Phase("rest")], mark, now)
        self.total, self._spec, self._cue_length = total, spec, cue_length
        self._count = 0

    def marker_arrived(self, marker: Marker, now: float) -> None:
        paradigm, label = self._paradigm, self._paradigm.label_of(marker.text)
        if label is not None and self._count < self.total:
            length = limits.LONGEST_IMAGERY if paradigm.end_markers else imagery_length(marker) or self._cue_length
            self._phases = [Phase("cue", length or paradigm.timing.cue, self._count, label, length is not None)]
            self._position, self._since = 0, now
            self._count += 1
        elif paradigm.is_end(marker.text) and self.phase.name == "cue":
            self._end_cue(now)

    def _continue_after_pause(self, now: float) -> None:
        if self._paradigm.end_markers and self.phase.name == "cue":
            self._end_cue(now)  # markers are dropped during a pause, so its end may never come

    def _end_cue(self, now: float) -> None:
        cue = self.phase
        shown_for = min(cue.seconds, cue.seconds - self.remaining(now))
        still_read = self._spec.decided_at(max(shown_for, 1) if cue.states_length else None) - shown_for
        if self._spec.uses_end and cue.states_length:
            self._phases.append(Phase("relax", still_read, cue.trial, cue.label))
            still_read = 0
        self._phases.append(Phase("result", self._paradigm.timing.result, cue.trial, cue.label))
        if self._count == self.total:
            await_decision = max(0.0, still_read + _DECISION_DELAY)
            self._phases += [Phase("rest", await_decision, cue.trial), Phase("done", trial=cue.trial)]
        else:
            self._phases.append(Phase("rest", trial=cue.trial))
        self._enter(self._position + 1, now)
