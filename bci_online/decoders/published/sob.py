"""The second-order baseline of Reuderink, Farquhar, Poel and Nijholt (2011)."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, ClassVar

import numpy as np
from sklearn.covariance import ledoit_wolf
from sklearn.pipeline import Pipeline

from bci_online.common.stream import Array
from bci_online.decoders.base import Arrays, LabelledTrial
from bci_online.decoders.epoch import Epoch, EpochSpec, Undecidable, Window
from bci_online.decoders.estimators.classifiers import LinearSVM
from bci_online.decoders.pipeline import PipelineDecoder, filter_maps
from bci_online.dsp.filters import Band
from bci_online.dsp.spd import inverse_root, upper
from bci_online.paradigm.definition import Paradigm

BAND = Band(8, 30, order=3)  # sixth order as a band-pass
WINDOW = (0.5, 4.0)
_HALF_LIVES = (4.0, 1.0, 1.4, 2.0, 2.8, 5.7, 8.0, 11.0, 13.8, 16.0, 18.9)  # trials; with those of the paper's tables


class SmoothedBaseline:
    """The running mean of the baselines' covariances, and whitening by it: the paper's equations 9 and 10."""

    def __init__(self, half_life: float) -> None:
        self._half_life = half_life
        self.mean: Array | None = None

    def normalise(self, features: Arrays) -> Array:
        if "baseline" in features:
            forgetting = 1.0 if self.mean is None else 1 - 0.5 ** (1 / self._half_life)
            previous = 0 if self.mean is None else self.mean
            self.mean = forgetting * features["baseline"] + (1 - forgetting) * previous
        if self.mean is None:
            raise Undecidable("no baseline before the cue yet")
        root = inverse_root(self.mean)
        return upper(root @ features["trial"] @ root)


class SecondOrderBaseline(PipelineDecoder):
    """A linear SVM on each trial's covariance, whitened by the smoothed baselines before the cues."""

    most_classes = 2
    option_values: ClassVar = {"half_life": _HALF_LIVES}

    def __init__(self, paradigm: Paradigm, channels: Sequence[str], options: Mapping[str, Any]) -> None:
        super().__init__(paradigm, channels, options)
        self._baseline = SmoothedBaseline(self.options["half_life"])

    def epoch_spec(self) -> EpochSpec:
        return EpochSpec((BAND,), WINDOW, (-2.0, 0.0))

    def pipeline(self) -> Pipeline:
        return Pipeline([("classify", LinearSVM())])

    def features(self, epoch: Epoch) -> Arrays:
        features = {"trial": self._covariance(epoch.trial)}
        if epoch.baseline:
            with suppress(Undecidable):
                features["baseline"] = self._covariance(epoch.baseline)
        return features

    def _covariance(self, window: Window) -> Array:
        return ledoit_wolf(window.repaired(self.channels).signal[:, 0])[0]

    def decide(self, features: Arrays) -> Array:
        return super().decide({"x": self._baseline.normalise(features)})

    def track(self, features: Arrays) -> None:
        with suppress(Undecidable):
            self._baseline.normalise(features)

    def summarise(self, trials: Sequence[LabelledTrial]) -> tuple[Array, Array]:
        baseline, inputs, labels = SmoothedBaseline(self.options["half_life"]), [], []
        for trial in trials:
            with suppress(Undecidable):
                inputs.append(baseline.normalise(trial.features))
                labels.append(trial.label)
        return np.array(inputs), np.array(labels)

    def patterns(self) -> dict[str, Array]:
        return filter_maps(self.arrays["classify.coef_"], self.paradigm.classes) if self.arrays else {}
