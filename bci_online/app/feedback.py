"""The probabilities that the participant is shown."""

from math import exp

import numpy as np

from bci_online.common.stream import Array

_SMOOTHING = 0.15  # seconds
_STEPS = 200  # a finer change would not show, and is not worth repainting for


class Feedback:
    """Glides from equal probabilities towards the newest that it was given, so that the bar does not jump."""

    def __init__(self, n_classes: int, now: float) -> None:
        self._shown = np.full(n_classes, 1 / n_classes)
        self._target: Array | None = None
        self._time = now

    def set_target(self, probabilities: Array) -> None:
        """(n_classes,) in the paradigm's order."""
        self._target = probabilities

    def reset(self, start: Array | None = None) -> None:
        """Show equal probabilities at once as a trial begins, or those of the choice so far."""
        self._shown[:] = 1 / len(self._shown) if start is None else start
        self._target = self._shown.copy()

    def advance(self, now: float) -> None:
        if self._target is not None:
            self._shown += (self._target - self._shown) * (1 - exp((self._time - now) / _SMOOTHING))
        self._time = now

    @property
    def probabilities(self) -> tuple[float, ...] | None:
        """None before the first target, and so always for a decoder that decides per trial only."""
        if self._target is None:
            return None
        return tuple((np.round(self._shown * _STEPS) / _STEPS).tolist())
