"""Turns `adaptive` scores into probabilities that mean what they say, on any montage.

How much a score is worth depends on the electrodes. Training measures it for a range of montages, each
person being scored with weights from the others. A user's montage borrows from the most similar one.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from bci_online.common.stream import Array
from bci_online.decoders.adaptive import population
from bci_online.decoders.adaptive.tangent import TRIAL_HALF_LIFE, departure, settled, take_in
from bci_online.decoders.base import Arrays, LabelledTrial
from bci_online.decoders.epoch import Undecidable
from bci_online.dsp.covariance import pick
from bci_online.dsp.scalp import distances
from bci_online.dsp.whitener import Whitener

_MONTAGES = (
    "FC3 FCz FC4 C5 C3 C1 Cz C2 C4 C6 CP3 CPz CP4",
    "FC5 FC1 FC2 FC6 C3 Cz C4 CP5 CP1 CP2 CP6 P3 Pz P4",
    "FC3 FC4 C3 Cz C4 CP3 CP4 Pz",
    "F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2",
    "F7 F3 F4 F8 T7 C3 C4 T8 P7 P3 P4 P8 O1 O2",
    "Fz C3 Cz C4 Pz PO7 Oz PO8",
    "F3 F4 C3 Cz C4 P3 P4",
    "C3 C4 P7 P8 O1 O2",
    "C3 C4 CP3 CP4",
    "C3 Cz C4",
    "Fp1 Fpz Fp2 AF7 AF3 AFz AF4 AF8",
    "PO7 PO3 PO4 PO8 O1 Oz O2",
)
_CAUTIOUS_SLOPE = 1.0  # where there is nobody to leave out


@dataclass(frozen=True)
class Rehearsal:
    """One training person on one montage, as the running decoder would have seen them."""

    contrast: Array
    trials: Array
    baselines: Array
    labels: Array


def reference_montages(channels: Sequence[str], default: Sequence[str]) -> list[tuple[str, ...]]:
    listed = [tuple(montage.split()) for montage in _MONTAGES]
    return [tuple(default), *(montage for montage in listed if set(montage) <= set(channels))]


def rehearse(trials: Sequence[LabelledTrial], indices: Array, contrast: Array) -> Rehearsal:
    whitener, departures, baselines, labels = Whitener(TRIAL_HALF_LIFE), [], [], []
    for trial in trials:
        covariances, alive = (
            pick(trial.features["covariances"], indices),
            trial.features["alive"][:, indices],
        )
        with suppress(Undecidable):
            take_in(whitener, {"covariances": covariances, "alive": alive})
            if len(whitener.channels) == len(indices):
                departures.append(settled(whitener) * departure(whitener, covariances[-1]))
                labels.append(trial.label)
                if len(alive) > 1 and alive[-2].all():
                    baselines.append(settled(whitener) * departure(whitener, covariances[-2]))
    shape = (-1, *contrast.shape[1:])
    return Rehearsal(contrast, np.reshape(departures, shape), np.reshape(baselines, shape), np.array(labels))


def measure(montages: Sequence[Sequence[str]], people: Sequence[Sequence[Rehearsal]], all_: Sequence[str]) -> Arrays:
    """The model's table: for each montage, its electrodes, slopes and separations."""
    slopes, separations = [], []
    for montage, rehearsals in zip(montages, zip(*people, strict=True), strict=True):
        contrasts = np.stack([rehearsal.contrast for rehearsal in rehearsals])
        separations.append(population.separation(contrasts))
        if len(people) < 3:
            slopes.append([_CAUTIOUS_SLOPE] * 2)
            continue
        classes, engagement = [], []
        unseen = population.weights(contrasts.sum(axis=0) - contrasts, montage)
        for rehearsal, (by_class, by_rest) in zip(rehearsals, unseen, strict=True):
            classes.append(np.tensordot(rehearsal.trials, by_class, 3) * (2 * rehearsal.labels - 1))
            engagement += [np.tensordot(rehearsal.trials, by_rest, 3), -np.tensordot(rehearsal.baselines, by_rest, 3)]
        slopes.append([_slope(np.concatenate(classes)), _slope(np.concatenate(engagement))])
    members = np.array([[name in montage for name in all_] for montage in montages])
    return {"montages": members, "slopes": np.array(slopes), "separations": np.array(separations)}


def _slope(margins: Array) -> float:
    """The logistic slope that best explains scores which are positive where they are right."""
    return float(minimize_scalar(lambda slope: np.logaddexp(0, -slope * margins).sum(), bounds=(0, 8)).x)


def slopes_for(table: Arrays, trained_on: Sequence[str], channels: Sequence[str], separation: Array) -> Array:
    """(2,) log-odds per unit of score, for the class and for engagement."""
    apart = distances(channels, trained_on)
    unlikeness = [
        apart[:, members].min(axis=1).mean() + apart[:, members].min(axis=0).mean() for members in table["montages"]
    ]
    nearest = int(np.argmin(np.round(unlikeness, 6)))
    ratio = separation / np.maximum(table["separations"][nearest], 1e-9)
    # Never quite zero, so that even a useless montage still leans one way.
    return np.maximum(table["slopes"][nearest] * np.sqrt(np.minimum(ratio, 1.5)), 1e-3)
