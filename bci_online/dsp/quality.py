"""Each electrode's condition in a word, and the mains frequency, from one second of signal at a time."""

import numpy as np

from bci_online.common.stream import Array
from bci_online.dsp.filters import MAINS
from bci_online.dsp.screen import FLAT, LARGEST, middle

GOOD = "good"
_VERDICTS = (GOOD, "noisy", "mains", "flat", "railed")  # where several apply, the last
_NOISY = 6.0  # a hop's range, as a multiple of an ordinary channel's
_RAILED = 50.0  # a stuck value, on the same scale
_HUM = 10.0  # mains power, as a multiple of all the power from 8 to 30 Hz
_HUM_GONE = 7.0  # the same, for a channel that was humming
_HUM_AT_ONCE = 40.0  # the same, in the first seconds, which say little about the rhythms' usual power
_RHYTHM_MEMORY = 60  # seconds
_PEAK = 5.0  # mains power, as a multiple of that at the frequencies beside it


class QualityMonitor:
    """Judges each electrode as good, noisy, full of mains hum, flat or railed."""

    def __init__(self, rate: float, n_samples: int, n_channels: int) -> None:
        self._taper = np.hanning(n_samples)[:, None]
        hertz = np.fft.rfftfreq(n_samples, 1 / rate)
        # Rows that sum the spectrum: at each mains frequency, just below each, and from 8 to 30 Hz.
        spans = [*((mains, 1.5) for mains in MAINS), *((mains - 5, 1.5) for mains in MAINS), (19, 11)]
        self._sums = np.array([np.abs(hertz[hertz < 70] - centre) <= half for centre, half in spans], float)
        self._previous = np.full(n_channels, -1)
        self._verdicts = np.zeros(n_channels, int)
        self._rhythms, self._seconds = np.zeros(n_channels), np.zeros(n_channels)
        self.mains: int | None = None
        self._was_unusable = np.zeros(n_channels, bool)
        self.dead = np.zeros(n_channels, bool)
        """The channels that have been mostly unusable for two seconds, whatever the cause."""

    @property
    def faults(self) -> dict[int, str]:
        """By channel. A verdict changes once two seconds in a row agree on it, so that a blink is no fault."""
        return {int(channel): _VERDICTS[self._verdicts[channel]] for channel in np.flatnonzero(self._verdicts)}

    def update(self, samples: Array, bad: Array, levels: Array, common: float) -> None:
        """`samples` and `bad` are (n_samples, n_channels); `levels` and `common` come from the screen."""
        if bad.any():
            samples = np.where(np.abs(samples) < LARGEST, samples, 0.0)
        offsets = samples.mean(axis=0)
        spectrum = np.fft.rfft((samples - offsets) * self._taper, axis=0)[: self._sums.shape[1]]
        power = self._sums @ (spectrum.real**2 + spectrum.imag**2)
        if self.mains is None:
            hum, beside = middle(power[:4].T).reshape(2, 2)
            if hum.max() > _PEAK * beside[hum.argmax()] > 0:
                self.mains = MAINS[hum.argmax()]
        verdicts = np.zeros(len(levels), int)
        stuck = levels <= FLAT * common
        unusable = bad.mean(axis=0) > 0.5
        self.dead = np.where(unusable == self._was_unusable, unusable, self.dead)
        self._was_unusable = unusable
        tests = (
            (levels > _NOISY * common) | unusable,
            self._humming(power[:2].max(axis=0), power[4], ~unusable),
            stuck,
            stuck & (np.abs(offsets) > _RAILED * common),
        )
        for verdict, applies in enumerate(tests, 1):
            verdicts[applies] = verdict
        self._verdicts = np.where(verdicts == self._previous, verdicts, self._verdicts)
        self._previous = verdicts

    def _humming(self, hum: Array, rhythms: Array, usable: Array) -> Array:
        """Hum is steady, while rhythms wax and wane severalfold. So it is set against their mean over a minute."""
        self._seconds += usable
        newest = np.minimum(rhythms, np.where(self._rhythms > 0, 5 * self._rhythms, np.inf))  # not an artefact's power
        self._rhythms += usable * (newest - self._rhythms) / np.clip(self._seconds, 1, _RHYTHM_MEMORY)
        limit = np.where(self._verdicts == _VERDICTS.index("mains"), _HUM_GONE, _HUM)
        usual = np.maximum(limit, _HUM_AT_ONCE / np.maximum(self._seconds, 1)) * self._rhythms
        return hum > np.where(usable, usual, _HUM * rhythms)
