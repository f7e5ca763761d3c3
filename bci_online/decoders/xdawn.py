"""The default decoder for evoked responses: xDAWN covariances in tangent space, and logistic regression."""

import numpy as np
from sklearn.pipeline import Pipeline

from bci_online.decoders.base import Arrays, Epoch, Recipe
from bci_online.decoders.parts.evoked import BalancedLogistic, XdawnTangent, on_grid
from bci_online.decoders.piped import PipedDecoder
from bci_online.dsp.filters import Band
from bci_online.stream import Array

_RATE = 64  # Hz


class Xdawn(PipedDecoder):
    kind = "evoked"
    protocol = "within"

    def recipe(self) -> Recipe:
        return Recipe((Band(0.5, 20, order=3),), self.paradigm.timing.window)

    def features(self, epoch: Epoch) -> Arrays:
        samples = on_grid(epoch.trial.repaired(self.channels), np.arange(*self.paradigm.timing.window, 1 / _RATE))
        return {"x": samples / np.sqrt(self.scale.update(samples.var(axis=1).mean()))}

    def pipeline(self) -> Pipeline:
        return Pipeline([("xdawn", XdawnTangent()), ("classify", BalancedLogistic())])

    def patterns(self) -> dict[str, Array]:
        return {f"xDAWN pattern {rank}": row for rank, row in enumerate(self.arrays.get("xdawn.patterns_", []), 1)}
