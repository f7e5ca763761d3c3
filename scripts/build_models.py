"""Rebuild the shipped models and their cards: python scripts/build_models.py PHYSIONET_FOLDER

Run it with the project's Python. `bci-online fetch` downloads the data.
"""

import sys
import textwrap
from itertools import product
from pathlib import Path

import numpy as np

from bci_online.common.errors import InputError
from bci_online.decoders.model import Model
from bci_online.dsp.montage import PRESETS
from bci_online.recordings.recording import ReadOptions
from bci_online.settings.definition import Settings
from bci_online.study.dataset import DataSet, find
from bci_online.study.evaluation import FRONTAL, Protocol, Result, evaluate
from bci_online.study.training import train

MODELS = Path(__file__).resolve().parent.parent / "models"
MONTAGES = {
    "FC3 FC4 C3 Cz C4 CP3 CP4 Pz": ("FC3", "FC4", "C3", "Cz", "C4", "CP3", "CP4", "Pz"),
    "Cyton with Daisy, without Fp1 and Fp2": PRESETS["cyton-daisy"][2:],
    "Cyton, without Fp1 and Fp2": PRESETS["cyton"][2:],
    "C3 Cz C4": ("C3", "Cz", "C4"),
    "8 frontal (a control: eyes, not imagery)": FRONTAL,
}
SPANS = {"1–5": (0, 5), "6–15": (5, 15), "16–30": (15, 30), "31 on": (30, None)}
LIMITS = {
    "adaptive": "Its bands, window and smoothing were picked on these same people, which flatters the figures by up "
    "to about 2 points. It works on any montage within these 64 electrodes that covers both motor cortices.",
    "sob": "It needs all 64 electrodes; the smaller montages above are separate models, made with `train --channels`. "
    "It reads the frontal electrodes too, so part of its accuracy may come from eye movements.",
}


def honesty(result: Result) -> str:
    """Of the decisions given about so much probability, how many were right."""
    decided = [one for trials in result.trials.values() for one in trials if one.probabilities]
    claimed = np.array([max((one.probabilities or {}).values()) for one in decided])
    right = np.array([one.decision == one.cue for one in decided])
    band = (claimed >= 0.65) & (claimed < 0.75)
    return f"{right[band].mean():.0%} of {band.sum()}" if band.any() else "none"


def card(model: Model, data: DataSet) -> str:
    plan, people = data.plan, model.training["people"]
    (usual,) = evaluate(data, plan, Protocol())
    rows = {f"the default: {len(usual.channels)} electrodes": usual}
    rows |= {
        name: evaluate(data, plan.with_settings(channels=names), Protocol())[0] for name, names in MONTAGES.items()
    }
    by_montage = [
        f"| {name} | {one.mean():.1%} | {' to '.join(f'{end:.0%}' for end in one.interval() or ())} | {honesty(one)} |"
        for name, one in rows.items()
    ]
    lengths = np.array([len(one) for one in usual.trials.values()])
    by_trial = [
        f"| {name} | {usual.accuracy_between(*span) or 0:.1%} | {(lengths > span[0]).sum()} |"
        for name, span in SPANS.items()
    ]
    below = sum(one["p_value"] >= 0.05 for one in usual.figures().values())
    paragraphs = [
        f"# `{model.decoder}` for {plan.paradigm.name}",
        "`python scripts/build_models.py DATA` writes this card and the model beside it.",
        "## Data and credit",
        f"{model.training['trials']} imagery trials from {len(people)} people ({', '.join(people)}), on 64 electrodes "
        "at 160 Hz. They are from PhysioNet's EEG Motor Movement/Imagery Dataset 1.0.0 (Schalk, McFarland, "
        "Hinterberger, Birbaumer and Wolpaw 2004; Goldberger et al. 2000), under the Open Data Commons Attribution "
        "License 1.0. Keep this credit with the model.",
        "## Accuracy on unseen people",
        "Each person was left out of training in turn, and decoded causally with no calibration. A trial without a "
        "decision counts as wrong. The figures are means over people; chance is about 50%. The last column checks "
        "the probabilities: of the decisions given 0.65 to 0.75, the share that were right.",
        "\n".join(["| Montage | Accuracy | 95% interval | Right at 0.7 |", "| --- | --- | --- | --- |", *by_montage]),
        "\n".join(["| Trials, on the default montage | Accuracy | People |", "| --- | --- | --- |", *by_trial]),
        "## Limits",
        f"{below} of the {len(people)} people did not beat chance on their own trials (p < 0.05). "
        f"{LIMITS[model.decoder]}",
        "All the data are from one laboratory and one amplifier, with no feedback. The shipped model has seen every "
        "person above, so replaying their files gives inflated figures.",
    ]
    return "\n\n".join(one if one.startswith("|") else textwrap.fill(one, 120) for one in paragraphs) + "\n"


def main(folder: Path) -> None:
    for decoder, task in product(LIMITS, ("left-right", "fists-feet")):
        data = find([folder], Settings(task, decoder), ReadOptions())
        model = train(data)
        model.save(MODELS / f"{decoder}-{task}.npz")
        (MODELS / f"{decoder}-{task}.md").write_text(card(model, data), encoding="utf-8")


if __name__ == "__main__":
    try:
        main(Path(sys.argv[1])) if len(sys.argv) == 2 else sys.exit(__doc__)
    except InputError as error:
        sys.exit(str(error))
