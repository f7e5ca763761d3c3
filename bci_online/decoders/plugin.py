"""The user's own scikit-learn classifier of epochs, as a decoder.

Nothing is pickled: a model holds the training epochs, and the classifier is fitted again when it is loaded.
"""

import copy
from collections import deque
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, ClassVar

import numpy as np
from scipy.interpolate import CubicSpline

from bci_online.common import limits
from bci_online.common.errors import InputError, Option, described
from bci_online.common.stream import Array
from bci_online.decoders.base import Arrays, Decoder, LabelledTrial, from_scores, stacked
from bci_online.decoders.epoch import Epoch, EpochSpec, Undecidable
from bci_online.decoders.pipeline import ScaledDecoder, pooled
from bci_online.decoders.plugin_import import USER_ERRORS, new_classifier, printing_to_stderr
from bci_online.dsp.filters import Band
from bci_online.paradigm.definition import Paradigm

RATE = 128.0
"""Hz. Epochs are resampled, so that a model serves any amplifier."""
_BANDS = {"8-30": Band(8, 30), "4-40": Band(4, 40), "1-45": Band(1, 45), "0.5-20": Band(0.5, 20, order=3)}
_USUAL_BAND = {"imagery": "8-30", "evoked": "0.5-20"}
_DITHER = 0.05  # of the signal's size
_recent_fits: deque[tuple[str, Array, Any]] = deque(maxlen=2)
"""Source, epochs and classifier. A live session fits ahead, on another thread, and finds the result here."""


class Plugin(ScaledDecoder):
    """It gives the classifier (n_trials, n_channels, n_samples) band-passed epochs of about unit power."""

    source: ClassVar[str]
    """`file.py:NAME` or `package.module:NAME`."""
    kinds = ("imagery", "evoked")
    is_plugin = True
    option_values: ClassVar = {"band": ("auto", *_BANDS)}

    def __init__(self, paradigm: Paradigm, channels: Sequence[str], options: Mapping[str, Any]) -> None:
        super().__init__(paradigm, channels, options)
        self._classifier: Any = None

    def epoch_spec(self) -> EpochSpec:
        band = _USUAL_BAND[self.paradigm.kind.name] if self.options["band"] == "auto" else self.options["band"]
        return EpochSpec((_BANDS[band],), self.paradigm.timing.window)

    def features(self, epoch: Epoch) -> Arrays:
        window, (start, stop) = epoch.trial.repaired(self.channels), self.paradigm.timing.window
        slots = np.arange(round(start * epoch.rate), round(stop * epoch.rate))
        filled = np.zeros((len(slots), len(self.channels)))  # a lost sample stays zero
        places = np.clip(np.round(window.times * epoch.rate).astype(int) - slots[0], 0, len(slots) - 1)
        filled[places] = window.signal[:, 0]
        times = np.minimum(start + np.arange(round((stop - start) * RATE)) / RATE, slots[-1] / epoch.rate)
        samples = CubicSpline(slots / epoch.rate, filled)(times).T
        samples /= np.sqrt(self.scale.update(window.signal.var(axis=0).mean()))
        # An interpolated channel would make the covariance singular, which many classifiers cannot take.
        samples[~window.alive] += np.random.default_rng(0).normal(0, _DITHER, samples[~window.alive].shape)
        return {"x": samples}

    def summarise(self, trials: Sequence[LabelledTrial]) -> tuple[Array, Array]:
        epochs, labels = stacked(trials, "x")
        return epochs.astype(np.float32), labels

    def fit(self, summaries: Sequence[Any]) -> Arrays:
        epochs, labels = pooled(summaries)
        if epochs.nbytes > 0.99 * limits.MODEL_BYTES:
            raise InputError(
                f"A plug-in's model holds its training epochs, and these {len(epochs)} are over "
                f"{limits.MODEL_BYTES >> 20} MB. Use fewer recordings, or fewer ",
                Option("channels"),
                ".",
            )
        arrays = {"epochs": epochs, "labels": labels}
        self._fitted(arrays)  # a classifier that cannot be fitted must not leave a model behind
        return arrays

    def load(self, arrays: Arrays, trained_on: Sequence[str]) -> None:
        self.arrays, self._classifier = arrays, self._fitted(arrays)

    def _fitted(self, arrays: Arrays) -> Any:
        """A fitted classifier of this decoder's own, since predicting may change one."""
        epochs, labels = arrays["epochs"], arrays["labels"]
        try:
            for source, fitted_on, classifier in list(_recent_fits):
                if source == self.source and fitted_on is epochs:
                    return copy.deepcopy(classifier)
            classifier = new_classifier(self.source)
            with printing_to_stderr():
                # In one memory order, since rounding depends on it and a replay must agree to the last digit.
                classifier.fit(np.array(epochs, float, order="C"), labels.copy())
            _recent_fits.append((self.source, epochs, classifier))
            return copy.deepcopy(classifier)
        except InputError:
            raise
        except USER_ERRORS as error:
            raise InputError(
                f"{self.source} cannot be fitted ({described(error)}). It must take epochs of the shape "
                f"(n_trials, n_channels, n_samples), here {epochs.shape}."
            ) from None

    def decide(self, features: Arrays) -> Array:
        n_classes = len(self.paradigm.classes)
        try:
            with printing_to_stderr():
                probabilities = _probabilities(self._classifier, features["x"][None].copy(), n_classes)
        except USER_ERRORS as error:
            raise Undecidable(f"the decoder failed ({described(error)})") from None
        if probabilities.shape != (n_classes,) or not ((probabilities >= 0).all() and 0 < probabilities.sum() < np.inf):
            raise Undecidable(f"the decoder did not give {n_classes} probabilities")
        return probabilities / probabilities.sum()


def _probabilities(classifier: Any, epochs: Array, n_classes: int) -> Array:
    if hasattr(classifier, "predict_proba"):
        return np.ravel(classifier.predict_proba(epochs)).astype(float)
    if hasattr(classifier, "decision_function"):
        return from_scores(np.ravel(classifier.decision_function(epochs)).astype(float))
    return (np.arange(n_classes) == np.ravel(classifier.predict(epochs))[0]).astype(float)


@cache
def plugin_class(source: str) -> type[Decoder]:
    """It imports the user's code, so `source` must come from the user and never from a file."""
    new_classifier(source)
    return type("Plugin", (Plugin,), {"source": source})
