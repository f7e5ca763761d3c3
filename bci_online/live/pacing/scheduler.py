"""Steps through phases, and sends a marker for each cue, end of a cue, pause and resumption."""

from collections.abc import Callable
from typing import Literal

from bci_online.common.stream import Marker
from bci_online.engine.events import Event, Trial
from bci_online.live.pacing.phases import GET_READY, TRIAL_PHASES, Phase
from bci_online.paradigm.definition import Paradigm
from bci_online.paradigm.markers import ABORT, PAUSE, RESUME

PauseReason = Literal["operator", "signal"]
Mark = Callable[[Marker], None]


class Scheduler:
    """Goes through its opening phases. A subclass then says in `_following` what comes next, as often as is needed."""

    total = 0
    """How many trials the session will have, where that is known."""

    def __init__(self, paradigm: Paradigm, opening: list[Phase], mark: Mark, now: float) -> None:
        self._paradigm, self._phases, self._mark = paradigm, opening, mark
        self.pause_reasons: set[PauseReason] = set()
        self._decided = 0
        self._position = 0
        self._since: float | None = now
        """When the phase began; None for a cue that is not yet on the screen."""

    @property
    def phase(self) -> Phase:
        return self._phases[self._position]

    @property
    def paused(self) -> bool:
        return bool(self.pause_reasons)

    def elapsed(self, now: float) -> float:
        return 0 if self._since is None else now - self._since

    def remaining(self, now: float) -> float:
        return self.phase.seconds - self.elapsed(now)

    def receive(self, arrival: Event | Marker, now: float) -> None:
        """Take what the session reports."""
        if isinstance(arrival, Trial):
            self._decided = arrival.index + 1

    def tick(self, now: float, fitting: bool = False) -> None:
        """A calibration's fit that is still running prolongs the phase `fitting`."""
        while not self.paused and self._since is not None:
            phase = self.phase
            grace = phase.grace if phase.trial >= self._decided else 0
            if self.remaining(now) + grace > 0 or (fitting and phase.name == "fitting"):
                return
            if phase.name == "cue":
                self._end_cue(now)
            else:
                self._advance(now)

    def cue_painted(self, now: float) -> None:
        """The cue is on the screen. Its marker and its duration count from here."""
        if self._since is None and not self.paused:
            self._since = now
            length = self.phase.seconds if self.phase.states_length else None
            self._mark(Marker(now, self._paradigm.marker_for(self.phase.label), duration=length))

    def proceed(self, now: float) -> None:
        """The participant is ready."""
        if not self.paused and self.phase.name in ("instructions", "break"):
            self._advance(now)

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

    def _following(self, now: float) -> list[Phase]:
        return [Phase("done")]

    def _continue_after_pause(self, now: float) -> None:
        """A trial whose cue was not yet shown starts again. The rest of one that was interrupted is skipped."""
        position, phase = self._position, self.phase
        if phase.name == "cue" and self._since is None:
            if self._phases[position - 1].name == "fixation":
                position -= 1
        elif phase.name in ("cue", "relax", "result"):
            position += 1
            while position < len(self._phases) and self._phases[position].name in ("relax", "result"):
                position += 1
        if phase.name in TRIAL_PHASES:
            self._phases.insert(position, Phase("rest", GET_READY, phase.trial))
        self._enter(position, now)

    def _end_cue(self, now: float) -> None:
        if self._paradigm.end_markers:
            self._mark(Marker(now, self._paradigm.end_markers[0]))
        self._advance(now)

    def _advance(self, now: float) -> None:
        if self._position + 1 == len(self._phases):
            self._phases += self._following(now)
        self._enter(self._position + 1, now)

    def _enter(self, position: int, now: float) -> None:
        self._position = position
        self._since = None if self.phase.name == "cue" else now


def opening(paradigm: Paradigm) -> list[Phase]:
    return [Phase("instructions"), Phase("opening_rest", paradigm.timing.opening_rest)]
