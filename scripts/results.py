"""Measure every decoder on real data, and rewrite the tables of docs/results.md: python scripts/results.py DATA

DATA holds the folders `eegmmidb`, `grasp` and `oddball` that the page describes. Run it with the project's Python,
after: pip install ".[benchmark]". It takes about 20 minutes on two cores.
"""

import argparse
import contextlib
import os
import re
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from bci_online.common.errors import InputError
from bci_online.common.stream import Block, Marker
from bci_online.decoders import decoder_class
from bci_online.engine.engine import Engine
from bci_online.engine.events import Choice, Command, Trial
from bci_online.engine.plan import Plan, make_plan
from bci_online.offline.replay import Replay
from bci_online.paradigm.definition import GO
from bci_online.recordings import read_recording
from bci_online.recordings.cues import paradigm_for
from bci_online.recordings.recording import ReadOptions
from bci_online.reports import study_figures
from bci_online.reports.statistics import SIGNIFICANCE, calibration_gaps, paired_p_values
from bci_online.settings.definition import Settings
from bci_online.study.choices import CONFIDENCES, choice_figures
from bci_online.study.dataset import DataSet, find
from bci_online.study.evaluation import Protocol, Result, evaluate, evaluate_choices
from bci_online.study.self_paced import THRESHOLDS, measure_commands
from bci_online.study.training import train
from bci_online.study.transfer import SIZES, compare_settings

PAGE = Path(__file__).resolve().parent.parent / "docs" / "results.md"
TASKS = LEFT_RIGHT, FISTS_FEET = "left-right", "fists-feet"
CALIBRATION = 10
# Each paper's figure for people outside the training data, in percent, and the task that it is for.
PAPERS = {
    "sob": (67.3, FISTS_FEET), "whitened-cov": (59.1, FISTS_FEET), "logbp-svm": (58.1, FISTS_FEET),
    "csp-logvar-lda": (59.3, FISTS_FEET), "csp-var-svm": (56.4, FISTS_FEET), "bandpower": (67.6, LEFT_RIGHT),
    "ar": (63.2, LEFT_RIGHT), "psd": (65.1, LEFT_RIGHT), "csp": (65.1, LEFT_RIGHT), "fbcsp": (62.2, LEFT_RIGHT),
    "mr-fbcsp": (71.0, LEFT_RIGHT), "laterality": (64.2, LEFT_RIGHT), "sisae": (75.0, LEFT_RIGHT),
    "calib": None, "pool": None, "trans": (66.2, FISTS_FEET), "fused": None,
}  # fmt: skip
MUSE = Settings("oddball", events={"standard": ["1"], "target": ["2"]})
Rows = Iterator[Sequence[str]]


def study(folder: Path, settings: Settings) -> DataSet:
    return find([folder], settings, ReadOptions())


@cache
def measured(data: Path, task: str, decoder: str = "adaptive", learn: bool = False, **how: Any) -> tuple[Result, str]:
    """One evaluation, and its cost: the time, and the peak memory of this process and its workers together."""
    begun, sizes, over = time.perf_counter(), [0], threading.Event()

    def watch() -> None:
        while not over.wait(0.3):
            with contextlib.suppress(psutil.NoSuchProcess):
                sizes.append(sum(one.memory_info().rss for one in [psutil.Process(), *psutil.Process().children()]))

    threading.Thread(target=watch, daemon=True).start()
    people = study(data / "eegmmidb", Settings(task, decoder, learn=learn))
    calibration = CALIBRATION * (decoder_class(decoder).calibration == "required")
    (result,) = evaluate(people, people.plan, Protocol((calibration,), **how))
    over.set()
    return result, f"{time.perf_counter() - begun:.0f} s, {max(sizes) / 1e9:.1f} GB"


def accuracies(*results: Result) -> np.ndarray:
    """Each person's accuracy on the trials that all the results score, deciding by their mean probability."""

    def right(versions: Sequence[Trial]) -> bool:
        chances = [one.probabilities[str(one.cue)] for one in versions if one.probabilities]
        return sum(chances) > len(chances) / 2

    people = [zip(*(one.trials[name][::-1] for one in results), strict=False) for name in results[0].trials]
    return np.array([100 * np.mean([right(versions) for versions in trials]) for trials in people])


def against(ours: np.ndarray, reference: np.ndarray) -> str:
    significant = paired_p_values(reference, [ours])[0] < SIGNIFICANCE
    return f"{np.mean(ours - reference):+.1f}{' (p < 0.05)' * significant}"


