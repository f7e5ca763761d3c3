"""Measures a decoder causally, on people or trials that its model never saw."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.special import stdtrit

from bci_online.common.errors import InputError
from bci_online.engine.events import Trial
from bci_online.engine.features import TrialFeatures
from bci_online.engine.plan import Plan
from bci_online.engine.scorer import TrialScorer
from bci_online.recordings import read_recording
from bci_online.recordings.recording import ReadOptions
from bci_online.reports.statistics import summarise
from bci_online.storage.training_data import in_training_data
from bci_online.study.choices import PersonChoices, person_choices
from bci_online.study.dataset import DataSet, Entry, Person
from bci_online.study.parallel import each
from bci_online.study.training import (
    fit,
    leaving_each_out,
    person_features,
    summarise_trials,
    training_channels,
    training_runs,
)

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
    pretrained: bool = False
    """Train nothing, and test the plan's own model on everyone."""


@dataclass(frozen=True)
class Result:
    """One decoder at one calibration size."""

    plan: Plan
    size: int
    channels: tuple[str, ...]
    trials: dict[str, list[Trial]]
    """The scored trials, by person."""
    control: str | None = None

    def figures(self) -> dict[str, dict[str, Any]]:
        return self._figures

    @cached_property
    def _figures(self) -> dict[str, dict[str, Any]]:
        by_person = {name: summarise(trials, self.plan.paradigm) for name, trials in self.trials.items()}
        for name, trials in self.trials.items():
            by_person[name]["balanced_accuracy"] = _equally_weighed(trials, [trial.cue for trial in trials])
            if self.control == "repeats":
                repeated = [False, *(earlier.cue == later.cue for earlier, later in pairwise(trials))]
                by_person[name]["accuracy"] = _equally_weighed(trials, repeated)
        return by_person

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


def _equally_weighed(trials: Sequence[Trial], groups: Sequence[object]) -> float:
    """The mean over groups of their accuracies."""
    right = np.array([trial.decision == trial.cue for trial in trials])
    return float(np.mean([right[[own == group for own in groups]].mean() for group in dict.fromkeys(groups)]))


def evaluate(data: DataSet, plan: Plan, protocol: Protocol, jobs: int | None = None) -> list[Result]:
    """One result for each calibration size."""
    tasks = _prepare(data, plan, protocol, jobs)
    outcomes = each(_test, [(task,) for task in tasks], f"{plan.decoder}: testing", jobs)
    by_person = {task.person.name: by_size for task, by_size in zip(tasks, outcomes, strict=True) if by_size[0]}
    if not by_person:
        raise InputError("Nobody has trials left to score. Use a smaller --calibration or --sizes.")
    channels = tasks[0].channels
    return [
        Result(plan, size, channels, {name: by_size[index] for name, by_size in by_person.items()}, protocol.control)
        for index, size in enumerate(protocol.sizes)
    ]


def evaluate_choices(
    data: DataSet, plan: Plan, protocol: Protocol, confidences: Sequence[float], jobs: int | None = None
) -> dict[str, list[PersonChoices]]:
    """By person, for each confidence."""
    tasks = [task for task in _prepare(data, plan, protocol, jobs) if task.person.runs]
    outcomes = each(_test_choices, [(task, confidences) for task in tasks], f"{plan.decoder}: testing", jobs)
    return {task.person.name: outcome for task, outcome in zip(tasks, outcomes, strict=True)}


def _prepare(data: DataSet, plan: Plan, protocol: Protocol, jobs: int | None) -> list["_Task"]:
    """A task for each person who is tested, with all that their model is made from."""
    method, people, first_tested = plan.method, data.people, protocol.train_people or 0
    data.check_classes()
    if protocol.control == "frontal":
        frontal = tuple(name for name in data.electrodes(plan) if name in FRONTAL)
        if len(frontal) < 3:
            raise InputError("The frontal control needs three Fp or AF electrodes. Leave it out, or --channels.")
        plan = plan.with_settings(channels=frontal)
    trains = method.needs_model and not (method.calibration == "instead" and all(protocol.sizes))
    trains = trains and not protocol.pretrained
    _check_protocol(data, plan, protocol, trains)
    trained_on = plan.model.channels if plan.model else None
    if trains:
        trained_on = training_channels(data.electrodes(plan), plan)
    channels, _ = method.choose_channels(data.electrodes(plan), trained_on, plan.settings.channels is not None)
    tasks = [_Task(person, seed, plan, channels, data.read, protocol) for seed, person in enumerate(people)]
    if trains and trained_on:
        prepared = each(_summarise, [(task, trained_on) for task in tasks], f"{plan.decoder}: reading", jobs)
        tasks, summaries = [task for task, _ in prepared], [summary for _, summary in prepared]
        if first_tested:
            shared = replace(plan, model=fit(summaries[:first_tested], plan, trained_on))
            tasks = [replace(task, plan=shared) for task in tasks]
        else:
            folds = zip(tasks, leaving_each_out(summaries, plan), strict=True)
            tasks = [replace(task, trained_on=trained_on, others=others) for task, others in folds]
    return tasks[first_tested:]


