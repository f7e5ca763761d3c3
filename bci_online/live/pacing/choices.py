"""The course of a session with choices: the check, then `go` trials with cued ones mixed in."""

import numpy as np

from bci_online.common.stream import Marker
from bci_online.decoders.epoch import EpochSpec
from bci_online.engine.events import Choice, Event, Trial, Verification
from bci_online.engine.stake import CHECK_TRIALS, PROOF
from bci_online.live.pacing.phases import Phase, TrialTiming
from bci_online.live.pacing.scheduler import Mark, Scheduler, opening
from bci_online.paradigm.cue_order import cue_order
from bci_online.paradigm.definition import Paradigm
from bci_online.paradigm.markers import RANDOM_CUES

_CHOICES_BETWEEN_CUES = 3


class ChoiceScheduler(Scheduler):
    """Gives cued trials until control is proved or the check runs out, and then one choice after another.

    A cued trial follows every third choice, and every one that is unanswered or unverified. If it costs some of the
    stake, more follow until that is made up. A lapse starts a whole check again.
    """

    def __init__(
        self, paradigm: Paradigm, spec: EpochSpec, calibration: int, mark: Mark, now: float, seed: int | None = None
    ) -> None:
        super().__init__(paradigm, opening(paradigm), mark, now)
        self._timing, self._random = TrialTiming(paradigm, spec), np.random.default_rng(seed)
        self._calibration_labels = cue_order(paradigm, calibration, self._random)
        self.verification = Verification(0.0, False, 1.0, 0)
        self.checks_left = CHECK_TRIALS
        """The most cued trials before the next choice."""
        self.in_full_check = True
        """As against the cued trials that are mixed in."""
        self._choosing = False
        self._choices_since_cue = self._started = 0
        mark(Marker(now, RANDOM_CUES))

    def receive(self, arrival: Event | Marker, now: float) -> None:
        super().receive(arrival, now)
        match arrival:
            case Verification():
                self._take_verification(arrival)
            case Trial(cue=None):
                self._choosing = True
            case Choice():
                self._choosing = False
                self._choices_since_cue += 1
                if not (arrival.choice and arrival.verified):
                    self._choices_since_cue = _CHOICES_BETWEEN_CUES

    def _take_verification(self, verification: Verification) -> None:
        lapsed = self.verification.verified and not verification.verified
        was_bet, self.verification = verification.trials > self.verification.trials, verification
        if lapsed:
            self._start_check()
        elif verification.stake >= PROOF:
            self.checks_left = 0
        elif was_bet:
            self.checks_left = max(0, self.checks_left - 1)

    def _start_check(self) -> None:
        self.checks_left, self.in_full_check = CHECK_TRIALS, True

    def _following(self, now: float) -> list[Phase]:
        if self._calibration_labels:
            return self._trial(self._calibration_labels.pop())
        if self._choices_since_cue >= _CHOICES_BETWEEN_CUES and not (self.checks_left or self._is_mid_answer()):
            self.checks_left = CHECK_TRIALS if self.verification.verified else 1
        if self.checks_left:
            self._choices_since_cue = 0
            return self._trial(int(self._random.integers(len(self._paradigm.classes))))
        if self.in_full_check:
            self.in_full_check = False
            return [self._outcome_of_check()]
        return self._trial(None) if self._choosing else self._next_choice(now)

    def _is_mid_answer(self) -> bool:
        return self._choosing

    def _outcome_of_check(self) -> Phase:
        return Phase("shown" if self.verification.verified else "not_shown", 3.0)

    def _next_choice(self, now: float) -> list[Phase]:
        return self._trial(None)

    def _trial(self, label: int | None) -> list[Phase]:
        index, self._started = self._started, self._started + 1
        return [*self._timing.trial(index, label, self._random), self._timing.await_decision(index)]
