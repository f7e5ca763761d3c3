"""The comparison of Metzen et al. (2011): F1 by calibration size and number of filters, in four settings."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, product
from typing import Any

from bci_online.common.errors import InputError
from bci_online.decoders.abilities import StoredFilter, UsesLibrary
from bci_online.decoders.published.filter_transfer import SETTINGS
from bci_online.engine.features import TrialFeatures, labelled_trials, shortage
from bci_online.engine.plan import Plan
from bci_online.reports.statistics import summarise
from bci_online.study.dataset import DataSet, Person
from bci_online.study.evaluation import score_all
from bci_online.study.parallel import each
from bci_online.study.training import person_features

SIZES = (42, 84, 168, 252, 420)
FILTER_COUNTS = (2, 4, 8, 16, 32, 62)


def compare_settings(data: DataSet, plan: Plan, sizes: Sequence[int], jobs: int | None = None) -> list[dict[str, Any]]:
    """A row for each session, setting, m and size. A folder is a session, and all its sizes share a test set.

    A person's own library holds only their earlier sessions, as it would in use.
    """
    channels = data.electrodes(plan)
    sessions = [
        Person(person.name, tuple(runs))
        for person in data.people
        for _, runs in groupby(person.runs, key=lambda run: run.path.parent)
    ]
    seen = each(person_features, [(session.runs, plan, channels, data.read) for session in sessions], "Reading", jobs)
    decoder = plan.blank_decoder(channels)
    assert isinstance(decoder, UsesLibrary)
    kept = {
        index: StoredFilter(session.name, channels, decoder.filter_to_store(labelled_trials(trials)))
        for index, (session, trials) in enumerate(zip(sessions, seen, strict=True))
        if not shortage(labelled_trials(trials), plan.paradigm)
    }
    counts = [plan.options["m"]] if "m" in plan.options else [m for m in FILTER_COUNTS if m <= max(2, len(channels))]
    tasks = []
    for index, (session, trials) in enumerate(zip(sessions, seen, strict=True)):
        library = tuple(stored for other, stored in kept.items() if stored.person != session.name or other < index)
        offered = {"none", "scratch"} | {"own" if stored.person == session.name else "others" for stored in library}
        wanted = [plan.options["setting"]] if "setting" in plan.options else SETTINGS
        runs = session.runs
        title = f"{session.name}/{runs[0].path.parent.name}" if len(sessions) > 1 else runs[0].path.stem
        for setting, m in product([setting for setting in wanted if setting in offered | {"auto"}], counts):
            options = {"setting": setting, "m": m}
            if len(trials) > max(sizes):
                tasks.append(
                    (
                        title,
                        trials,
                        replace(plan.with_settings(participant=session.name), options=options, library=library),
                        channels,
                        sizes,
                    )
                )
    if not tasks:
        raise InputError(
            f"No session has over {max(sizes)} stimuli and a filter for that setting. Use smaller --sizes."
        )
    return [row for rows in each(_curve, tasks, "Calibrating", jobs) for row in rows]


def _curve(
    session: str, seen: Sequence[TrialFeatures], plan: Plan, channels: Sequence[str], sizes: Sequence[int]
) -> list[dict[str, Any]]:
    rows = []
    for size in sizes:
        row = {"type": "transfer", "session": session, **plan.options, "calibration": size}
        if lacking := shortage(labelled_trials(seen[:size]), plan.paradigm):
            rows.append(row | {"f1": None, "auc": None, "accuracy": None, "reason": lacking})
            continue
        figures = summarise(
            score_all(seen, plan.with_settings(calibration=size), channels)[max(sizes) :], plan.paradigm
        )
        rows.append(row | {key: figures[key] for key in ("f1", "auc", "accuracy", "trials")})
    return rows
