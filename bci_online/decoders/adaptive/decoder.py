"""The default decoder: a second-order baseline in several bands, on any montage, with no calibration."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np

from bci_online.common.errors import InputError, Option, listing
from bci_online.common.stream import Array
from bci_online.decoders.adaptive import population, reliability
from bci_online.decoders.adaptive.tangent import TRIAL_HALF_LIFE, departure, settled, take_in
from bci_online.decoders.base import Arrays, Decoder, LabelledTrial, two_classes
from bci_online.decoders.epoch import Epoch, EpochSpec, Undecidable
from bci_online.dsp.covariance import covariance, mean_power, pick
from bci_online.dsp.electrodes import is_motor, motor_cortex_side, row_of
from bci_online.dsp.filters import Band
from bci_online.dsp.scalp import repair
from bci_online.dsp.spd import from_upper, upper
from bci_online.dsp.whitener import Whitener
from bci_online.paradigm.definition import Paradigm

BANDS = (Band(7, 11), Band(10, 14), Band(13, 20), Band(20, 30))
_ONGOING_HALF_LIFE = 32  # windows of 2 s: as long as 8 trials
_PERSONAL_GAIN = 0.5  # the person's own class difference, against population weights of size 1
_PERSONAL_TRIALS = 20  # after this many, half of that gain applies
_PERSONAL_DECAY = 0.99  # per trial of a class, so that a profile follows the person over the weeks


def electrodes_to_add(channels: Sequence[str]) -> list[str]:
    """What a montage lacks: three electrodes, with one over each motor cortex among them."""
    sides = {motor_cortex_side(name) for name in channels}
    wanted = [name for side, name in (("left", "C3"), ("right", "C4")) if side not in sides]
    spare = [name for name in ("Cz", "C3", "C4") if name not in (*channels, *wanted)]
    return wanted + spare[: max(0, 3 - len(channels) - len(wanted))]


class Adaptive(Decoder):
    """Scores a trial's whitened covariances against what imagery does in other people."""

    calibration = "refines"
    any_montage = True
    most_classes = 2

    def __init__(self, paradigm: Paradigm, channels: Sequence[str], options: Mapping[str, Any]) -> None:
        super().__init__(paradigm, channels, options)
        self._cued = Whitener(TRIAL_HALF_LIFE)
        self._ongoing = Whitener(_ONGOING_HALF_LIFE)
        self._sums = np.zeros((2, len(BANDS), len(channels), len(channels)))
        self._counts = np.zeros(2)
        self._population = lru_cache(8)(self._derive)
        self._weights = lru_cache(8)(self._personalise)

    @classmethod
    def choose_channels(
        cls, available: Sequence[str], trained_on: Sequence[str] | None, explicit: bool
    ) -> tuple[tuple[str, ...], list[str]]:
        known = [name for name in available if trained_on is None or name in trained_on]
        if explicit and len(known) < len(available):
            unknown = listing(name for name in available if name not in known)
            raise InputError(f"The model has no data for {unknown}. Take them out of ", Option("channels"), ".")
        motor = [name for name in known if is_motor(name)]
        # Eyes follow cues, so frontal electrodes beat chance without any motor imagery.
        away_from_eyes = [name for name in known if row_of(name) not in ("N", "Fp", "AF")]
        chosen = known if explicit else motor if len(motor) >= 8 else away_from_eyes
        if not (lacking := electrodes_to_add(chosen)):
            return tuple(chosen), []
        fault = (
            f"Motor imagery needs three electrodes, with one over each motor cortex, but the usable ones "
            f"are: {listing(chosen)}. Add {listing(lacking)}"
        )
        if explicit and len(chosen) >= 3:
            return tuple(chosen), [f"{fault}; without them, the decisions do not reflect motor imagery."]
        raise InputError(f"{fault}, or correct the names with ", Option("labels"), ".")

    def epoch_spec(self) -> EpochSpec:
        return EpochSpec(BANDS, self.paradigm.timing.window, self.paradigm.timing.baseline, rest=True)

    def features(self, epoch: Epoch) -> Arrays:
        cued = [(covariance(window.signal), window.alive) for window in (epoch.baseline, epoch.trial) if window]
        covariances, alive = zip(*epoch.rest, *cued, strict=True)
        return {"covariances": np.stack(covariances), "alive": np.stack(alive)}

    def decide(self, features: Arrays) -> Array:
        self._measure(features)
        by_class, _ = self._weights(tuple(self._cued.channels.tolist()))
        return two_classes(settled(self._cued) * float(np.vdot(by_class, self._latest)))

    def _measure(self, features: Arrays) -> None:
        take_in(self._cued, features)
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
        scores = weights.reshape(2, -1) @ departure(self._ongoing, covariances).ravel() * settled(self._ongoing)
        return two_classes(scores[0]), two_classes(scores[1])[1]

    def load(self, arrays: Arrays, trained_on: Sequence[str]) -> None:
        self.arrays, self._trained_on = arrays, tuple(trained_on)
        self._means = from_upper(arrays["means"].astype(float))
        self._weights(tuple(range(len(self.channels))))  # now, rather than in the middle of the first hop

    def _derive(self, indices: tuple[int, ...]) -> tuple[Array, Array]:
        """The population's weights on some of the channels, and the slopes that turn scores into log-odds."""
        names = [self.channels[index] for index in indices]
        if electrodes_to_add(names) and not electrodes_to_add(self.channels):
            dead = listing(name for name in self.channels if name not in names)
            raise Undecidable(f"no usable signal over one motor cortex ({dead})")
        people = population.contrasts(self._means, self._trained_on, names, self.paradigm.classes)
        slopes = reliability.slopes_for(self.arrays, self._trained_on, names, population.separation(people))
        return population.weights(people.sum(axis=0), names), slopes

    def _personalise(self, indices: tuple[int, ...]) -> Array:
        """(2, n_bands, n, n): log-odds per unit of departure, for the class and for engagement."""
        (by_class, by_rest), slopes = self._population(indices)
        if self._counts.all():
            means = pick(self._sums, np.array(indices)) / self._counts[:, None, None, None]
            trials = 4 * self._counts.prod() / self._counts.sum()
            gain = _PERSONAL_GAIN * trials / (trials + _PERSONAL_TRIALS) * population.norm(means[1] - means[0])
            by_class = by_class + gain * population.sharpened(means[1] - means[0])
            by_class /= population.norm(by_class)
        return np.stack([slopes[0] * by_class, slopes[1] * by_rest])

    def learn(self, label: int) -> None:
        used = self._cued.channels
        self._sums[label] *= _PERSONAL_DECAY
        self._sums[label][:, used[:, None], used] += self._latest
        self._counts[label] = _PERSONAL_DECAY * self._counts[label] + 1
        self._weights.cache_clear()

    def track(self, features: Arrays) -> None:
        with suppress(Undecidable):
            take_in(self._cued, features)

    def calibrate(self, trials: Sequence[LabelledTrial]) -> Arrays:
        """What `--learn` would have learned from these trials."""
        copy = Adaptive(self.paradigm, self.channels, self.options)
        copy.load_personal(self.personal_arrays(), self.channels)
        for trial in trials:
            with suppress(Undecidable):
                copy._measure(trial.features)
                copy.learn(trial.label)
        return copy.personal_arrays()

    def personal_arrays(self) -> Arrays:
        return {"sums": self._sums.copy(), "counts": self._counts.copy()}

    def load_personal(self, arrays: Arrays, channels: Sequence[str]) -> None:
        if set(channels) != set(self.channels):
            raise InputError(
                f"The profile was learned on other electrodes ({listing(channels)}). Select those with ",
                Option("channels"),
                ", or start a new profile.",
            )
        self._sums = arrays["sums"].reshape(self._sums.shape).astype(float)
        self._counts = arrays["counts"].reshape(2).astype(float)
        self._weights.cache_clear()

    def summarise(self, trials: Sequence[LabelledTrial]) -> tuple[Array, list[reliability.Rehearsal]]:
        """The person's mean covariances for each class and at baseline, and their trials on each montage."""
        groups: list[list[Array]] = [[], [], []]
        for trial in trials:
            windows = zip(trial.features["covariances"][::-1], trial.features["alive"][::-1], strict=True)
            for group, (matrices, alive) in zip((trial.label, 2), windows, strict=False):
                if not alive.all():
                    mend = repair(self.channels, alive)
                    matrices = mend @ matrices @ mend.T
                groups[group].append(matrices)
        means = np.stack([np.mean(group or groups[0] + groups[1], axis=0) for group in groups])
        means /= mean_power(means).mean()
        rehearsals = [
            reliability.rehearse(
                trials,
                np.array([self.channels.index(name) for name in montage]),
                population.contrasts(means[None], self.channels, montage, self.paradigm.classes)[0],
            )
            for montage in self._montages()
        ]
        return upper(means).astype(np.float32), rehearsals

    def fit(self, summaries: Sequence[Any]) -> Arrays:
        means, rehearsals = zip(*summaries, strict=True)
        return {"means": np.stack(means)} | reliability.measure(self._montages(), rehearsals, self.channels)

    def _montages(self) -> list[tuple[str, ...]]:
        default = self.channels
        with suppress(InputError):
            default = self.choose_channels(self.channels, None, explicit=False)[0]
        return reliability.reference_montages(self.channels, default)

    def patterns(self) -> dict[str, Array]:
        diagonals = np.einsum("bii->bi", self._weights(tuple(range(len(self.channels))))[0])
        return {f"{band.low:g}–{band.high:g} Hz": row for band, row in zip(BANDS, diagonals, strict=True)}
