"""Decides each trial before its class is used for anything, and gathers calibration trials."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from bci_online.common.errors import InputError
from bci_online.decoders.base import Arrays, Decoder, LabelledTrial, Undecidable
from bci_online.engine.epochs import CuedEpoch
from bci_online.engine.events import Trial

_FEWEST = 2  # usable calibration trials of each class; evoked responses need more
_FEWEST_TO_DETECT = 4


@dataclass(frozen=True)
class TrialFeatures:
    """A cue with the decoder's features, or with the reason why there are none."""

    time: float
    label: int
    features: Arrays | None
    reason: str = ""
    dropped: tuple[str, ...] = ()


def observe(decoder: Decoder, cut: CuedEpoch, offset: float = 0.0) -> TrialFeatures:
    if cut.epoch is None:
        return TrialFeatures(cut.time + offset, cut.label, None, cut.reason)
    dropped = tuple(np.array(decoder.channels)[~cut.epoch.trial.alive].tolist())
    try:
        return TrialFeatures(cut.time + offset, cut.label, decoder.features(cut.epoch), dropped=dropped)
    except Undecidable as reason:
        return TrialFeatures(cut.time + offset, cut.label, None, str(reason), dropped)


def labelled_trials(observations: Sequence[TrialFeatures]) -> list[LabelledTrial]:
    return [LabelledTrial(one.features, one.label) for one in observations if one.features is not None]


def shortage(examples: Sequence[LabelledTrial], decoder: Decoder) -> str | None:
    """Which class has too few trials to fit on, in words."""
    fewest = _FEWEST_TO_DETECT if decoder.paradigm.kind.detection else _FEWEST
    counts = np.bincount([one.label for one in examples], minlength=2)
    if counts.min() >= fewest:
        return None
    name = decoder.paradigm.classes[int(counts.argmin())]
    return f'only {counts.min()} usable "{name}" trials (too few: at least {fewest} are needed)'


class Fitter:
    """Runs a calibration fit on the spot. A live session overrides this to run it on another thread."""

    def submit(self, job: Callable[[], Arrays]) -> None:
        self._result = job()

    def result(self, index: int) -> Arrays | None:
        """The fit, if it is to take over at the trial with this index."""
        return self._result

    def too_few(self, message: str) -> None:
        """The calibration trials cannot be fitted. If this returns, calibration goes on until they can."""
        raise InputError(f"{message} Use a larger --calibration.")


class TrialScorer:
    def __init__(
        self, decoder: Decoder, learn: bool = False, calibration: int = 0, fitter: Fitter | None = None
    ) -> None:
        self._decoder, self._learn, self._calibration = decoder, learn, calibration
        self._fitter = fitter or Fitter()
        self._submitted = False
        self.count = 0
        self.examples: list[LabelledTrial] = []
        """The calibration trials; for a decoder that keeps a library, every trial."""
        self.calibrated: Arrays | None = None

    def judge(self, observation: TrialFeatures) -> Trial:
        decoder, index, classes = self._decoder, self.count, self._decoder.paradigm.classes
        self.count += 1
        trial = partial(Trial, index, observation.time, classes[observation.label], dropped=observation.dropped)
        if self._submitted and self.calibrated is None:
            self.calibrated = self._fitter.result(index)
            if self.calibrated is not None:
                decoder.adopt(self.calibrated, decoder.channels)
        calibrating = self._calibration > 0 and self.calibrated is None
        if (calibrating and not self._submitted) or decoder.keeps_library:
            self.examples += labelled_trials([observation])
        if calibrating:
            self._calibrate(observation)
            return trial(None, reason="calibration", calibration=True)
        warm_up = index < decoder.paradigm.timing.warm_up_trials
        try:
            if observation.features is None:
                raise Undecidable(observation.reason)
            probabilities = decoder.decide(observation.features)
            if not np.isfinite(probabilities).all():
                raise Undecidable("the signal is unlike any EEG")
        except Undecidable as reason:
            return trial(None, reason=str(reason), warm_up=warm_up)
        if self._learn:
            decoder.learn(observation.label)
        by_class = dict(zip(classes, probabilities.tolist(), strict=True))
        return trial(classes[int(probabilities.argmax())], by_class, warm_up=warm_up)

    def _calibrate(self, observation: TrialFeatures) -> None:
        if observation.features is not None:
            self._decoder.observe(observation.features)
        if self.count < self._calibration or self._submitted:
            return
        lacking = shortage(self.examples, self._decoder)
        if not lacking:
            self._submitted = True
            self._fitter.submit(partial(self._decoder.calibrate, list(self.examples)))
        elif self.count == self._calibration:
            self._fitter.too_few(f"The {self.count} calibration trials hold {lacking}.")
