"""Spectral features: Burg coefficients, and CSP over a very large bank of filters."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from scipy import signal
from sklearn.base import BaseEstimator, TransformerMixin

from bci_online.common.stream import Array
from bci_online.decoders.estimators.csp import csp_filters
from bci_online.dsp.filters import Band


def burg(samples: Array, order: int) -> Array:
    """(n_channels, order): a, such that x[t] is about the sum of a[k] x[t - 1 - k], by Burg's method."""
    forward = backward = samples - samples.mean(axis=0)
    coefficients = np.zeros((0, samples.shape[1]))
    for _ in range(order):
        forward, backward = forward[1:], backward[:-1]
        reflection = 2 * (forward * backward).sum(axis=0) / ((forward**2 + backward**2).sum(axis=0) + 1e-300)
        forward, backward = forward - reflection * backward, backward - reflection * forward
        coefficients = np.vstack([coefficients - reflection * coefficients[::-1], reflection])
    return coefficients.T


def power_gains(bands: Sequence[Band], hertz: Array) -> Array:
    """(n_bands, n_bins): each Butterworth filter's power response. It is the analogue one, for any rate."""
    low, high, order = np.array(bands, dtype=float).T[:, :, None]
    return 1 / (1 + ((hertz**2 - low * high) / (hertz * (high - low))) ** (2 * order))


def fourier(samples: Array, rate: float, hertz: Array) -> Array:
    """(n_bins, n_channels) coefficients at just these frequencies, whatever the rate and the length."""
    taper = signal.windows.tukey(len(samples), 0.25)
    waves = np.exp(-2j * np.pi * hertz[:, None] * np.arange(len(samples)) / rate) * taper
    return waves @ samples / np.sqrt(rate * np.square(taper).sum())


class SpectralCSP(TransformerMixin, BaseEstimator):
    """Filter-bank CSP from Fourier coefficients (n_trials, n_bins, n_channels).

    A band's covariance is the cross-spectrum weighted by that filter's power response, so one transform of a
    trial serves every band.
    """

    def __init__(self, gains: Array, n_pairs: int = 2) -> None:
        self.gains, self.n_pairs = gains, n_pairs

    def fit(self, X: Array, y: Array) -> Self:
        spectra = []
        for label in (0, 1):
            members = X[y == label].swapaxes(0, 1).astype(complex)
            cross = (members.swapaxes(1, 2) @ members.conj()).real / members.shape[1]
            spectra.append(np.tensordot(self.gains, cross, 1))
        banks = [csp_filters(first, second, 2 * self.n_pairs) for first, second in zip(*spectra, strict=True)]
        count = min(map(len, banks))
        self.filters_ = np.stack([bank[:count] for bank in banks]).astype(np.float32)
        return self

    def transform(self, X: Array) -> Array:
        n_bands, n_filters, n_channels = self.filters_.shape
        # Single precision halves the time of training. One live trial can afford double.
        precision: type = np.float32 if len(X) > 1 else np.float64
        filters: Array = self.filters_.reshape(-1, n_channels).T.astype(precision)
        gains: Array = np.tile(self.gains.repeat(n_filters, axis=0).T, (2, 1)).astype(precision)
        power = [
            np.einsum("bf,bf->f", np.square(np.vstack([trial.real, trial.imag]).astype(precision) @ filters), gains)
            for trial in X
        ]
        return np.log(np.maximum(power, 1e-30)).reshape(len(X), n_bands * n_filters)
