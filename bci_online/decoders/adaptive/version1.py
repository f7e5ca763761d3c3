"""The decoder as it was for version-1 models, which must go on deciding as they did. Do not improve it.

It reads the paradigm's window as one average. Its model holds each training person's mean covariances (`means`: the
two classes, then the baseline), and the slopes that were measured on some montages.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np

from bci_online.common.stream import Array
from bci_online.decoders.abilities import AdaptsFirst
from bci_online.decoders.adaptive import montage
from bci_online.decoders.adaptive.readout import norm, sharpened
from bci_online.decoders.base import Arrays, Decoder, LabelledTrial, two_classes
from bci_online.decoders.epoch import Epoch, EpochSpec, Undecidable
from bci_online.dsp.covariance import covariance, pick
from bci_online.dsp.electrodes import mirrored
from bci_online.dsp.filters import Band
from bci_online.dsp.scalp import blur, distances
from bci_online.dsp.spd import from_upper, inverse_root, logm
from bci_online.dsp.whitener import Whitener, departure, regularised
from bci_online.paradigm.definition import Paradigm

_BANDS = (Band(7, 11), Band(10, 14), Band(13, 20), Band(20, 30))
_MIRROR_SIGNS = {frozenset({"left", "right"}): -1, frozenset({"fists", "feet"}): 1}


def _settled(whitener: Whitener) -> float:
    return whitener.weight / (whitener.weight + 3)


class AdaptiveVersion1(Decoder, AdaptsFirst):
    """Runs a version-1 `adaptive` model. It cannot train one."""

    calibration = "refines"
    any_montage = True
    most_classes = 2

    def __init__(self, paradigm: Paradigm, channels: Sequence[str], options: Mapping[str, Any]) -> None:
        super().__init__(paradigm, channels, options)
        self._cued, self._ongoing = Whitener(half_life=16), Whitener(half_life=32)
        self._personal = {"sums": np.zeros((2, len(_BANDS), len(channels), len(channels))), "counts": np.zeros(2)}
        self._population = lru_cache(8)(self._derive)
        self._weights = lru_cache(8)(self._personalise)

    @classmethod
    def choose_channels(
        cls, available: Sequence[str], trained_on: Sequence[str] | None, explicit: bool
    ) -> tuple[tuple[str, ...], list[str]]:
        return montage.choose_channels(available, trained_on, explicit)

    def epoch_spec(self) -> EpochSpec:
        return EpochSpec(_BANDS, self.paradigm.timing.window, self.paradigm.timing.baseline, rest=True)

    def check_alive(self, alive: Array) -> None:
        montage.working_electrodes(self.channels, np.flatnonzero(alive))

    def features(self, epoch: Epoch) -> Arrays:
        cued = [(covariance(window.signal), window.alive) for window in (epoch.baseline, epoch.trial) if window]
        covariances, alive = zip(*epoch.rest, *cued, strict=True)
        return {"covariances": np.stack(covariances), "alive": np.stack(alive)}

    def decide(self, features: Arrays) -> Array:
        self._measure(features)
        by_class, _ = self._weights(tuple(self._cued.channels.tolist()))
        return two_classes(_settled(self._cued) * float(np.vdot(by_class, self._latest)))

    def _measure(self, features: Arrays) -> None:
        if features["alive"][-1].sum() < 3:
            raise Undecidable("fewer than three electrodes have usable signal")
        self._cued.use(features["alive"][-1])
        for covariances, alive in zip(features["covariances"], features["alive"], strict=True):
            self._cued.add(covariances, alive)
        self._latest = departure(self._cued, features["covariances"][-1])

    def update_reference(self, covariances: Array, alive: Array, adapt: bool) -> None:
        self._following = alive.sum() >= 3
        if self._following:
            self._ongoing.use(alive)
            if adapt or not self._ongoing.weight:
                self._ongoing.add(covariances, alive)

    def estimate(self, covariances: Array) -> tuple[Array, float]:
        if not self._following:
            raise Undecidable
        weights = self._weights(tuple(self._ongoing.channels.tolist()))
        scores = weights.reshape(2, -1) @ departure(self._ongoing, covariances).ravel() * _settled(self._ongoing)
        return two_classes(scores[0]), two_classes(scores[1])[1]

    def load(self, arrays: Arrays, trained_on: Sequence[str]) -> None:
        self.arrays, self._trained_on = arrays, tuple(trained_on)
        self._means = from_upper(arrays["means"].astype(float))
        self._weights(tuple(range(len(self.channels))))  # now, rather than in the middle of the first hop

    def fit(self, summaries: Sequence[Any]) -> Arrays:
        raise NotImplementedError("new models are made by Adaptive")

    def _contrasts(self, names: Sequence[str]) -> Array:
        """(n_people, 2, n_bands, n, n): each person's class difference, and their imagery against the baseline."""
        matrices = regularised(self._means, np.array([self._trained_on.index(name) for name in names]))
        root = inverse_root(matrices[:, :2].mean(axis=1, keepdims=True))
        first, second, rest = logm(root @ matrices @ root).swapaxes(0, 1)
        return np.stack([second - first, (first + second) / 2 - rest], axis=1)

    def _derive(self, indices: tuple[int, ...]) -> tuple[Array, Array]:
        """The population's weights on some of the channels, and the slopes of the most similar measured montage."""
        names = montage.working_electrodes(self.channels, indices)
        people, mirror = self._contrasts(names), [mirrored(name) for name in names]
        sign = _MIRROR_SIGNS.get(frozenset(self.paradigm.classes))
        if sign and set(mirror) <= set(self._trained_on):
            people = (people + np.array([sign, 1])[:, None, None, None] * self._contrasts(mirror)) / 2
        others = people.sum(axis=0) - people if len(people) > 1 else people
        separation = np.maximum((people * others / norm(others)).sum(axis=(-3, -2, -1)).mean(axis=0), 0)
        apart, table, smooth = distances(names, self._trained_on), self.arrays, blur(names, 0.13)
        unlikeness = [
            apart[:, members].min(axis=1).mean() + apart[:, members].min(axis=0).mean() for members in table["montages"]
        ]
        nearest = int(np.argmin(np.round(unlikeness, 6)))
        ratio = separation / np.maximum(table["separations"][nearest], 1e-9)
        slopes = np.maximum(table["slopes"][nearest] * np.sqrt(np.minimum(ratio, 1.5)), 1e-3)
        return sharpened(smooth @ people.sum(axis=0) @ smooth.T), slopes

    def _personalise(self, indices: tuple[int, ...]) -> Array:
        """(2, n_bands, n, n): log-odds per unit of departure, for the class and for engagement."""
        (by_class, by_rest), slopes = self._population(indices)
        if (counts := self._personal["counts"]).all():
            first, second = pick(self._personal["sums"], np.array(indices)) / counts[:, None, None, None]
            trials = 4 * counts.prod() / counts.sum()
            by_class = by_class + 0.5 * trials / (trials + 20) * norm(second - first) * sharpened(second - first)
            by_class /= norm(by_class)
        return np.stack([slopes[0] * by_class, slopes[1] * by_rest])

    def learn(self, label: int) -> None:
        used, sums, counts = self._cued.channels, self._personal["sums"], self._personal["counts"]
        sums[label] *= 0.99
        sums[label][:, used[:, None], used] += self._latest
        counts[label] = 0.99 * counts[label] + 1
        self._weights.cache_clear()

    def track(self, features: Arrays) -> None:
        with suppress(Undecidable):
            self._measure(features)

    def calibrate(self, trials: Sequence[LabelledTrial]) -> Arrays:
        learner = AdaptiveVersion1(self.paradigm, self.channels, self.options)
        learner.load_personal(self.personal_arrays(), self.channels)
        for trial in trials:
            with suppress(Undecidable):
                learner._measure(trial.features)
                learner.learn(trial.label)
        return learner.personal_arrays()

    def personal_arrays(self) -> Arrays:
        """With whatever a later version has added to the profile."""
        return {key: array.copy() for key, array in self._personal.items()}

    def load_personal(self, arrays: Arrays, channels: Sequence[str]) -> None:
        montage.check_profile(channels, self.channels)
        own = {key: arrays[key].reshape(self._personal[key].shape).astype(float) for key in ("sums", "counts")}
        self._personal = arrays | own
        self._weights.cache_clear()

    def patterns(self) -> dict[str, Array]:
        diagonals = np.einsum("bii->bi", self._weights(tuple(range(len(self.channels))))[0])
        return {f"{band.low:g}–{band.high:g} Hz": row for band, row in zip(_BANDS, diagonals, strict=True)}
