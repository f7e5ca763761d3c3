"""A simulated participant. It shows that the plumbing works, and says nothing about any decoder's accuracy."""

from collections import deque
from collections.abc import Sequence

import numpy as np
from scipy import signal

from bci_online.common.stream import Array, Channel, StreamInfo
from bci_online.dsp.electrodes import ELECTRODES
from bci_online.dsp.scalp import distances

CAP = tuple(
    "Fp1 Fp2 F7 F3 Fz F4 F8 FC5 FC3 FC1 FCz FC2 FC4 FC6 T7 C3 C1 Cz C2 C4 T8 CP5 CP3 CP1 CPz CP2 CP4 CP6 "  # noqa: SIM905
    "P3 Pz P4 Oz".split()
)
_RHYTHMS = ("C3", "Cz", "C4", "Oz")
# What is left of each rhythm's amplitude during imagery. A hand is served by the opposite side, and feet by the middle.
_IMAGERY = {
    "left": (0.85, 0.9, 0.35, 0.8),
    "right": (0.35, 0.9, 0.85, 0.8),
    "fists": (0.45, 1.0, 0.45, 0.8),
    "feet": (1.1, 0.4, 1.1, 0.8),
}
# How much the beta rhythm's amplitude rises after the imagery, over the area that was at work.
_REBOUND = {"left": (0.1, 0.1, 0.7, 0), "right": (0.7, 0.1, 0.1, 0), "fists": (0.5, 0, 0.5, 0), "feet": (0, 0.7, 0, 0)}
_P300 = {"target": 18.0}  # µV
IMAGERY_SECONDS = 4.0


class _Noise:
    """Filtered white noise of about unit size, from several independent sources."""

    def __init__(self, sections: Array, count: int, rate: float, seed: np.random.SeedSequence) -> None:
        self._sections, self._random = sections, np.random.default_rng(seed)
        self._state = np.zeros((len(sections), 2, count))
        self._gain = 1.0
        self._gain = 1 / self.next(round(8 * rate)).std()

    def next(self, count: int) -> Array:
        white = self._random.standard_normal((count, self._state.shape[2]))
        coloured, self._state = signal.sosfilt(self._sections, white, axis=0, zi=self._state)
        return self._gain * coloured


class Participant:
    """Makes EEG-like signal with blinks and hum, in which cues change the rhythms or evoke a P300."""

    def __init__(self, rate: float = 250.0, electrodes: Sequence[str] = CAP, seed: int = 0) -> None:
        channels = tuple(Channel(name, "eeg", "uV") for name in electrodes)
        self.info = StreamInfo("Simulated participant", rate, channels, simulated=True)
        self.count = 0
        """Samples made so far."""
        seeds = np.random.SeedSequence(seed).spawn(5)

        def spread(centres: Sequence[str], width: float) -> Array:
            return np.exp(-0.5 * (distances(centres, electrodes) / width) ** 2)

        # Poles and zeros in turn give a power spectrum of 1/f.
        corners = np.exp(-2 * np.pi * np.array([0.5, 1.5, 4.5, 13.5, 40, 120]) / rate)
        pink = signal.zpk2sos(corners[1::2], corners[::2], 1)
        background = spread(ELECTRODES[::2], 0.4)
        self._background = (
            _Noise(pink, len(background), rate, seeds[0]),
            10 * background / np.linalg.norm(background, axis=0),
        )
        self._rhythms = [
            (_Noise(signal.butter(2, band, "bandpass", fs=rate, output="sos"), len(_RHYTHMS), rate, its_seed), size)
            for band, size, its_seed in (((9, 12.5), 10.0, seeds[1]), ((17, 25), 6.0, seeds[2]))
        ]
        self._rhythm_spread = spread(_RHYTHMS, 0.33)
        self._blink_spread, self._p300_spread = spread(["Fpz"], 0.45)[0], spread(["Pz"], 0.6)[0]
        self._sensors, self._chance = np.random.default_rng(seeds[3]), np.random.default_rng(seeds[4])
        self._blinks = deque([2.0], maxlen=64)
        self._cues: deque[tuple[float, str, float]] = deque(maxlen=64)

    def cue(self, seconds: float, name: str, length: float = IMAGERY_SECONDS) -> None:
        """When a class is cued, counted from the first sample, and for how long. During `rest`, nothing changes."""
        self._cues.append((seconds, name, length))

    def samples(self, count: int) -> Array:
        """The next (count, n_channels), in µV."""
        times = (self.count + np.arange(count)) / self.info.rate
        self.count += count
        gains, p300, blink = np.ones((count, len(_RHYTHMS))), np.zeros(count), np.zeros(count)
        rebound = np.ones_like(gains)
        for onset, name, length in self._cues:
            if times[0] - onset < length + 3:
                since = times - onset
                effort = np.interp(since, [0.2, 0.6, max(0.6, length), length + 0.5], [0, 1, 1, 0])
                gains *= 1 + effort[:, None] * (np.array(_IMAGERY.get(name, 1.0)) - 1)
                after = np.interp(since - length, [0.4, 0.9, 1.8, 2.8], [0, 1, 1, 0])
                rebound += after[:, None] * np.array(_REBOUND.get(name, 0.0))
                p300 += _P300.get(name, 0.0) * _bump(since - 0.35, 0.08)
        while self._blinks[-1] < times[-1] + 1:
            self._blinks.append(self._blinks[-1] + self._chance.uniform(2, 7))
        for onset in self._blinks:
            if onset > times[0] - 1:
                blink += 110 * _bump(times - onset, 0.07)
        noise, mixing = self._background
        mu, beta = (size * rhythm.next(count) for rhythm, size in self._rhythms)
        eeg = noise.next(count) @ mixing + (gains * (mu + rebound * beta)) @ self._rhythm_spread
        eeg += np.outer(blink, self._blink_spread) + np.outer(p300, self._p300_spread)
        eeg += 2 * np.sin(2 * np.pi * 50 * times)[:, None]
        return (eeg + 1.5 * self._sensors.standard_normal(eeg.shape)).astype(np.float32)


def _bump(seconds: Array, width: float) -> Array:
    return np.exp(-0.5 * np.minimum((seconds / width) ** 2, 200))
