"""The trained designs that Lotte, Guan and Ang (2009) compare."""

from itertools import pairwise
from typing import Any, ClassVar

import numpy as np
from scipy import signal
from sklearn.pipeline import Pipeline

from bci_online.common.stream import Array
from bci_online.decoders.base import Arrays
from bci_online.decoders.epoch import Epoch, EpochSpec
from bci_online.decoders.estimators.classifiers import CLASSIFIERS
from bci_online.decoders.estimators.csp import CSP
from bci_online.decoders.estimators.selection import BestPairs
from bci_online.decoders.estimators.spectral import burg
from bci_online.decoders.pipeline import PipelineDecoder
from bci_online.dsp.covariance import covariance
from bci_online.dsp.filters import Band
from bci_online.dsp.scalp import laplacian

WINDOW = (0.5, 2.5)
WIDE = Band(1, 45)  # stands for the unfiltered signal, the same at any sampling rate
_AR_RATE = 125.0  # Hz; AR coefficients mean something only at one rate


def _ladder(start: int, width: int, count: int) -> tuple[Band, ...]:
    return tuple(Band(*edges) for edges in pairwise(range(start, start + width * count + 1, width)))


BANKS = {
    "9x4": _ladder(4, 4, 9),
    "6x5": _ladder(8, 5, 6),
    "5x6": _ladder(7, 6, 5),
    "4x7": _ladder(6, 7, 4),
}
MULTI_RESOLUTION = (Band(8, 30), Band(4, 7), Band(8, 13), Band(13, 30), Band(30, 40), *BANKS["5x6"])


class Design(PipelineDecoder):
    """What the paper's designs share: a window, a scaling of each channel, and a choice of classifier."""

    option_values: ClassVar[dict[str, tuple[Any, ...]]] = {"classifier": tuple(CLASSIFIERS)}

    def bands(self) -> tuple[Band, ...]:
        return ()

    def steps(self) -> list[tuple[str, Any]]:
        return []

    def epoch_spec(self) -> EpochSpec:
        return EpochSpec((WIDE, *self.bands()), WINDOW)

    def pipeline(self) -> Pipeline:
        return Pipeline([*self.steps(), ("classify", CLASSIFIERS[self.options["classifier"]]())])

    def standardised(self, epoch: Epoch) -> Array:
        """The trial's signal in every band, each channel divided by its standard deviation so far."""
        samples = epoch.trial.repaired(self.channels).signal
        return samples / np.sqrt(self.scale.update(samples[:, 0].var(axis=0)))


def _average_referenced(samples: Array) -> Array:
    return samples - samples.mean(axis=-1, keepdims=True)


class BandPower(Design):
    """Each channel's log-power in the mu and beta bands."""

    def bands(self) -> tuple[Band, ...]:
        return (Band(8, 13), Band(13, 30))

    def features(self, epoch: Epoch) -> Arrays:
        samples = _average_referenced(self.standardised(epoch)[:, 1:])
        return {"x": np.log(np.square(samples).mean(axis=0) + 1e-30).ravel()}


class Autoregressive(Design):
    """Four autoregressive coefficients for each channel of a surface Laplacian."""

    def features(self, epoch: Epoch) -> Arrays:
        samples = self.standardised(epoch)[:, 0] @ laplacian(self.channels).T
        return {"x": burg(signal.resample(samples, round(len(samples) * _AR_RATE / epoch.rate)), 4).ravel()}


class SpectralDensity(Design):
    """Each channel's power spectrum from 8 to 30 Hz, in steps of 2 Hz."""

    def features(self, epoch: Epoch) -> Arrays:
        samples = _average_referenced(self.standardised(epoch)[:, 0])
        length = min(len(samples), round(epoch.rate / 2))
        hertz, density = signal.welch(samples, epoch.rate, nperseg=length, nfft=4 * length, axis=0)
        hertz = hertz.round(6)
        return {"x": np.ravel([density[(low <= hertz) & (hertz < low + 2)].mean(axis=0) for low in range(8, 30, 2)])}


class Csp(Design):
    """Common spatial patterns from 8 to 30 Hz. With more than two classes, each against the rest."""

    def bands(self) -> tuple[Band, ...]:
        return (Band(8, 30),)

    def features(self, epoch: Epoch) -> Arrays:
        return {"x": covariance(self.standardised(epoch)[:, 1:])}

    def steps(self) -> list[tuple[str, Any]]:
        return [("csp", CSP(n_pairs=3))]


class FilterBankCsp(Csp):
    """CSP in each band of a bank, keeping the most informative pairs of filters."""

    option_values: ClassVar = Design.option_values | {"bank": tuple(BANKS), "pairs": (4, 6, 10, 20)}

    def bands(self) -> tuple[Band, ...]:
        return BANKS[self.options["bank"]]

    def steps(self) -> list[tuple[str, Any]]:
        return [("csp", CSP(n_pairs=2)), ("select", BestPairs(self.options["pairs"]))]


class MultiResolutionCsp(FilterBankCsp):
    """Filter-bank CSP on bands of several widths."""

    option_values: ClassVar = Design.option_values | {"pairs": (20, 6, 10)}

    def bands(self) -> tuple[Band, ...]:
        return MULTI_RESOLUTION
