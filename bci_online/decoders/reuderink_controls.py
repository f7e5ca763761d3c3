"""The four control pipelines of Reuderink et al. (2011), on the same preprocessing as `sob`."""

import numpy as np
from sklearn.pipeline import Pipeline

from bci_online.decoders.base import Arrays, Epoch, Recipe
from bci_online.decoders.parts.classifiers import LDA, LinearSVM
from bci_online.decoders.parts.csp import CSP
from bci_online.decoders.parts.whitening import WhitenCovariances
from bci_online.decoders.piped import PipedDecoder, filter_maps
from bci_online.decoders.sob import BAND, WINDOW
from bci_online.dsp.covariance import covariance, mean_power
from bci_online.stream import Array


class Control(PipedDecoder):
    def recipe(self) -> Recipe:
        return Recipe((BAND,), WINDOW)

    def features(self, epoch: Epoch) -> Arrays:
        matrices = covariance(epoch.trial.repaired(self.channels).signal)
        return {"x": matrices / self.scale.update(mean_power(matrices[0]))}


class PowerSvm(Control):
    def features(self, epoch: Epoch) -> Arrays:
        return {"x": np.log(super().features(epoch)["x"][0].diagonal())}

    def pipeline(self) -> Pipeline:
        return Pipeline([("classify", LinearSVM())])


class CspLogVarLda(Control):
    def pipeline(self) -> Pipeline:
        return Pipeline([("csp", CSP(n_pairs=3)), ("classify", LDA())])


class CspVarSvm(Control):
    def pipeline(self) -> Pipeline:
        return Pipeline([("csp", CSP(n_pairs=3, log=False)), ("classify", LinearSVM())])


class WhitenedCov(Control):
    def pipeline(self) -> Pipeline:
        return Pipeline([("whiten", WhitenCovariances()), ("classify", LinearSVM())])

    def patterns(self) -> dict[str, Array]:
        return filter_maps(self.arrays["classify.coef_"], self.paradigm.classes) if self.arrays else {}