def published(data: Path) -> Rows:
    yield "Decoder", "Left/right", "Fists/feet", "The paper", "Here, it is", "Cost of left/right"
    for name in ["adaptive", *PAPERS]:
        tasks = TASKS[:1] if name == "laterality" else TASKS
        here = {task: 100 * measured(data, task, name)[0].mean() for task in tasks}
        paper, verdict = "", ""
        if figure := PAPERS.get(name):
            paper, gap = f"{figure[0]}, {figure[1].replace('-', '/')}", here[figure[1]] - figure[0]
            verdict = "about the same" if abs(gap) < 2 else f"{'better' if gap > 0 else 'worse'} by {abs(gap):.1f}"
        cells = [f"{here[task]:.1f}" if task in here else "" for task in TASKS]
        yield f"`{name}`", *cells, paper, verdict, measured(data, LEFT_RIGHT, name)[1]


def rivals(data: Path) -> Rows:
    yield "Decoder", "Left/right, alone", "Left/right, fused", "Fists/feet, alone", "Fists/feet, fused"
    for name in PAPERS:
        cells = []
        for task in TASKS[:1] if name == "laterality" else TASKS:
            rival, default = measured(data, task, name)[0], measured(data, task)[0]
            later = replace(default, trials={one: default.trials[one][rival.size :] for one in rival.trials})
            cells += [against(accuracies(*both), accuracies(later)) for both in ([rival], [rival, later])]
        yield f"`{name}`", *cells, *[""] * (4 - len(cells))


def tasks(data: Path) -> Rows:
    def row(title: str, result: Result) -> Sequence[str]:
        gaps = calibration_gaps([trial for trials in result.trials.values() for trial in trials])
        accuracy = result.mean("balanced_accuracy" if len(result.plan.paradigm.classes) > 2 else "accuracy")
        first = result.accuracy_between(0, 5) or 0
        return title, f"{100 * accuracy:.1f}", f"{100 * first:.0f}", ", ".join(f"{round(100 * gap):+d}" for gap in gaps)

    yield "Task", "Accuracy", "First five trials", "Overconfidence"
    yield row("left/right", measured(data, LEFT_RIGHT)[0])
    yield row("left/right, `--control unknown-end`", measured(data, LEFT_RIGHT, control="unknown-end")[0])
    yield row("left/right, `--learn`", measured(data, LEFT_RIGHT, learn=True)[0])
    yield row("fists/feet", measured(data, FISTS_FEET)[0])
    yield row("left/right/feet, mean over classes (chance 33)", measured(data, "left-right-feet")[0])
    settings = Settings("right-rest")
    (grasp,) = evaluate(study(data / "grasp", settings), make_plan(settings), Protocol(pretrained=True))
    yield row("right/rest: executed grasps from another laboratory, with the shipped model", grasp)


def controls(data: Path) -> Rows:
    yield "`--control`", "Left/right", "Fists/feet"
    for control in ("repeats", "one-class", "shuffled-labels", "shuffled-order", "frontal"):
        yield f"`{control}`", *(f"{100 * measured(data, task, control=control)[0].mean():.1f}" for task in TASKS)


def learning(data: Path) -> Rows:
    yield "Trials", "Without `--learn`", "With it"
    rows = (
        ("left/right, all", LEFT_RIGHT, 0),
        ("left/right, last 22", LEFT_RIGHT, 22),
        ("fists/feet, all", FISTS_FEET, 0),
    )
    for title, task, last in rows:
        results = measured(data, task)[0], measured(data, task, learn=True)[0]
        yield title, *(f"{100 * (one.accuracy_between(-last, None) or 0):.1f}" for one in results)
    results = measured(data, FISTS_FEET)[0], measured(data, FISTS_FEET, learn=True)[0]
    complete = [replace(one, trials={k: v[-22:] for k, v in one.trials.items() if len(v) >= 45}) for one in results]
    title = f"fists/feet, last 22, of the {len(complete[0].trials)} people with all three runs"
    yield title, *(f"{100 * one.mean():.1f}" for one in complete)


def self_paced(data: Path) -> Rows:
    yield "`--threshold`", "Hits", "Wrong commands", "False commands a minute of rest", "Median delay"
    people = study(data / "eegmmidb", Settings(LEFT_RIGHT, self_paced=True))
    for row in measure_commands(people, people.plan, THRESHOLDS):
        cells = "{threshold}|{hit_rate:.0%}|{wrong_rate:.1%}|{false_per_minute:.1f}|{delay:.1f} s"
        yield cells.format(**row).split("|")


def choices(data: Path) -> Rows:
    yield "`--confidence`", "People", "Choices", "Right", "No answer", "Trials", "Seconds", "Bits a minute"
    people = study(data / "eegmmidb", Settings(LEFT_RIGHT, confidence=0.9))
    outcomes = evaluate_choices(people, people.plan, Protocol(), CONFIDENCES).values()
    cells = "{choices}|{accuracy:.1%}|{no_answer_rate:.1%}|{trials_per_choice:.1f}|{seconds_per_choice:.0f}|"
    for verified, title in ((True, "verified"), (False, "not verified")):
        for index, level in enumerate(CONFIDENCES):
            group = [by_level[index] for by_level in outcomes if by_level[index].verified == verified]
            figures = choice_figures(group, people.plan.paradigm.timing, 2)
            yield str(level), f"{len(group)} {title}", *(cells + "{bits_per_minute:.1f}").format(**figures).split("|")


