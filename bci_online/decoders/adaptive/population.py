"""The model: each class's mean covariances over the training runs, and the templates that they give a montage.

The means are kept as sums, so the model's size does not grow with the people, and leaving one out is a subtraction.
Alternate trials go to two halves. How well the halves agree says how much of a template is more than noise.
"""

from collections.abc import Sequence
from itertools import groupby
from urllib.parse import quote

import numpy as np

from bci_online.common.errors import InputError, Option, listing
from bci_online.common.stream import Array
from bci_online.decoders.adaptive.montage import usual_electrodes
from bci_online.decoders.adaptive.phases import BANDS, SPANS
from bci_online.decoders.base import Arrays, LabelledTrial
from bci_online.dsp.covariance import mean_power
from bci_online.dsp.electrodes import mirrored
from bci_online.dsp.scalp import repair
from bci_online.dsp.spd import from_upper, inverse_root, logm, upper
from bci_online.dsp.whitener import regularised
from bci_online.paradigm.definition import REST

MIRROR_TWINS = {"left": "right", "right": "left", "fists": "fists", "feet": "feet"}
"""The class that each one looks like with the head's sides swapped."""
_BASELINE = len(SPANS)  # its place among a trial's windows, after the phases
_LOUDEST = 2.0  # times a run's median power; a louder window is scaled down to that
_ABSENT = 1e-6  # a weight that is only left over from a subtraction


def _keys(name: str) -> tuple[str, str]:
    return f"sums-{quote(name, safe='')}", f"weights-{quote(name, safe='')}"


def summarise(trials: Sequence[LabelledTrial], channels: Sequence[str], classes: Sequence[str]) -> Arrays:
    """One person's part of the model. Each run counts once, at unit power in each band.

    For each class: sums (2 halves, 4 windows, n_bands, upper triangle), and their weights (2, 4).
    """
    size = len(channels) * (len(channels) + 1) // 2
    sums, weights = np.zeros((len(classes), 2, 4, len(BANDS), size)), np.zeros((len(classes), 2, 4))
    for _, group in groupby(trials, lambda trial: trial.run):
        run = list(group)
        windows, present = _scaled_windows(run, channels)
        labels = np.array([trial.label for trial in run])
        halves = np.array([(labels[:index] == label).sum() % 2 for index, label in enumerate(labels)])
        for label, half in set(zip(labels, halves, strict=True)):
            counted = present & ((labels == label) & (halves == half))[:, None]
            counted[:, _BASELINE] = present[:, _BASELINE] & (halves == half)  # it precedes the cue, so it has no class
            counts = counted.sum(axis=0)
            sums[label, half] += np.einsum("tw,twbu->wbu", counted / np.maximum(counts, 1), windows)
            weights[label, half] += counts > 0
    pairs = (zip(_keys(name), (sums[label], weights[label]), strict=True) for label, name in enumerate(classes))
    return {key: array for pair in pairs for key, array in pair}


def _scaled_windows(run: Sequence[LabelledTrial], channels: Sequence[str]) -> tuple[Array, Array]:
    """(n_trials, 4 windows, n_bands, upper triangle) with dead channels estimated, and which windows are there."""
    windows = np.array([[*trial.features["covariances"], trial.features["baseline"]] for trial in run])
    alive = np.array([[*trial.features["alive"], trial.features["baseline_alive"]] for trial in run])
    present = alive.sum(axis=-1) >= 2
    for place in zip(*np.nonzero(present & ~alive.all(axis=-1)), strict=True):
        mend = repair(channels, alive[place])
        windows[place] = mend @ windows[place] @ mend.T
    if not present.any():
        return upper(windows), present
    usual = usual_electrodes(channels)
    indices = np.array([channels.index(name) for name in usual]) if len(usual) >= 3 else None
    power = mean_power(regularised(windows, indices))
    scale = np.maximum(np.median(power[present], axis=0), power / _LOUDEST)
    scale *= np.mean(power[present] / scale[present], axis=0)
    return upper(windows) / scale[..., None], present


def fit(summaries: Sequence[Arrays]) -> Arrays:
    return {key: np.sum([summary[key] for summary in summaries], axis=0).astype(np.float32) for key in summaries[0]}


class Population:
    """A fitted model, from which templates are worked out for any of its electrodes."""

    def __init__(self, arrays: Arrays, trained_on: Sequence[str], classes: Sequence[str]) -> None:
        self._trained_on, self._classes = tuple(trained_on), tuple(classes)
        self._means: dict[str, tuple[Array, Array]] = {}
        for name in {*classes, *(MIRROR_TWINS[name] for name in classes if name in MIRROR_TWINS)}:
            sums_key, weights_key = _keys(name)
            if weights_key in arrays and arrays[weights_key].max() > _ABSENT:
                self._means[name] = _means(arrays[sums_key], arrays[weights_key], len(trained_on))
        if lacking := [name for name in classes if name not in self._means and name != REST]:
            raise InputError(
                f"The model has seen no trial of {listing(lacking)}. Train it on recordings that have some, and check ",
                Option("events"),
                ".",
            )
        self.usual_electrodes = usual_electrodes(trained_on)

    def templates(self, channels: Sequence[str]) -> Array:
        """(2 halves, n_classes, n_phases, n_bands, n, n): the logarithm of each mean, whitened by its baseline's.

        It is zero for a phase that the training data lacked, and for rest unless rest was cued there.
        """
        mirror = [mirrored(name) for name in channels]
        can_mirror = set(mirror) <= set(self._trained_on)
        own = {name: self._template(name, channels) for name in self._means}
        templates = np.zeros((2, len(self._classes), len(SPANS), len(BANDS), len(channels), len(channels)))
        for label, name in enumerate(self._classes):
            twin = MIRROR_TWINS.get(name, "")
            if name in own:
                templates[:, label] = own[name]
            if can_mirror and twin in own:
                if set(mirror) == set(channels):
                    order = np.array([channels.index(name) for name in mirror])
                    reflected = own[twin][..., order[:, None], order]
                else:
                    reflected = self._template(twin, mirror)
                templates[:, label] = (templates[:, label] + reflected) / 2
        return templates

    def _template(self, name: str, channels: Sequence[str]) -> Array:
        means, present = self._means[name]
        matrices = regularised(means, np.array([self._trained_on.index(channel) for channel in channels]))
        root = inverse_root(matrices[:, _BASELINE:])
        return logm(root @ matrices[:, :_BASELINE] @ root) * present[:_BASELINE, None, None, None]


def _means(sums: Array, weights: Array, n_channels: int) -> tuple[Array, Array]:
    """(2, 4, n_bands, n, n), and the mask (4,) of the windows that both halves have."""
    sums = from_upper(sums.astype(float)).reshape(2, 4, len(BANDS), n_channels, n_channels)
    weights = weights.reshape(2, 4)
    present: Array = weights.min(axis=0) > _ABSENT
    # The mean of everything stands in for what is missing, which matters only for the baseline.
    overall = sums.sum(axis=(0, 1)) / weights.sum()
    means = sums / np.maximum(weights, _ABSENT)[..., None, None, None]
    return np.where(present[:, None, None, None], means, overall), present
