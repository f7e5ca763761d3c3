"""A question with named answers, and how choices among a paradigm's classes lead to one of them."""

import json
from dataclasses import dataclass

import numpy as np

from bci_online.common.errors import InputError
from bci_online.paradigm.markers import QUESTION

MOST_ANSWERS = 4


@dataclass(frozen=True)
class Question:
    """What is asked, and the two to four answers."""

    text: str
    answers: tuple[str, ...]

    def __post_init__(self) -> None:
        if not 2 <= len(self.answers) <= MOST_ANSWERS or len(set(self.answers) - {""}) < len(self.answers):
            raise InputError(f"A question needs 2 to {MOST_ANSWERS} different answers. Separate them with commas.")

    def to_marker(self) -> str:
        return QUESTION + json.dumps({"text": self.text, "answers": self.answers}, ensure_ascii=False)

    @staticmethod
    def from_marker(text: str) -> "Question | None":
        if not text.startswith(QUESTION):
            return None
        try:
            fields = json.loads(text.removeprefix(QUESTION))
            return Question(str(fields["text"]), tuple(map(str, fields["answers"])))
        except (ValueError, KeyError, TypeError, RecursionError, InputError):
            return None


def answers_by_class(answers: tuple[str, ...], classes: tuple[str, ...]) -> dict[str, tuple[str, ...]]:
    """With more answers than classes, a class stands for several, and a second choice decides between those."""
    groups = np.array_split(np.arange(len(answers)), len(classes))
    return {name: tuple(answers[index] for index in group) for name, group in zip(classes, groups, strict=True)}
