"""The default decoder: each phase of a trial against what imagery does in other people, with no calibration."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np

from bci_online.common.stream import Array
from bci_online.decoders.adaptive import montage, phases, population
from bci_online.decoders.adaptive.personal import Personal
from bci_online.decoders.adaptive.readout import Readout, coupled, share_of_a_full_cap
from bci_online.decoders.adaptive.reference import Measurement, Reference
from bci_online.decoders.adaptive.sliding import SlidingEstimate
from bci_online.decoders.adaptive.thresholds import Thresholds
from bci_online.decoders.adaptive.version1 import AdaptiveVersion1
from bci_online.decoders.base import Arrays, Decoder, LabelledTrial
from bci_online.decoders.epoch import Epoch, EpochSpec, Undecidable
from bci_online.paradigm.definition import Paradigm


class Adaptive(Decoder):
    """Scores the whitened covariances of a trial's onset, hold and rebound against the population's templates."""

    calibration = "refines"
    any_montage = any_classes = additive = trains_on_executed = True

    def __init__(self, paradigm: Paradigm, channels: Sequence[str], options: Mapping[str, Any]) -> None:
        super().__init__(paradigm, channels, options)
        self._reference, self._thresholds = Reference(channels), Thresholds(paradigm)
        self._personal = Personal(len(paradigm.classes), len(channels))
        self._readout = lru_cache(8)(self._new_readout)
        self._sliding = SlidingEstimate(paradigm, self._readout)

    @classmethod
    def for_model(cls, arrays: Arrays) -> type[Decoder]:
        return AdaptiveVersion1 if "means" in arrays else cls

    @classmethod
    def choose_channels(
        cls, available: Sequence[str], trained_on: Sequence[str] | None, explicit: bool
    ) -> tuple[tuple[str, ...], list[str]]:
        return montage.choose_channels(available, trained_on, explicit)

    def epoch_spec(self) -> EpochSpec:
        return phases.epoch_spec(self.paradigm.timing)

    def check_alive(self, alive: Array) -> None:
        montage.working_electrodes(self.channels, np.flatnonzero(alive))

    def features(self, epoch: Epoch) -> Arrays:
        return phases.features(epoch, len(self.channels))

    def evidence(self, features: Arrays) -> Array:
        return self._probabilities(self._terms(self._reference.measure(features)))

    def decide(self, features: Arrays) -> Array:
        self._latest = self._reference.measure(features)
        self._reference.take_in(features)
        self._latest_terms = self._terms(self._latest)
        return self._probabilities(self._latest_terms)

    def count_cued(self) -> None:
        trial, readout = self._latest, self._readout(self._latest.channels)
        self._thresholds.follow(readout.scores(trial.departures), readout, trial.composition, trial.passed)

    def learn(self, label: int) -> None:
        self._personal.learn(self._latest_terms, self._latest, label)

    def track(self, features: Arrays) -> None:
        with suppress(Undecidable):
            self.decide(features)
            self.count_cued()

    def _terms(self, trial: Measurement) -> Array:
        readout = self._readout(trial.channels)
        slopes = readout.slopes(trial.passed)
        if not slopes.any():
            raise Undecidable("only a phase that the model was not trained on has usable signal")
        centred = readout.scores(trial.departures) - self._thresholds.current(readout, trial.composition)
        return self._personal.terms(slopes[..., None] * centred, trial)

    def _probabilities(self, terms: Array) -> Array:
        return coupled(self._personal.log_odds(terms), len(self.paradigm.classes))

    def update_reference(self, covariances: Array, alive: Array, adapt: bool) -> None:
        self._sliding.update_reference(covariances, alive, adapt)

    def estimate(self, covariances: Array) -> tuple[Array, float]:
        return self._sliding.estimate(covariances, self._personal)

    def summarise(self, trials: Sequence[LabelledTrial]) -> Arrays:
        return population.summarise(trials, self.channels, self.paradigm.classes)

    def fit(self, summaries: Sequence[Any]) -> Arrays:
        return population.fit(summaries)

    def load(self, arrays: Arrays, trained_on: Sequence[str]) -> None:
        self.arrays, self._trained_on = arrays, tuple(trained_on)
        self._population = population.Population(arrays, trained_on, self.paradigm.classes)
        usual = self._population.usual_electrodes
        reference = Readout(self._population.templates(usual if len(usual) >= 3 else self.channels))
        self._best_separation = reference.separation / share_of_a_full_cap(len(usual))
        self._readout(tuple(range(len(self.channels))))  # now, rather than in the middle of the first hop

    def _new_readout(self, indices: tuple[int, ...]) -> Readout:
        names = montage.working_electrodes(self.channels, indices)
        return Readout(self._population.templates(names), self._best_separation)

    def calibrate(self, trials: Sequence[LabelledTrial]) -> Arrays:
        """What `--learn` would have learned from these trials."""
        learner = Adaptive(self.paradigm, self.channels, self.options)
        learner.load(self.arrays, self._trained_on)
        learner.load_personal(self.personal_arrays(), self.channels)
        for trial in trials:
            with suppress(Undecidable):
                learner.decide(trial.features)
                learner.count_cued()
                learner.learn(trial.label)
        return learner.personal_arrays()

    def personal_arrays(self) -> Arrays:
        return self._personal.to_arrays()

    def load_personal(self, arrays: Arrays, channels: Sequence[str]) -> None:
        montage.check_profile(channels, self.channels)
        self._personal.load(arrays)

    def patterns(self) -> dict[str, Array]:
        """For the first two classes."""
        weights = self._readout(tuple(range(len(self.channels)))).weights[0]
        return dict(zip(phases.SPANS, np.einsum("pbii->pi", weights), strict=True))