def true_rest(data: Path) -> Rows:
    """Each person's minute of rest follows their first left/right run, and is decoded by the others' model."""

    def count(plan: Plan, rest: Path, first_go: float) -> int:
        imagery, resting = read_recording(rest.with_name(rest.name.replace("R01", "R04"))), read_recording(rest)
        engine = Engine(imagery.info, replace(plan, paradigm=paradigm_for(imagery, plan.paradigm, None)), False)
        engine.push(Block.joined(list(imagery.blocks())), imagery.markers)
        engine.finish()
        engine.next_run(resting.info, plan.paradigm)
        go = [Marker(first_go + 10 * trial, GO, duration=4) for trial in range(6)]
        events = engine.push(Block.joined(list(resting.blocks())), go) + engine.finish()
        return sum(isinstance(one, Command) or (isinstance(one, Choice) and bool(one.choice)) for one in events)

    people, rests = study(data / "eegmmidb", Settings(LEFT_RIGHT)), sorted(data.glob("eegmmidb/*/*R01.edf"))
    plans = {}
    for rest in rests:
        others = replace(people, people=tuple(one for one in people.people if one.name != rest.parent.name))
        plans[rest] = replace(people.plan, model=train(others))

    def row(title: str, starts: Sequence[float], **settings: Any) -> Sequence[str]:
        rates = [np.mean([count(plans[rest].with_settings(**settings), rest, at) for at in starts]) for rest in rests]
        return title, f"{np.mean(rates):.1f}", f"{min(rates):.1f} to {max(rates):.1f}"

    yield "At rest", "False ones a minute", "By person"
    for level in CONFIDENCES[1:]:
        yield row(f"choices, `--confidence {level}`", range(2, 8), confidence=level)
    for threshold in THRESHOLDS[2:]:
        yield row(f"self-paced commands, `--threshold {threshold}`", [0], self_paced=True, threshold=threshold)


def oddball(data: Path) -> Rows:
    def figures(paths: Sequence[Path], settings: Settings) -> list[str]:
        replay = Replay([read_recording(path) for path in paths], settings)
        list(replay.events())
        return [f"{replay.summary.figures['auc']:.3f}", f"{replay.summary.figures['f1']:.2f}"]

    yield "Decoder", "Muse AUC", "Muse F1", "Brain Invaders AUC", "Brain Invaders F1"
    muse = data / "oddball" / "muse" / "subject1"
    for name in ("xdawn", "filter-transfer"):
        with tempfile.TemporaryDirectory() as folder:
            os.environ["BCI_ONLINE_HOME"], model = folder, Path(folder, "muse.npz")  # with an empty library
            train(study(muse / "session1", replace(MUSE, decoder=name))).save(model)
            cells = figures(sorted((muse / "session2").glob("*.csv")), Settings(model=model))
            cells += figures([data / "oddball" / "brain_invaders.edf"], Settings("oddball", name, calibration=384))
        yield f"`{name}`", *cells


def draw_transfer(data: Path) -> None:
    rows = []
    for path, settings in (("muse", MUSE), ("brain_invaders.edf", Settings("oddball"))):
        people = study(data / "oddball" / path, replace(settings, decoder="filter-transfer"))
        rows += [row for row in compare_settings(people, people.plan, SIZES) if "subject2" not in row["session"]]
    study_figures.save(study_figures.transfer(rows), PAGE.with_name("filter-transfer.png"))


TABLES: dict[str, Callable[[Path], Rows]] = {
    one.__name__: one for one in (tasks, controls, learning, choices, self_paced, true_rest, oddball, published, rivals)
}


def rewrite(name: str, data: Path) -> None:
    """A table is the lines that start with a bar, below the comment with its name."""
    head, *rows = TABLES[name](data)
    table = "".join(f"| {' | '.join(row)} |\n" for row in (head, ["---"] * len(head), *rows))
    print(table, flush=True)
    page = PAGE.read_text(encoding="utf-8")
    PAGE.write_text(re.sub(rf"(?<=<!-- {name} -->\n)(\|.*\n)*", lambda _: table, page), encoding="utf-8")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", nargs="+", choices=[*TABLES, "transfer"], default=["transfer", *TABLES])
    arguments = parser.parse_args()
    try:
        for table_name in arguments.only:
            if table_name == "transfer":
                draw_transfer(arguments.data)
            else:
                rewrite(table_name, arguments.data)
    except InputError as error:
        sys.exit(str(error))
