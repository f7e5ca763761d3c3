"""A participant's results over their visits."""

from collections.abc import Sequence
from itertools import groupby

from bci_online.reports.statistics import wilson_interval
from bci_online.storage.history import RunRecord


def progress(records: Sequence[RunRecord]) -> dict[str, list[tuple[int, float, float, float]]]:
    """By task: each visit, its accuracy over all its runs, and the interval. A run that was stopped early counts."""
    by_task: dict[str, list[tuple[int, float, float, float]]] = {}
    scored = sorted((record for record in records if record.trials), key=lambda record: (record.task, record.visit))
    for (task, visit), group in groupby(scored, lambda record: (record.task, record.visit)):
        runs = list(group)
        correct, trials = sum(run.correct for run in runs), sum(run.trials for run in runs)
        by_task.setdefault(task, []).append((visit, correct / trials, *wilson_interval(correct, trials)))
    return by_task


def result_in_words(record: RunRecord) -> str:
    parts = [f"{record.correct} of {record.trials} ({record.correct / record.trials:.0%})"] if record.trials else []
    parts += [f"score {record.score}"] * (record.activity == "game") + ["stopped early"] * record.stopped_early
    return ", ".join(parts) or "no scored trials"
