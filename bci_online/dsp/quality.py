"""Each electrode's condition in a word, and the mains frequency, from one second of signal at a time."""

import numpy as np

from bci_online.dsp.filters import MAINS
from bci_online.stream import Array

GOOD = "good"
ADVICE = {
    "flat": "is flat: check its contact",
    "railed": "is railed: check its contact and the reference",
    "mains": "picks up mains hum: add gel, and move cables away from power supplies",
    "noisy": "is noisy: check its contact, and relax the jaw and neck",
}
_NOISY = 6.0  # a hop's range, as a multiple of an ordinary channel's
_RAILED = 50.0  # a stuck value, on the same scale
_HUM = 10.0  # mains power, as a multiple of all the power from 8 to 30 Hz
_PEAK = 5.0  # mains power, as a multiple of that at the frequencies beside it


class QualityMonitor:
    def __init__(self, rate: float, n_channels: int) -> None:
        self._rate = rate
        self._previous: Array | None = None
        self.verdicts = np.full(n_channels, GOOD, dtype=object)
        """A verdict changes once two seconds in a row agree on it, so that a blink is no fault."""
        self.mains: int | None = None

    def update(self, samples: Array, bad: Array, levels: Array, common: float) -> None:
        """`samples` and `bad` are (n_samples, n_channels); `levels` and `common` come from the screen."""
        samples = np.where(np.abs(samples) < 1e30, samples, 0.0)
        taper = np.hanning(len(samples))[:, None]
        hertz = np.fft.rfftfreq(len(samples), 1 / self._rate)
        hertz = hertz[hertz < 70]
        power = np.abs(np.fft.rfft((samples - samples.mean(axis=0)) * taper, axis=0)[: len(hertz)]) ** 2

        def around(centre: float, half_width: float) -> Array:
            return power[np.abs(hertz - centre) <= half_width].sum(axis=0)

        hum = np.array([around(mains, 1.5) for mains in MAINS])
        if self.mains is None:
            strongest = np.median(hum, axis=1).argmax()
            beside = np.median(around(MAINS[strongest] - 5, 1.5))
            if np.median(hum[strongest]) > _PEAK * beside > 0:
                self.mains = MAINS[strongest]
        stuck = levels <= 1e-4 * common
        verdicts = np.select(
            [
                stuck & (np.median(np.abs(samples[::10]), axis=0) > _RAILED * common),
                stuck,
                hum.max(axis=0) > _HUM * around(19, 11),
                (levels > _NOISY * common) | (bad.mean(axis=0) > 0.5),
            ],
            ["railed", "flat", "mains", "noisy"],
            GOOD,
        )
        agreed = verdicts == self._previous
        self.verdicts[agreed] = verdicts[agreed]
        self._previous = verdicts
