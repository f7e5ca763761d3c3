"""The three phases of a trial, and the covariances that are kept of them."""

import numpy as np

from bci_online.common.stream import Array
from bci_online.decoders.base import Arrays
from bci_online.decoders.epoch import Epoch, EpochSpec, Span, Window, after_cue, after_end
from bci_online.dsp.filters import Band
from bci_online.paradigm.definition import Timing

BANDS = (Band(7, 11), Band(10, 14), Band(13, 20), Band(20, 30))
_ONSET_STOP = 1.4  # seconds after the cue
SPANS = {
    "onset": Span(after_cue(0.4), after_cue(_ONSET_STOP)),
    "hold": Span(after_cue(_ONSET_STOP), after_end(0.2)),
    "rebound": Span(after_end(0.6), after_end(2.6)),
}
ONSET, HOLD, REBOUND = range(3)
SCORE_WEIGHTS = np.array([1.0, 1.2, 1.0])
WHITENER_SHARES = np.array([0.25, 0.25, 0.5])
"""The rebound offsets the imagery, so the whitener does not absorb a class that is meant many times running."""
IMAGERY_MIX = np.array([0.4, 0.6, 0.0])
"""The phases' shares in the imagery taken as one stretch."""


def epoch_spec(timing: Timing) -> EpochSpec:
    """A paradigm's own window is read as it is, whenever the imagery ends."""
    start, stop = timing.window
    spans = SPANS
    if timing.window != Timing.window:
        middle = start if start > _ONSET_STOP - 0.2 else stop if stop < _ONSET_STOP + 0.2 else _ONSET_STOP
        spans = {"onset": Span(after_cue(start), after_cue(middle)), "hold": Span(after_cue(middle), after_cue(stop))}
    return EpochSpec(BANDS, timing.window, timing.baseline, rest=True, spans=spans)


def features(epoch: Epoch, n_channels: int) -> Arrays:
    """For each phase, its `covariances`, its `alive` channels and how much of it has `passed`: all zero where it is
    missing. Likewise `baseline` and `baseline_alive`; and `rest` and `rest_alive`, for any uncued windows before.
    """
    shape = (len(BANDS), n_channels, n_channels)

    def measured(window: Window | None) -> tuple[Array, Array]:
        return (window.covariances, window.alive) if window else (np.zeros(shape), np.zeros(n_channels, bool))

    windows = [epoch.windows.get(name) for name in SPANS]
    covariances, alive = zip(*map(measured, windows), strict=True)
    baseline, baseline_alive = measured(epoch.baseline)
    return {
        "covariances": np.stack(covariances),
        "alive": np.stack(alive),
        "passed": np.array([window.share if window else 0.0 for window in windows]),
        "baseline": baseline,
        "baseline_alive": baseline_alive,
        "rest": np.reshape([matrices for matrices, _ in epoch.rest], (-1, *shape)),
        "rest_alive": np.reshape([mask for _, mask in epoch.rest], (-1, n_channels)).astype(bool),
    }
