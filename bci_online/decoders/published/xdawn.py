"""The default decoder for evoked responses: xDAWN covariances in tangent space, and logistic regression."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.pipeline import Pipeline

from bci_online.common.stream import Array
from bci_online.decoders.base import Arrays
from bci_online.decoders.epoch import Epoch, EpochSpec
from bci_online.decoders.estimators.classifiers import chronological_folds, platt_slope
from bci_online.decoders.estimators.evoked import BalancedLogistic, XdawnTangent, on_grid
from bci_online.decoders.estimators.storage import to_arrays
from bci_online.decoders.pipeline import PipelineDecoder, pooled
from bci_online.dsp.filters import Band

_RATE = 64  # Hz


class Xdawn(PipelineDecoder):
    """xDAWN covariances in tangent space, and logistic regression."""

    kinds = ("evoked",)
    most_classes = 2
    protocol = "within"

    def epoch_spec(self) -> EpochSpec:
        return EpochSpec((Band(0.5, 20, order=3),), self.paradigm.timing.window)

    def features(self, epoch: Epoch) -> Arrays:
        samples = on_grid(epoch.trial.repaired(self.channels), np.arange(*self.paradigm.timing.window, 1 / _RATE))
        return {"x": samples / np.sqrt(self.scale.update(samples.var(axis=1).mean()))}

    def pipeline(self) -> Pipeline:
        return Pipeline([("xdawn", XdawnTangent()), ("classify", BalancedLogistic())])

    def fit(self, summaries: Sequence[Any]) -> Arrays:
        """xDAWN sorts its own training trials too well, so the threshold and confidence come from held-out ones."""
        epochs, labels = pooled(summaries)
        epochs, held_out = epochs.astype(float), np.zeros(len(labels))
        for train, test in chronological_folds(labels):
            held_out[test] = self.pipeline().fit(epochs[train], labels[train]).decision_function(epochs[test])
        midpoint = (held_out[labels == 0].mean() + held_out[labels == 1].mean()) / 2
        slope = platt_slope(held_out - midpoint, labels)
        arrays = to_arrays(self.pipeline().fit(epochs, labels))
        arrays["classify.coef_"] *= slope
        arrays["classify.intercept_"] = slope * (arrays["classify.intercept_"] - midpoint)
        return arrays

    def patterns(self) -> dict[str, Array]:
        return {f"xDAWN pattern {rank}": row for rank, row in enumerate(self.arrays.get("xdawn.patterns_", []), 1)}
