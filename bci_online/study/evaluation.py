"""Measures a decoder causally, on people or trials that its model never saw."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import stdtrit

from bci_online.common.errors import InputError
from bci_online.engine.events import Trial
from bci_online.engine.features import TrialFeatures
from bci_online.engine.plan import Plan
from bci_online.engine.scorer import TrialScorer
from bci_online.recordings.recording import ReadOptions
from bci_online.reports.statistics import summarise
from bci_online.study.dataset import DataSet, Person
from bci_online.study.parallel import each
from bci_online.study.training import fit, person_features, summarise_trials, training_channels

FRONTAL = ("Fp1", "Fpz", "Fp2", "AF7", "AF3", "AFz", "AF4", "AF8")
HALF = -1
"""As a calibration size: the first half of each person's trials."""


@dataclass(frozen=True)
class Protocol:
    """How people and trials are split between training and testing."""

    sizes: tuple[int, ...] = (0,)
    """The numbers of calibration trials to try. Every size is scored on the trials after the largest."""
    train_people: int | None = None
    """Train on this many people and test on the rest, instead of leaving one out at a time."""
    last: int | None = None
    """Score only each person's last trials."""
    control: str | None = None


@dataclass(frozen=True)
class Result:
    """One decoder at one calibration size."""

    plan: Plan
    size: int
    channels: tuple[str, ...]
    trials: dict[str, list[Trial]]
    """The scored trials, by person."""

    def figures(self) -> dict[str, dict[str, Any]]:
        return {name: summarise(trials, self.plan.paradigm) for name, trials in self.trials.items()}

    def mean(self, key: str = "accuracy") -> float:
        return float(np.mean([own[key] for own in self.figures().values() if own[key] is not None] or np.nan))

    def interval(self) -> tuple[float, float] | None:
        """The 95% interval of the mean accuracy over people."""
        values = [own["accuracy"] for own in self.figures().values()]
        if len(values) < 2:
            return None
        half = stdtrit(len(values) - 1, 0.975) * np.std(values, ddof=1) / np.sqrt(len(values))
        return max(0.0, float(np.mean(values) - half)), min(1.0, float(np.mean(values) + half))

    def accuracy_between(self, start: int, stop: int | None) -> float | None:
        """The mean over people on a range of each one's scored trials."""
        parts = [[trial.decision == trial.cue for trial in trials[start:stop]] for trials in self.trials.values()]
        return float(np.mean([np.mean(part) for part in parts if part])) if any(parts) else None


def evaluate(data: DataSet, plan: Plan, protocol: Protocol, jobs: int | None = None) -> list[Result]:
    """One result for each calibration size."""
    method = plan.method
    if protocol.control == "frontal":
        frontal = tuple(name for name in data.electrodes(plan) if name in FRONTAL)
        if len(frontal) < 3:
            raise InputError("The frontal control needs three Fp or AF electrodes. Leave it out, or --channels.")
        plan = plan.with_settings(channels=frontal)
    if method.calibration == "required" and not all(protocol.sizes):
        raise InputError(
            f"The decoder {plan.decoder} must be fitted on each person's first trials. Add --calibration N."
        )
    trains = method.needs_model and not (method.calibration == "instead" and all(protocol.sizes))
    people, first_tested = data.people, protocol.train_people or 0
    if trains and len(people) < 2:
        raise InputError(
            f"Leaving a person out needs two or more, but there is only {people[0].name}. Add people, or "
            "use --protocol within with a decoder that can be calibrated, such as csp."
        )
    if first_tested >= len(people):
        raise InputError(f"--train-people {first_tested} leaves none of the {len(people)} to test. Use fewer.")
    trained_on = training_channels(data.electrodes(plan), plan) if trains else None
    channels, _ = method.choose_channels(data.electrodes(plan), trained_on, plan.settings.channels is not None)
    tasks = [
        (person, index, plan, trained_on, channels, data.read, protocol.control) for index, person in enumerate(people)
    ]
    summaries, seen = zip(*each(_prepare, tasks, f"{plan.decoder}: reading", jobs), strict=True)
    if first_tested and trained_on:
        plan, trained_on = replace(plan, model=fit(summaries[:first_tested], plan, trained_on)), None
    folds = [
        (
            people[index].name,
            seen[index],
            plan,
            trained_on,
            summaries[:index] + summaries[index + 1 :] if trained_on else (),
            channels,
            protocol,
        )
        for index in range(first_tested, len(people))
    ]
    outcomes = each(_test, folds, f"{plan.decoder}: testing", jobs)
    by_person = {
        person.name: trials for person, trials in zip(people[first_tested:], outcomes, strict=True) if trials[0]
    }
    if not by_person:
        raise InputError("Nobody has trials left to score. Use a smaller --calibration or --sizes.")
    return [
        Result(plan, size, channels, {name: trials[index] for name, trials in by_person.items()})
        for index, size in enumerate(protocol.sizes)
    ]


def _prepare(
    person: Person, seed: int, plan: Plan, trained_on: Sequence[str] | None, channels: Sequence[str],
    read: ReadOptions, control: str | None,
) -> tuple[Any, list[TrialFeatures]]:  # fmt: skip
    """What the person gives to others' models, and their own trials as the running decoder sees them."""

    def read_trials(names: Sequence[str]) -> list[TrialFeatures]:
        seen = person_features(person, plan, names, read)
        order = np.random.default_rng(seed).permutation(len(seen))
        if control == "shuffled-labels":
            return [replace(trial, label=seen[other].label) for trial, other in zip(seen, order, strict=True)]
        return [seen[index] for index in order] if control == "shuffled-order" else seen

    seen = read_trials(channels)
    if trained_on is None:
        return None, seen
    return summarise_trials(seen if trained_on == channels else read_trials(trained_on), plan, trained_on), seen


def _test(
    name: str, seen: list[TrialFeatures], plan: Plan, trained_on: Sequence[str] | None, others: Sequence[Any],
    channels: Sequence[str], protocol: Protocol,
) -> list[list[Trial]]:  # fmt: skip
    sizes = [(len(seen) + 1) // 2 if size == HALF else size for size in protocol.sizes]
    first = max(*sizes, len(seen) - (protocol.last or len(seen)))
    if first >= len(seen):
        return [[] for _ in sizes]
    if trained_on:
        plan = replace(plan, model=fit(others, plan, trained_on))
    try:
        return [score_all(seen, plan.with_settings(calibration=size), channels)[first:] for size in sizes]
    except InputError as error:
        raise InputError(f"{name}: ", error.message) from None


def score_all(seen: Sequence[TrialFeatures], plan: Plan, channels: Sequence[str]) -> list[Trial]:
    """Decide the trials in order, exactly as the engine does. A decoder that takes no calibration goes without."""
    decoder, _ = plan.start_decoder(channels)
    calibration = 0 if decoder.calibration == "never" else plan.settings.calibration
    scorer = TrialScorer(decoder, plan.settings.learn, calibration)
    return [event for trial in seen for event in scorer.score(trial)]
