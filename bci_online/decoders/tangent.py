"""One person's windows as departures from their own recent mean: log(P C P)."""

import numpy as np

from bci_online.decoders.base import Arrays, Undecidable
from bci_online.dsp.spd import map_eigenvalues
from bci_online.dsp.whitener import Whitener
from bci_online.stream import Array

TRIAL_HALF_LIFE = 16  # windows: 8 trials, each with its baseline
_LIMIT = 1.5  # log power; imagery never changes a source this much, but muscles do


def departure(whitener: Whitener, covariances: Array) -> Array:
    return map_eigenvalues(whitener.whiten(covariances), lambda power: _LIMIT * np.tanh(np.log(power) / _LIMIT))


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
