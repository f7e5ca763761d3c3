"""What one would assemble from mne-lsl and pyRiemann, with our channels, bands, window, hop, phases and weights.

As a program: python -m benchmarks.peer STREAM OUTLET
"""

import sys
import time
from collections import deque

import numpy as np
from pyriemann.geometry.covariance import covariances
from pyriemann.geometry.mean import mean_logeuclid
from pyriemann.geometry.tangentspace import tangent_space
from scipy import signal

from bci_online.common.stream import Array
from bci_online.decoders.adaptive.decoder import Adaptive
from bci_online.decoders.adaptive.phases import BANDS, REBOUND, SPANS, epoch_spec
from bci_online.decoders.adaptive.population import Population
from bci_online.decoders.adaptive.readout import Readout
from bci_online.dsp.spd import upper
from bci_online.engine.plan import make_plan
from bci_online.paradigm.definition import Timing
from bci_online.settings.definition import Settings
from benchmarks.load import CUE_SECONDS

HOP, WINDOW = 0.04, 2.0


class Reference:
    """A weighted log-Euclidean mean of the last windows, and the tangent space at it."""

    def __init__(self, half_life: int) -> None:
        self._past: deque[Array] = deque(maxlen=half_life)
        self._half_life = half_life

    def add(self, matrices: Array) -> None:
        self._past.append(matrices)
        weights = 0.5 ** (np.arange(len(self._past))[::-1] / self._half_life)
        self._means = [mean_logeuclid(band, sample_weight=weights) for band in np.swapaxes(self._past, 0, 1)]

    def score(self, matrices: Array, weights: Array) -> float:
        vectors = [tangent_space(one[None], mean)[0] for one, mean in zip(matrices, self._means, strict=True)]
        return float(np.vdot(weights, vectors))


class Classifier:
    """The sliding output, and trials in three phases. Unlike our engine, it neither screens nor judges the signal."""

    def __init__(self, electrodes: list[str], rate: float, evidence: bool = False) -> None:
        model = make_plan(Settings()).model
        assert model
        self.channels, _ = Adaptive.choose_channels(electrodes, model.channels, explicit=False)
        templates = Population(model.arrays, model.channels, ("left", "right")).templates(self.channels)
        self._weights = upper(Readout(templates).weights[0])
        self._imagery_weights = self._weights[:REBOUND].sum(axis=0)
        self._centring = np.eye(len(self.channels)) - 1 / len(self.channels)
        self._sliding, self._cued = Reference(half_life=32), Reference(half_life=8 * len(SPANS))
        self._count, self._evidence = 0, evidence
        intervals = epoch_spec(Timing()).intervals(CUE_SECONDS).values()
        self._phases = [(round(start * rate), round(stop * rate)) for start, stop in intervals]
        self._trial = np.zeros((len(BANDS), len(self.channels), self._phases[-1][1]))
        self._filled: int | None = None
        self._scores: list[float] = []
        """Of the open trial's phases that are over."""

    def score(self, windows: Array) -> float:
        """From (n_bands, n_channels, n_samples)."""
        matrices = self._covariances(windows)
        if self._count % round(WINDOW / HOP) == 0:
            self._sliding.add(matrices)
        self._count += 1
        return self._sliding.score(matrices, self._imagery_weights)

    def cue(self) -> None:
        self._filled, self._scores = 0, []

    def follow_trial(self, newest: Array) -> None:
        """Take the filtered samples of a hop, after its output has been sent."""
        if self._filled is None:
            return
        room = self._trial[..., self._filled : self._filled + newest.shape[-1]]
        room[:] = newest[..., : room.shape[-1]]
        self._filled += room.shape[-1]
        phase = len(self._scores)
        start, stop = self._phases[phase]
        if self._filled >= stop:
            matrices = self._covariances(self._trial[..., start:stop])
            self._cued.add(matrices)
            self._scores.append(self._cued.score(matrices, self._weights[phase]))
        elif self._evidence and self._count % 5 == 0 and self._filled - start >= 10 * newest.shape[-1]:
            self._sliding.score(self._covariances(self._trial[..., start : self._filled]), self._weights[phase])
        if len(self._scores) == len(self._phases):
            self._filled = None
            self.decision = sum(self._scores)

    def _covariances(self, windows: Array) -> Array:
        matrices = self._centring @ covariances(windows, "scm", assume_centered=True) @ self._centring
        power = np.trace(matrices, axis1=1, axis2=2)[:, None, None] / len(self.channels)
        return 0.98 * matrices + 0.02 * power * np.eye(len(self.channels))


