"""One person's windows as departures from their own recent mean."""

import numpy as np

from bci_online.common.stream import Array
from bci_online.decoders.base import Arrays
from bci_online.decoders.epoch import Undecidable
from bci_online.dsp.covariance import identity
from bci_online.dsp.whitener import Whitener

TRIAL_HALF_LIFE = 16  # windows: 8 trials, each with its baseline


def departure(whitener: Whitener, covariances: Array) -> Array:
    """2 tanh(log(A) / 2), where A = P C P.

    That is the logarithm for the small changes that imagery makes, and levels off for the large ones that
    muscles make. It also equals 2 - 4 / (A + 1), so it costs an inverse where a logarithm costs eigenvectors.
    """
    whitened = whitener.whiten(covariances)
    one = identity(whitened.shape[-1])
    return 2 * one - 4 * np.linalg.inv(whitened + one)


def take_in(whitener: Whitener, features: Arrays) -> None:
    """Add a trial's windows: any rest before it, its baseline, and the trial itself."""
    if features["alive"][-1].sum() < 3:
        raise Undecidable("fewer than three electrodes have usable signal")
    whitener.use(features["alive"][-1])
    for covariances, alive in zip(features["covariances"], features["alive"], strict=True):
        whitener.add(covariances, alive)


def settled(whitener: Whitener) -> float:
    """From 0 toward 1: how far a score can be trusted, given how little the whitener has seen."""
    return whitener.weight / (whitener.weight + 3)
