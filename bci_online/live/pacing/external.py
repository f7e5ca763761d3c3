"""Follows cues that come from elsewhere: a recording's own, or those of another program."""

from bci_online.common import limits
from bci_online.common.stream import Marker
from bci_online.decoders.epoch import EpochSpec
from bci_online.engine.cues import imagery_length
from bci_online.engine.events import Event
from bci_online.live.pacing.phases import DECISION_DELAY, Phase
from bci_online.live.pacing.scheduler import Mark, Scheduler
from bci_online.paradigm.definition import Paradigm
from bci_online.settings.definition import Settings


class ExternalCueTracker(Scheduler):
    """Shows each cue as its marker arrives, and ends the session after `total` trials."""

    def __init__(
        self, paradigm: Paradigm, spec: EpochSpec, settings: Settings, total: int, mark: Mark, now: float
    ) -> None:
        super().__init__(paradigm, [Phase("rest")], mark, now)
        self.total, self._spec, self._settings = total, spec, settings
        self._count = 0

    def receive(self, arrival: Event | Marker, now: float) -> None:
        super().receive(arrival, now)
        if not isinstance(arrival, Marker):
            return
        paradigm, label = self._paradigm, self._paradigm.label_of(arrival.text)
        is_go = bool(self._settings.confidence) and paradigm.is_go(arrival.text)
        if (label is not None or is_go) and self._count < self.total:
            length = imagery_length(arrival) or self._settings.cue_length
            length = limits.LONGEST_IMAGERY if paradigm.end_markers else length
            self._phases = [Phase("cue", length or paradigm.timing.cue, self._count, label, length is not None)]
            self._position, self._since = 0, now
            self._count += 1
        elif paradigm.is_end(arrival.text) and self.phase.name == "cue":
            self._end_cue(now)

    def _continue_after_pause(self, now: float) -> None:
        if self._paradigm.end_markers and self.phase.name == "cue":
            self._end_cue(now)  # markers are dropped during a pause, so its end may never come

    def _end_cue(self, now: float) -> None:
        cue = self.phase
        shown_for = min(cue.seconds, self.elapsed(now))
        still_read = self._spec.decided_at(max(shown_for, 1) if cue.states_length else None) - shown_for
        if self._spec.uses_end and cue.states_length:
            self._phases.append(Phase("relax", still_read, cue.trial, cue.label, grace=DECISION_DELAY))
            still_read = 0
        self._phases.append(Phase("result", self._paradigm.timing.result, cue.trial, cue.label))
        if self._count == self.total:
            await_decision = max(0.0, still_read + DECISION_DELAY)
            self._phases += [Phase("rest", await_decision, cue.trial), Phase("done", trial=cue.trial)]
        else:
            self._phases.append(Phase("rest", trial=cue.trial))
        self._advance(now)
