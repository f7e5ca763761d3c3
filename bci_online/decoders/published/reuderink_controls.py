"""The four control pipelines of Reuderink et al. (2011), on the same preprocessing as `sob`."""

import numpy as np
from sklearn.pipeline import Pipeline

from bci_online.common.stream import Array
from bci_online.decoders.base import Arrays
from bci_online.decoders.epoch import Epoch, EpochSpec
from bci_online.decoders.estimators.classifiers import LDA, LinearSVM
from bci_online.decoders.estimators.csp import CSP
from bci_online.decoders.estimators.whitening import WhitenCovariances
from bci_online.decoders.pipeline import PipelineDecoder, filter_maps
from bci_online.decoders.published.sob import BAND, WINDOW
from bci_online.dsp.covariance import covariance, mean_power


class Control(PipelineDecoder):
    """What the four share: each trial's covariance, scaled to the person's mean power."""

    most_classes = 2

    def epoch_spec(self) -> EpochSpec:
        return EpochSpec((BAND,), WINDOW)

    def features(self, epoch: Epoch) -> Arrays:
        matrices = covariance(epoch.trial.repaired(self.channels).signal)
        return {"x": matrices / self.scale.update(mean_power(matrices[0]))}


class PowerSvm(Control):
    """The logarithm of each channel's power, and a linear SVM."""

    def features(self, epoch: Epoch) -> Arrays:
        return {"x": np.log(super().features(epoch)["x"][0].diagonal())}

    def pipeline(self) -> Pipeline:
        return Pipeline([("classify", LinearSVM())])


class CspLogVarLda(Control):
    """The log-variance under three pairs of CSP filters, and LDA."""

    def pipeline(self) -> Pipeline:
        return Pipeline([("csp", CSP(n_pairs=3)), ("classify", LDA())])


class CspVarSvm(Control):
    """The variance under three pairs of CSP filters, and a linear SVM."""

    def pipeline(self) -> Pipeline:
        return Pipeline([("csp", CSP(n_pairs=3, log=False)), ("classify", LinearSVM())])


class WhitenedCov(Control):
    """The covariance, whitened by the training trials' mean, and a linear SVM."""

    def pipeline(self) -> Pipeline:
        return Pipeline([("whiten", WhitenCovariances()), ("classify", LinearSVM())])

    def patterns(self) -> dict[str, Array]:
        return filter_maps(self.arrays["classify.coef_"], self.paradigm.classes) if self.arrays else {}
