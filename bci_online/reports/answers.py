"""The log of questions and answers, the same in the app and in the report."""

from dataclasses import dataclass

from bci_online.engine.events import Choice
from bci_online.paradigm.question import Question, answers_by_class
from bci_online.reports.wording import clock_time, percent

HEADER = ("Time", "Question", "Answer", "Sure", "Trials", "Verified")


@dataclass
class Answer:
    """A question, and how far the choices have narrowed it down."""

    time: float
    question: str
    remaining: tuple[str, ...]
    """The answers that are still possible: one once it is answered, and none if it went unanswered."""
    confidence: float = 1.0
    trials: int = 0
    verified: bool = True

    @property
    def is_open(self) -> bool:
        return len(self.remaining) > 1

    @property
    def text(self) -> str:
        return "(unfinished)" if self.is_open else self.remaining[0] if self.remaining else "(no answer)"

    def row(self) -> tuple[str, ...]:
        """Under `HEADER`."""
        answered = len(self.remaining) == 1
        confidence, verified = (percent(self.confidence), "yes" if self.verified else "NO") if answered else ("", "")
        return clock_time(self.time), self.question, self.text, confidence, str(self.trials), verified


class AnswerLog:
    """Takes questions and choices in order. A choice with no open question is an answer by itself."""

    def __init__(self, classes: tuple[str, ...]) -> None:
        self._classes = classes
        self.answers: list[Answer] = []

    @property
    def open(self) -> Answer | None:
        return self.answers[-1] if self.answers and self.answers[-1].is_open else None

    def ask(self, question: Question, time: float) -> None:
        self.answers.append(Answer(time, question.text, question.answers))

    def take(self, choice: Choice) -> None:
        answer = self.open
        if answer is None:
            self.answers.append(answer := Answer(choice.time, "", self._classes))
        answer.remaining = answers_by_class(answer.remaining, self._classes)[choice.choice] if choice.choice else ()
        answer.confidence *= choice.confidence or 0
        answer.trials += choice.trials
        answer.verified &= choice.verified