def _check_protocol(data: DataSet, plan: Plan, protocol: Protocol, trains: bool) -> None:
    people = data.people
    if plan.method.calibration == "required" and not all(protocol.sizes):
        raise InputError(
            f"The decoder {plan.decoder} must be fitted on each person's first trials. Add --calibration N."
        )
    if trains and len(people) < 2:
        raise InputError(
            f"Leaving a person out needs two or more, but there is only {people[0].name}. Add people, or use "
            "--protocol pretrained, or --protocol within with a decoder that can be calibrated, such as csp."
        )
    if (protocol.train_people or 0) >= len(people):
        raise InputError(f"--train-people {protocol.train_people} leaves none of the {len(people)} to test. Use fewer.")
    if protocol.control == "one-class" and any(protocol.sizes):
        raise InputError("The one-class control has no other class to calibrate on. Leave out one of the two.")
    if protocol.pretrained:
        plan.with_settings(calibration=max(protocol.sizes)).check_ready()
        for person in people:
            if any(in_training_data(plan, read_recording(run.path, data.read)) for run in person.runs):
                raise InputError(
                    f"The model was trained on {person.name}, so it would flatter them. Use --protocol leave-one-out."
                )


@dataclass(frozen=True)
class _Task:
    """One person's part of an evaluation, as handed to a worker process."""

    person: Person
    seed: int
    plan: Plan
    channels: tuple[str, ...]
    read: ReadOptions
    protocol: Protocol
    trials: list[TrialFeatures] | None = None
    """Their features, where training has worked them out already."""
    trained_on: tuple[str, ...] = ()
    others: Sequence[Any] = ()
    """The summaries to fit this person's model on, unless the plan has one."""

    def read_trials(self, runs: Sequence[Entry], channels: Sequence[str], ends: bool = True) -> list[TrialFeatures]:
        trials = person_features(runs, self.plan, channels, self.read, ends)
        order = np.random.default_rng(self.seed).permutation(len(trials))
        if self.protocol.control == "shuffled-labels":
            return [replace(trial, label=trials[other].label) for trial, other in zip(trials, order, strict=True)]
        return [trials[index] for index in order] if self.protocol.control == "shuffled-order" else trials

    def tested_trials(self) -> list[TrialFeatures]:
        ends = self.protocol.control != "unknown-end"
        return (
            self.trials if self.trials is not None and ends else self.read_trials(self.person.runs, self.channels, ends)
        )

    def fitted_plan(self) -> Plan:
        return replace(self.plan, model=fit(self.others, self.plan, self.trained_on)) if self.trained_on else self.plan


def _summarise(task: _Task, trained_on: tuple[str, ...]) -> tuple[_Task, Any]:
    """What the person gives to others' models."""
    runs = training_runs(task.person, task.plan)
    trials = task.read_trials(runs, trained_on)
    if (runs, trained_on) == (task.person.runs, task.channels):
        task = replace(task, trials=trials)
    return task, summarise_trials(trials, task.plan, trained_on)


def _test(task: _Task) -> list[list[Trial]]:
    """The person's scored trials, for each calibration size."""
    protocol, trials = task.protocol, task.tested_trials()
    sizes = [(len(trials) + 1) // 2 if size == HALF else size for size in protocol.sizes]
    first = max(*sizes, len(trials) - (protocol.last or len(trials)))
    if first >= len(trials):
        return [[] for _ in sizes]
    plan = task.fitted_plan()
    score = _score_classes_apart if protocol.control == "one-class" else score_all
    try:
        return [score(trials, plan.with_settings(calibration=size), task.channels)[first:] for size in sizes]
    except InputError as error:
        raise InputError(f"{task.person.name}: ", error.message) from None


def _test_choices(task: _Task, confidences: Sequence[float]) -> list[PersonChoices]:
    try:
        return person_choices(task.tested_trials(), task.fitted_plan(), task.channels, confidences)
    except InputError as error:
        raise InputError(f"{task.person.name}: ", error.message) from None


def _score_classes_apart(trials: Sequence[TrialFeatures], plan: Plan, channels: Sequence[str]) -> list[Trial]:
    """Each class's trials as a session of their own, put back in their order."""
    sessions = {
        label: iter(score_all([trial for trial in trials if trial.label == label], plan, channels))
        for label in {trial.label for trial in trials}
    }
    return [next(sessions[trial.label]) for trial in trials]


def score_all(seen: Sequence[TrialFeatures], plan: Plan, channels: Sequence[str]) -> list[Trial]:
    """Decide the trials in order, exactly as the engine does. A decoder that takes no calibration goes without."""
    decoder, _ = plan.start_decoder(channels)
    calibration = 0 if decoder.calibration == "never" else plan.settings.calibration
    scorer = TrialScorer(decoder, plan.settings.learn, calibration)
    return [event for trial in seen for event in scorer.score(trial)]
