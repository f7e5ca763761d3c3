"""Asking questions: the check comes first, and then each question is put when the operator asks it."""

from bci_online.common.stream import Marker
from bci_online.decoders.epoch import EpochSpec
from bci_online.engine.events import Choice, Event
from bci_online.live.pacing.choices import ChoiceScheduler
from bci_online.live.pacing.phases import Phase
from bci_online.live.pacing.scheduler import Mark
from bci_online.paradigm.definition import Paradigm
from bci_online.paradigm.question import Question
from bci_online.reports.answers import AnswerLog

_READING, _ANSWER_SHOWN = 4.0, 3.0  # seconds


class Asker(ChoiceScheduler):
    """Where control is not shown, it waits for the operator to check again or to go on unverified."""

    def __init__(self, paradigm: Paradigm, spec: EpochSpec, calibration: int, mark: Mark, now: float) -> None:
        super().__init__(paradigm, spec, calibration, mark, now)
        self.log = AnswerLog(paradigm.classes)
        self.waiting: Question | None = None
        """Asked by the operator, and not yet put."""
        self.keep_asking = False
        self._last: Question | None = None
        self._answer_is_new = False
        self._began = now

    def ask(self, question: Question) -> None:
        self.waiting = question

    def check_again(self, now: float) -> None:
        if self.phase.name in ("not_shown", "idle") and not self.paused:
            self._start_check()
            self._advance(now)

    def go_on_unverified(self, now: float) -> None:
        if self.phase.name == "not_shown" and not self.paused:
            self._advance(now)

    def receive(self, arrival: Event | Marker, now: float) -> None:
        super().receive(arrival, now)
        if isinstance(arrival, Choice):
            self.log.take(arrival)
            self._answer_is_new = not self.log.open

    def tick(self, now: float, fitting: bool = False) -> None:
        if self.phase.name == "idle" and not self.paused and (self._next_question() or self.checks_left):
            self._advance(now)
        super().tick(now, fitting)

    def _next_question(self) -> Question | None:
        return self.waiting or (self._last if self.keep_asking else None)

    def _following(self, now: float) -> list[Phase]:
        if self._answer_is_new:
            self._answer_is_new = False
            return [Phase("answer", _ANSWER_SHOWN)]
        return super()._following(now)

    def _is_mid_answer(self) -> bool:
        return self.log.open is not None

    def _outcome_of_check(self) -> Phase:
        return super()._outcome_of_check() if self.verification.verified else Phase("not_shown")

    def _next_choice(self, now: float) -> list[Phase]:
        if not self.log.open:
            question = self._next_question()
            if question is None:
                return [Phase("idle")]
            self._last, self.waiting = question, None
            self.log.ask(question, now - self._began)
            self._mark(Marker(now, question.to_marker()))
        return [Phase("question", _READING), *self._trial(None)]
