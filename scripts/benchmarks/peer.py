"""What a good engineer would assemble from mne-lsl and pyRiemann, with our channels, bands, window, hop and weights.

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
from bci_online.decoders.adaptive.phases import BANDS, REBOUND
from bci_online.decoders.adaptive.population import Population
from bci_online.decoders.adaptive.readout import Readout
from bci_online.dsp.spd import upper
from bci_online.engine.plan import make_plan
from bci_online.settings.definition import Settings

HOP, WINDOW = 0.04, 2.0


class Classifier:
    """It does less than our engine: no screening, signal quality, timeline or trials."""

    def __init__(self, electrodes: list[str]) -> None:
        model = make_plan(Settings()).model
        assert model
        self.channels, _ = Adaptive.choose_channels(electrodes, model.channels, explicit=False)
        templates = Population(model.arrays, model.channels, ("left", "right")).templates(self.channels)
        self._weights = upper(Readout(templates).weights[0, :REBOUND].sum(axis=0))
        self._centring = np.eye(len(self.channels)) - 1 / len(self.channels)
        self._past: deque[Array] = deque(maxlen=32)
        self._count = 0

    def score(self, windows: Array) -> float:
        """From (n_bands, n_channels, n_samples)."""
        matrices = self._centring @ covariances(windows, "scm", assume_centered=True) @ self._centring
        power = np.trace(matrices, axis1=1, axis2=2)[:, None, None] / len(self.channels)
        matrices = 0.98 * matrices + 0.02 * power * np.eye(len(self.channels))
        if self._count % round(WINDOW / HOP) == 0:
            self._past.append(matrices)
            weights = 0.5 ** (np.arange(len(self._past))[::-1] / 32)
            self._means = [mean_logeuclid(band, sample_weight=weights) for band in np.swapaxes(self._past, 0, 1)]
        self._count += 1
        vectors = [tangent_space(one[None], mean)[0] for one, mean in zip(matrices, self._means, strict=True)]
        return float(np.vdot(self._weights, vectors))


class Offline:
    """The peer without its stream, for timing the computation alone. mne-lsl filters with these same SciPy calls."""

    def __init__(self, electrodes: list[str], rate: float) -> None:
        self._classifier = Classifier(electrodes)
        self._columns = [electrodes.index(name) for name in self._classifier.channels]
        notch = signal.butter(3, (48, 52), "bandstop", fs=rate, output="sos")
        self._sections = [np.vstack([notch, band.sections(rate)]) for band in BANDS]
        self._states = [np.zeros((len(one), len(self._columns), 2)) for one in self._sections]
        self._windows = np.zeros((len(BANDS), len(self._columns), round(WINDOW / HOP) * round(HOP * rate)))
        self._seen = 0

    def push(self, hop: Array) -> float:
        samples = hop[:, self._columns].T
        self._windows[..., : -len(hop)] = self._windows[..., len(hop) :]
        for band, sections in enumerate(self._sections):
            self._windows[band, :, -len(hop) :], self._states[band] = signal.sosfilt(
                sections, samples, zi=self._states[band]
            )
        self._seen += len(hop)
        return self._classifier.score(self._windows) if self._seen >= self._windows.shape[2] else 0.0


def serve(stream_name: str, outlet_name: str) -> None:
    import mne_lsl

    mne_lsl.set_log_level("ERROR")
    # An mne-lsl stream filters its one buffer in place, so each band needs a stream of its own.
    streams = [mne_lsl.stream.StreamLSL(WINDOW, name=stream_name).connect(None, timeout=20) for _ in BANDS]
    classifier, rate = Classifier(streams[0].ch_names), streams[0].info["sfreq"]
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
        seen += streams[0].n_new_samples
        for stream in streams[1:]:
            stream.acquire()
        windows, stamps = zip(*(stream.get_data() for stream in streams), strict=True)
        score = classifier.score(np.array(windows, float)) if seen >= WINDOW * rate else 0.0
        outlet.push_sample(np.array([score], np.float32), stamps[0][-1])


if __name__ == "__main__":
    serve(*sys.argv[1:])
