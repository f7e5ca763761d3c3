"""What the decoders that are one scikit-learn pipeline have in common."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from sklearn.pipeline import Pipeline

from bci_online.common.stream import Array
from bci_online.decoders.base import Arrays, Decoder, LabelledTrial, from_scores, stacked
from bci_online.decoders.estimators.storage import from_arrays, to_arrays
from bci_online.dsp.spd import from_upper
from bci_online.paradigm.definition import Paradigm


class RunningScale:
    """The geometric mean of a person's power so far. Dividing by it is causal, and removes the unit."""

    def __init__(self) -> None:
        self._total: Array | float = 0.0
        self._count = 0

    def update(self, power: Array | float) -> Array:
        self._total = self._total + np.log(np.maximum(power, 1e-300))
        self._count += 1
        return np.exp(self._total / self._count)


class ScaledDecoder(Decoder):
    """A decoder whose features need the person's own signal scale."""

    def __init__(self, paradigm: Paradigm, channels: Sequence[str], options: Mapping[str, Any]) -> None:
        super().__init__(paradigm, channels, options)
        self.scale = RunningScale()


class PipelineDecoder(ScaledDecoder):
    """A decoder that is one scikit-learn pipeline. `features` puts the pipeline's input under the key `x`."""

    @abstractmethod
    def pipeline(self) -> Pipeline:
        """A new, unfitted one. Its last step needs `decision_function`."""

    def summarise(self, trials: Sequence[LabelledTrial]) -> tuple[Array, Array]:
        inputs, labels = stacked(trials, "x")
        return inputs.astype(np.complex64 if np.iscomplexobj(inputs) else np.float32), labels

    def fit(self, summaries: Sequence[Any]) -> Arrays:
        inputs, labels = pooled(summaries)
        return to_arrays(self.pipeline().fit(inputs.astype(float) if inputs.ndim == 2 else inputs, labels))

    def load(self, arrays: Arrays, trained_on: Sequence[str]) -> None:
        self.arrays, self.fitted = arrays, from_arrays(self.pipeline(), arrays)

    def decide(self, features: Arrays) -> Array:
        return from_scores(self.fitted.decision_function(features["x"][None])[0])

    def patterns(self) -> dict[str, Array]:
        if "csp.patterns_" not in self.arrays:
            return {}
        maps = self.arrays["csp.patterns_"].reshape(-1, len(self.channels))
        shown = self.arrays.get("select.columns_", np.arange(len(maps)))[:4]
        return {f"CSP pattern {rank}": maps[index] for rank, index in enumerate(shown, 1)}


def pooled(summaries: Sequence[tuple[Array, Array]]) -> tuple[Array, Array]:
    inputs, labels = zip(*summaries, strict=True)
    return np.concatenate(inputs), np.concatenate(labels)


def implied_filters(coefficients: Array) -> tuple[Array, Array]:
    """The spatial filters (n_channels, n_channels) behind weights on a covariance, and each one's weight.

    They are its eigenvectors, the most influential first. Power under a filter with a positive weight speaks
    for the second class.
    """
    values, vectors = np.linalg.eigh(from_upper(coefficients))
    order = np.argsort(-np.abs(values))
    return vectors.T[order], values[order]


def filter_maps(coefficients: Array, classes: Sequence[str]) -> dict[str, Array]:
    filters, weights = implied_filters(coefficients)
    return {
        f"Filter {rank} ({classes[int(weight > 0)]})": row * abs(weight)
        for rank, (row, weight) in enumerate(zip(filters[:4], weights, strict=False), 1)
    }
