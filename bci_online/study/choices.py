"""Measures choices on cued recordings: after each person's check, their other trials are decoded as `go` trials."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import xlogy

from bci_online.engine.choices import Chooser
from bci_online.engine.events import Choice
from bci_online.engine.features import TrialFeatures
from bci_online.engine.plan import Plan
from bci_online.engine.scorer import TrialScorer
from bci_online.engine.stake import CHECK_TRIALS
from bci_online.paradigm.definition import Timing

CONFIDENCES = (0.8, 0.9, 0.95, 0.99)


@dataclass(frozen=True)
class PersonChoices:
    """One person's check, and their choices at one confidence."""

    verified: bool
    check_trials: int
    choices: list[tuple[str, Choice]]
    """Each with the class that was meant."""
    unfinished: int
    """Choices for which the trials of their class ran out."""


def person_choices(
    trials: Sequence[TrialFeatures], plan: Plan, channels: Sequence[str], confidences: Sequence[float]
) -> list[PersonChoices]:
    """For each confidence. Every trial is decoded once, and nothing is learned after the check."""
    return [_session(trials, plan.with_settings(confidence=level), channels) for level in confidences]


def _session(trials: Sequence[TrialFeatures], plan: Plan, channels: Sequence[str]) -> PersonChoices:
    classes, (decoder, _) = plan.paradigm.classes, plan.start_decoder(channels)
    scorer = TrialScorer(
        decoder, plan.settings.learn, 0 if decoder.calibration == "never" else plan.settings.calibration
    )
    chooser = Chooser(classes, plan.settings)

    def decode(trial: TrialFeatures) -> list[Choice]:
        events = [event for decided in scorer.score(trial) for event in chooser.take(decided)]
        return [event for event in events if isinstance(event, Choice)]

    unused = deque(trials)
    while unused and not chooser.stake.verified and chooser.stake.bets < CHECK_TRIALS:
        decode(unused.popleft())
    choices, unfinished = [], 0
    while unused:
        meant = unused[0].label
        made: list[Choice] = []
        assert meant is not None
        chooser.new_choice()
        while not made and (trial := next((one for one in unused if one.label == meant), None)):
            unused = deque(one for one in unused if one is not trial)
            made = decode(replace(trial, label=None, time=0.0))  # as if it followed the last one at once
        choices += [(classes[meant], choice) for choice in made]
        unfinished += not made
    return PersonChoices(chooser.stake.verified, chooser.stake.bets, choices, unfinished)


def choice_figures(people: Sequence[PersonChoices], timing: Timing, n_classes: int) -> dict[str, Any]:
    """Pooled over people. Time is counted at the paradigm's pace, and includes the choices with no answer."""
    choices = [pair for person in people for pair in person.choices]
    answered = [choice.choice == meant for meant, choice in choices if choice.choice]
    figures: dict[str, Any] = {"choices": len(choices), "unfinished": sum(person.unfinished for person in people)}
    figures |= dict.fromkeys(
        ("accuracy", "no_answer_rate", "trials_per_choice", "seconds_per_choice", "bits_per_minute")
    )
    if choices:
        trials = float(np.mean([choice.trials for _, choice in choices]))
        seconds = trials * timing.trial_seconds
        share = len(answered) / len(choices)
        figures |= {"no_answer_rate": 1 - share, "trials_per_choice": trials, "seconds_per_choice": seconds}
        accuracy = float(np.mean(answered)) if answered else None
        figures |= {"accuracy": accuracy, "bits_per_minute": 60 * share * bits(accuracy or 0, n_classes) / seconds}
    return figures


def bits(accuracy: float, n_classes: int) -> float:
    """The information in one answer, by Wolpaw's formula. It is zero at chance and below."""
    if accuracy <= 1 / n_classes:
        return 0.0
    nats = np.log(n_classes) + xlogy(accuracy, accuracy) + xlogy(1 - accuracy, (1 - accuracy) / (n_classes - 1))
    return float(nats / np.log(2))