class Offline:
    """The peer without its stream, for timing the computation alone. mne-lsl filters with these same SciPy calls."""

    def __init__(self, electrodes: list[str], rate: float, evidence: bool) -> None:
        self._classifier = Classifier(electrodes, rate, evidence)
        self._columns = [electrodes.index(name) for name in self._classifier.channels]
        notch = signal.butter(3, (48, 52), "bandstop", fs=rate, output="sos")
        self._sections = [np.vstack([notch, band.sections(rate)]) for band in BANDS]
        self._states = [np.zeros((len(one), len(self._columns), 2)) for one in self._sections]
        self._windows = np.zeros((len(BANDS), len(self._columns), round(WINDOW / HOP) * round(HOP * rate)))
        self._seen = 0

    def push(self, hop: Array, cued: bool) -> float:
        samples = hop[:, self._columns].T
        self._windows[..., : -len(hop)] = self._windows[..., len(hop) :]
        for band, sections in enumerate(self._sections):
            self._windows[band, :, -len(hop) :], self._states[band] = signal.sosfilt(
                sections, samples, zi=self._states[band]
            )
        self._seen += len(hop)
        if self._seen < self._windows.shape[2]:
            return 0.0
        if cued:
            self._classifier.cue()
        score = self._classifier.score(self._windows)
        self._classifier.follow_trial(self._windows[..., -len(hop) :])
        return score


def serve(stream_name: str, outlet_name: str) -> None:
    import mne_lsl

    mne_lsl.set_log_level("ERROR")
    # An mne-lsl stream filters its one buffer in place, so each band needs a stream of its own.
    streams = [mne_lsl.stream.StreamLSL(WINDOW, name=stream_name).connect(None, timeout=20) for _ in BANDS]
    rate = streams[0].info["sfreq"]
    classifier = Classifier(streams[0].ch_names, rate)
    cues = mne_lsl.lsl.StreamInlet(mne_lsl.lsl.resolve_streams(20, name=f"{stream_name}-markers")[0])
    cues.open_stream(5)
    for stream, band in zip(streams, BANDS, strict=True):
        stream.pick(list(classifier.channels)).notch_filter(50)
        stream.filter(band.low, band.high, iir_params={"order": band.order, "ftype": "butter", "output": "sos"})
    outlet = mne_lsl.lsl.StreamOutlet(
        mne_lsl.lsl.StreamInfo(outlet_name, "Probabilities", 1, 25, "float32", outlet_name)
    )
    seen = 0
    while True:
        streams[0].acquire()
        if streams[0].n_new_samples < round(HOP * rate):
            time.sleep(0.0005)  # mne-lsl cannot wait for samples; its own thread polls every millisecond
            continue
        fresh = streams[0].n_new_samples
        seen += fresh
        for stream in streams[1:]:
            stream.acquire()
        windows, stamps = zip(*(stream.get_data() for stream in streams), strict=True)
        bands = np.array(windows, float)
        score = classifier.score(bands) if seen >= WINDOW * rate else 0.0
        outlet.push_sample(np.array([score], np.float32), stamps[0][-1])
        if len(cues.pull_chunk()[1]):
            classifier.cue()
        classifier.follow_trial(bands[..., -fresh:])


if __name__ == "__main__":
    serve(*sys.argv[1:])
