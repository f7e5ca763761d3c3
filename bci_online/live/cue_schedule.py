"""The course of a cued session: what is on the participant's screen when. It is told the time, and has no Qt."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf

import numpy as np

from bci_online.common.stream import Marker
from bci_online.engine.cues import ABORT
from bci_online.paradigm.cue_order import cue_order
from bci_online.paradigm.definition import Paradigm

PAUSE, RESUME = "bci-online:pause", "bci-online:resume"
_GET_READY = 2.0  # seconds of rest after a pause, so that the next baseline is clean
_DECISION = 0.9  # seconds that a decision may take after its window, with bursty timestamps


@dataclass(frozen=True)
class Phase:
    kind: str
    """instructions, settle, fixation, cue, result, rest, break, fitting, practice or done."""
    seconds: float = inf
    trial: int = -1
    label: int = -1


def schedule(paradigm: Paradigm, trials: int, calibration: int, window_end: float, seed: int | None) -> list[Phase]:
    """`window_end` is when the decoder has seen enough of a trial."""
    timing, random = paradigm.timing, np.random.default_rng(seed)
    # A cue that lasts through the paradigm's window also lasts through a decoder's longer one.
    cue = max(timing.cue, window_end) if timing.cue >= timing.window[1] else timing.cue
    labels = cue_order(paradigm, calibration, random) + cue_order(paradigm, trials, random)
    phases = [Phase("instructions"), Phase("settle", timing.opening_rest)]
    for index, label in enumerate(labels):
        lengths = {
            "fixation": timing.fixation,
            "cue": cue,
            "result": timing.result,
            "rest": random.uniform(*timing.rest),
        }
        phases += [Phase(kind, seconds, index, label) for kind, seconds in lengths.items()]
        wait = Phase("rest", window_end + _DECISION - cue - timing.result - lengths["rest"], index)
        if index + 1 == len(labels):
            phases.append(wait)
        elif index + 1 == calibration:
            phases += [wait, Phase("fitting", _GET_READY, index), Phase("rest", _GET_READY, index)]
        elif timing.trials_between_breaks and (index + 1) % timing.trials_between_breaks == 0:
            phases += [wait, Phase("break", timing.break_length, index), Phase("rest", _GET_READY, index)]
    return [*(phase for phase in phases if phase.seconds > 0), Phase("done", trial=len(labels) - 1)]


def practice(paradigm: Paradigm, seconds: float) -> list[Phase]:
    return [
        Phase("instructions"),
        Phase("settle", paradigm.timing.opening_rest),
        Phase("practice", seconds),
        Phase("done"),
    ]


class CueScheduler:
    def __init__(self, paradigm: Paradigm, phases: list[Phase], mark: Callable[[Marker], None], now: float) -> None:
        self._paradigm, self._phases, self._mark = paradigm, phases, mark
        self.total = phases[-1].trial + 1
        self.holds: set[str] = set()
        """Why it is paused: `operator`, `signal`, or both."""
        self._position = 0
        self._since: float | None = now
        """When the phase began; None for a cue that is not yet on the screen."""

    @property
    def phase(self) -> Phase:
        return self._phases[self._position]

    @property
    def awaits_paint(self) -> bool:
        return self._since is None and not self.holds

    def remaining(self, now: float) -> float:
        return self.phase.seconds - (0 if self._since is None else now - self._since)

    def tick(self, now: float, fitting: bool = False) -> None:
        if not self.holds and self.remaining(now) <= 0 and not (fitting and self.phase.kind == "fitting"):
            self._enter(self._position + 1, now)

    def painted(self, now: float) -> None:
        """The cue is on the screen. Its marker and its duration count from here."""
        if self.awaits_paint:
            self._since = now
            self._mark(Marker(now, self._paradigm.marker_for(self.phase.label)))

    def proceed(self, now: float) -> None:
        """The participant is ready."""
        if not self.holds and self.phase.kind in ("instructions", "break"):
            self._enter(self._position + 1, now)

    def pause(self, reason: str, now: float) -> None:
        if not self.holds:
            self._mark(Marker(now, ABORT))
            self._mark(Marker(now, PAUSE))
        self.holds.add(reason)

    def resume(self, reason: str, now: float) -> None:
        """A trial whose cue was not yet shown starts again. One that was interrupted is not repeated."""
        was_held, self.holds = bool(self.holds), self.holds - {reason}
        if self.holds or not was_held:
            return
        self._mark(Marker(now, RESUME))
        position, phase = self._position, self.phase
        if phase.kind == "cue" and self._since is None:
            position -= self._phases[position - 1].kind == "fixation"
        elif phase.kind in ("cue", "result"):
            position += 1 + (self._phases[position + 1].kind == "result")
        if phase.kind in ("fixation", "cue", "result", "rest"):
            self._phases.insert(position, Phase("rest", _GET_READY, phase.trial))
        self._enter(position, now)

    def heard(self, marker: Marker, now: float) -> None:
        """Markers from outside mean nothing to a session that gives its own cues."""

    def _enter(self, position: int, now: float) -> None:
        self._position = position
        self._since = None if self.phase.kind == "cue" else now


class ExternalCueTracker(CueScheduler):
    """Shows cues that come from elsewhere: a recording's own, or those of another program."""

    def __init__(self, paradigm: Paradigm, total: int, mark: Callable[[Marker], None], now: float) -> None:
        super().__init__(paradigm, [Phase("rest")], mark, now)
        self.total, self._count = total, 0

    def heard(self, marker: Marker, now: float) -> None:
        label, timing, index = self._paradigm.label_of(marker.text), self._paradigm.timing, self._count
        if label is None or index >= self.total:
            return
        self._count += 1
        self._phases = [Phase("cue", timing.cue, index, label), Phase("result", timing.result, index, label)]
        last = [Phase("rest", max(0.0, timing.window[1] + _DECISION - timing.cue), index), Phase("done", trial=index)]
        self._phases += last if self._count == self.total else [Phase("rest", trial=index)]
        self._position, self._since = 0, now

    def resume(self, reason: str, now: float) -> None:
        if self.holds == {reason}:
            self._mark(Marker(now, RESUME))
        self.holds.discard(reason)
