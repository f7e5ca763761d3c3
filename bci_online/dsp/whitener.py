"""A person's recent mean covariance, which every window is measured against."""

from collections import deque
from copy import copy

import numpy as np

from bci_online.common.stream import Array
from bci_online.dsp.covariance import average_reference, identity, mean_power, pick, shrink
from bci_online.dsp.spd import logm, map_eigenvalues

SHRINKAGE = 0.02
_OUTLIER = np.log(30)  # a window with this much more or less power than the mean is kept out of it
_PATIENCE = 6  # windows before a change counts as lasting: a new gain, or a channel that is back


def regularised(covariances: Array, channels: Array | None) -> Array:
    """Those channels alone (None for all), on their average reference, shrunk so that a logarithm exists."""
    return shrink(average_reference(covariances if channels is None else pick(covariances, channels)), SHRINKAGE)


def _on_channels(covariances: Array, channels: Array) -> Array:
    return regularised(covariances, channels if len(channels) < covariances.shape[-1] else None)


class Whitener:
    """A bias-corrected EWMA of matrix logarithms. Covariances are (n_bands, n_channels, n_channels).

    The average reference ties every channel to the others, so the mean holds for one set of channels only.
    When that set changes, the mean is built again from the windows that are kept for this purpose.
    """

    def __init__(self, half_life: float) -> None:
        """`half_life` is in windows."""
        self._decay = 0.5 ** (1 / half_life)
        self._windows: deque[tuple[Array, Array, float]] = deque(maxlen=64)
        self._outliers = 0
        self.channels = np.zeros(0, int)
        """The indices of the channels in use."""
        self.weight = 0.0
        """How many windows the mean is worth."""
        self._sum: Array = np.zeros(())
        self._root: Array | None = None

    def use(self, alive: Array, at_once: bool = False) -> None:
        """Work on the channels of this mask. Unless `at_once`, those of which too little has been seen must wait."""
        seen = sum((mask.astype(int) for _, mask, _ in self._windows), np.zeros(len(alive), int))
        channels = np.flatnonzero(alive & (seen >= min(_PATIENCE, len(self._windows) / 2)))
        if at_once or len(channels) < 3:
            channels = np.flatnonzero(alive)
        if not np.array_equal(channels, self.channels):
            self.channels = channels
            self._restart()
            for covariances, mask, share in self._windows:
                if mask[channels].all():
                    self._accumulate(logm(regularised(covariances, channels)), share)

    def add(self, covariances: Array, alive: Array, share: float = 1.0) -> None:
        """Take in one window, counted as `share` of one. Call `use` first."""
        if alive[self.channels].all():
            log = logm(regularised(covariances, self.channels))
            if self.weight and abs(mean_power(log - self._sum / self.weight).mean()) > _OUTLIER:
                self._outliers += 1
                if self._outliers < min(_PATIENCE, len(self._windows)):
                    return
                self._windows.clear()
                self._restart()
            self._outliers = 0
            self._accumulate(log, share)
        self._windows.append((covariances, alive, share))

    def copy(self) -> "Whitener":
        """One that can take in windows without changing this one."""
        twin = copy(self)
        twin._windows = self._windows.copy()
        return twin

    def whiten(self, covariances: Array) -> Array:
        """P C P on the channels in use, where P is the symmetric inverse root of the mean."""
        if self._root is None:
            self._root = map_eigenvalues(self._sum / self.weight, lambda values: np.exp(-values / 2))
        return self._root @ _on_channels(covariances, self.channels) @ self._root

    def mean_root(self) -> Array:
        """The inverse of that P."""
        return map_eigenvalues(self._sum / self.weight, lambda values: np.exp(values / 2))

    def _accumulate(self, log: Array, share: float) -> None:
        decay = self._decay**share
        self._sum = decay * self._sum + share * log
        self.weight = decay * self.weight + share
        self._root = None

    def _restart(self) -> None:
        self._sum, self.weight, self._root = np.zeros(()), 0.0, None


def departure(whitener: Whitener, covariances: Array) -> Array:
    """2 tanh(log(A) / 2), where A = P C P: how a window differs from the person's recent mean.

    That is the logarithm for the small changes that imagery makes, and levels off for the large ones that
    muscles make. It also equals 2 - 4 / (A + 1), so it costs an inverse where a logarithm costs eigenvectors.
    """
    whitened = whitener.whiten(covariances)
    one = identity(whitened.shape[-1])
    return 2 * one - 4 * np.linalg.inv(whitened + one)


class DepartureScores:
    """The inner products of some weights with `departure`, for a whitener as it stands, at less cost for each window.

    With M the mean and R its root, 1 / (A + 1) is R (C + M)⁻¹ R. So R goes into the weights, and C is never whitened.
    """

    def __init__(self, whitener: Whitener, weights: Array) -> None:
        """`weights` is (n_scores, n_bands, n, n), on the whitener's channels."""
        root, self._channels = whitener.mean_root(), whitener.channels
        self._mean = root @ root
        self._weights = -4 * (root @ weights @ root).reshape(len(weights), -1)
        self._constants = 2 * np.einsum("kbii->k", weights)

    def of(self, covariances: Array) -> Array:
        inverse = np.linalg.inv(_on_channels(covariances, self._channels) + self._mean)
        return self._weights @ inverse.ravel() + self._constants
