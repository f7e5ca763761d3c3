"""Rebuild the shipped models and their cards: python scripts/build_models.py PHYSIONET_FOLDER

Run it with the project's Python. `bci-online fetch` downloads the data.
"""

import json
import sys
import tempfile
import textwrap
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from bci_online.common.errors import InputError
from bci_online.decoders.adaptive.montage import usual_electrodes
from bci_online.decoders.model import SHIPPED_CLASSES, Model
from bci_online.dsp.montage import PRESETS
from bci_online.paradigm.definition import FORMAT_VERSION
from bci_online.recordings.recording import ReadOptions
from bci_online.reports.statistics import calibration_gaps
from bci_online.settings.definition import Settings
from bci_online.study.dataset import DataSet, find
from bci_online.study.evaluation import FRONTAL, Protocol, Result, evaluate
from bci_online.study.training import train

MODELS = Path(__file__).resolve().parent.parent / "models"
BOARDS = ("cyton-daisy-motor", "cyton-daisy", "cyton-motor", "cyton", "ganglion-motor")
MONTAGES = {
    **{f"`{preset}`": tuple(usual_electrodes(PRESETS[preset])) for preset in BOARDS},
    "C3 Cz C4": ("C3", "Cz", "C4"),
    "8 frontal (a control: eyes, not imagery)": FRONTAL,
}
SPANS = {"1–5": (0, 5), "6–15": (5, 15), "16–30": (15, 30), "31 on": (30, None)}
TASKS = ("left-right", "fists-feet")
LIMITS = {
    "adaptive": "Its bands, phases and other constants were picked on these same people, which flatters the figures "
    "by up to about 2 points. It works on any montage within these 64 electrodes that covers both motor cortices. "
    "Nothing here is a cued rest, so the template of `rest` is zero; [Results](../docs/results.md) measures it on "
    "another laboratory's data.",
    "sob": "It needs all 64 electrodes; the smaller montages above are separate models, made with `train --channels`. "
    "It reads the frontal electrodes too, so part of its accuracy may come from eye movements.",
}


def table(*rows: Sequence[str]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (rows[0], ["---"] * len(rows[0]), *rows[1:]))


def montage_row(name: str, result: Result) -> Sequence[str]:
    gaps = 100 * calibration_gaps([trial for trials in result.trials.values() for trial in trials])
    interval = " to ".join(f"{end:.0%}" for end in result.interval() or ())
    return name, f"{result.mean():.1%}", interval, ", ".join(f"{round(gap):+d}" for gap in gaps)


def measured(data: DataSet) -> list[str]:
    """The paragraphs on one task."""
    plan = data.plan
    (usual,) = evaluate(data, plan, Protocol())
    rows = [montage_row(f"the default: {len(usual.channels)} electrodes", usual)]
    results = {
        name: evaluate(data, plan.with_settings(channels=used), Protocol())[0] for name, used in MONTAGES.items()
    }
    rows += [montage_row(name, result) for name, result in results.items()]
    if (plan.decoder, plan.paradigm.name) == ("adaptive", TASKS[0]):  # for the app's help with the cap
        by_preset = {preset: round(results[f"`{preset}`"].mean(), 3) for preset in BOARDS}
        (MODELS / "adaptive-presets.json").write_text(json.dumps(by_preset) + "\n", encoding="utf-8")
    lengths = np.array([len(trials) for trials in usual.trials.values()])
    by_trial = [
        (name, f"{usual.accuracy_between(*span) or 0:.1%}", str((lengths > span[0]).sum()))
        for name, span in SPANS.items()
    ]
    below = sum(figures["p_value"] >= 0.05 for figures in usual.figures().values())
    return [
        f"### {plan.paradigm.name}",
        f"{lengths.sum()} trials. {below} of the {len(lengths)} people did not beat chance on their own (p < 0.05).",
        table(("Montage", "Accuracy", "95% interval", "Overconfidence"), *rows),
        table(("Trials, on the default montage", "Accuracy", "People"), *by_trial),
    ]


def card(model: Model, tasks: Sequence[DataSet]) -> str:
    people = model.training["people"]
    kind = "imagined and executed" if tasks[0].plan.method.trains_on_executed else "imagery"
    paragraphs = [
        f"# `{model.decoder}` for {', '.join(model.paradigm.classes)}",
        "`python scripts/build_models.py DATA` writes this card and the model beside it.",
        "## Data and credit",
        f"{model.training['trials']} {kind} trials from {len(people)} people ({', '.join(people)}), on 64 electrodes "
        "at 160 Hz. They are from PhysioNet's EEG Motor Movement/Imagery Dataset 1.0.0 (Schalk, McFarland, "
        "Hinterberger, Birbaumer and Wolpaw 2004; Goldberger et al. 2000), under the Open Data Commons Attribution "
        "License 1.0. Keep this credit with the model.",
        "## Accuracy on unseen people",
        "Each person was left out of training in turn with all their runs, and their imagery was decoded causally "
        "with no calibration. A trial without a decision counts as wrong. The figures are means over people; chance "
        "is about 50%. Overconfidence is the probability given to the decisions less their accuracy, in points, for "
        "each quarter of the trials from the least sure to the surest. Its standard error is about 3 points with "
        "900 trials, and 4 with 435.",
        *(paragraph for data in tasks for paragraph in measured(data)),
        "## Limits",
        LIMITS[model.decoder],
        "All the data are from one laboratory and one amplifier, with no feedback. The shipped model has seen every "
        "person above, so replaying their files gives inflated figures.",
    ]
    return "\n\n".join(text if text.startswith("|") else textwrap.fill(text, 120) for text in paragraphs) + "\n"


def for_every_class(folder: Path) -> Model:
    tables = "".join(f"[classes.{name}]\n" for name in SHIPPED_CLASSES)
    with tempfile.TemporaryDirectory() as scratch:
        paradigm = Path(scratch, "movements.toml")
        paradigm.write_text(f"version = {FORMAT_VERSION}\n{tables}", encoding="utf-8")
        return train(find([folder], Settings(str(paradigm), "adaptive"), ReadOptions()))


def write(name: str, model: Model, tasks: Sequence[DataSet]) -> None:
    model.save(MODELS / f"{name}.npz")
    (MODELS / f"{name}.md").write_text(card(model, tasks), encoding="utf-8")


def main(folder: Path) -> None:
    tasks = [find([folder], Settings(task, "adaptive"), ReadOptions()) for task in TASKS]
    write("adaptive", for_every_class(folder), tasks)
    for task in TASKS:
        data = find([folder], Settings(task, "sob"), ReadOptions())
        write(f"sob-{task}", train(data), [data])


if __name__ == "__main__":
    try:
        main(Path(sys.argv[1])) if len(sys.argv) == 2 else sys.exit(__doc__)
    except InputError as error:
        sys.exit(str(error))
