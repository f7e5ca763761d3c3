"""The subject-independent supervised autoencoder of Ayoobi and Sadeghian."""

from itertools import combinations
from typing import ClassVar

import numpy as np
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler

from bci_online.decoders.base import Arrays
from bci_online.decoders.epoch import Epoch, EpochSpec
from bci_online.decoders.estimators.autoencoder import SupervisedAutoencoder
from bci_online.decoders.estimators.spectral import SpectralCSP, fourier, power_gains
from bci_online.decoders.pipeline import PipelineDecoder
from bci_online.dsp.filters import Band

BANDS = tuple(Band(low, high, order=3) for low, high in combinations(range(4, 41), 2))  # 666, of sixth order
HERTZ = np.arange(2, 48, 0.5)
_WEIGHTS = (1.0, 0.1, 0.5, 2.0, 10.0)
# The reconstruction error is a mean over thousands of features. Under a weight near 1, its gradient is smaller than
# that of the L1 term, and the autoencoder never does better than predicting the mean.
_RECONSTRUCTION_WEIGHTS = (100.0, 30.0, 300.0, *_WEIGHTS)


class Sisae(PipelineDecoder):
    """CSP features of every band from 4 to 40 Hz, classified by a supervised autoencoder."""

    most_classes = 2
    option_values: ClassVar = {"size": (3, 1, 2, 4, 5), "alpha": _WEIGHTS, "beta": _RECONSTRUCTION_WEIGHTS}

    def epoch_spec(self) -> EpochSpec:
        return EpochSpec((Band(1, 48, order=2),), (0.5, 2.5))

    def features(self, epoch: Epoch) -> Arrays:
        coefficients = fourier(epoch.trial.repaired(self.channels).signal[:, 0], epoch.rate, HERTZ)
        power = np.mean(np.abs(coefficients[(HERTZ >= 4) & (HERTZ <= 40)]) ** 2)
        return {"x": coefficients / np.sqrt(self.scale.update(power))}

    def pipeline(self) -> Pipeline:
        return Pipeline(
            [
                ("bank", SpectralCSP(power_gains(BANDS, HERTZ), n_pairs=2)),
                ("scale", StandardScaler()),
                ("classify", SupervisedAutoencoder(**self.options)),
            ]
        )
