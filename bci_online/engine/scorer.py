"""Decides each trial before its class is used for anything, and gathers calibration trials."""

from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from bci_online.common.errors import InputError, Message, Option
from bci_online.decoders.abilities import CentresScores, Learns, TracksBaseline, UsesLibrary
from bci_online.decoders.base import Arrays, Decoder, LabelledTrial
from bci_online.decoders.epoch import Undecidable
from bci_online.engine.events import Trial
from bci_online.engine.features import TrialFeatures, labelled_trials, shortage
from bci_online.engine.jobs import Decision, JobRunner


class TrialScorer:
    """Takes trials' features in order, and gives `Trial` events in the same order."""

    def __init__(
        self, decoder: Decoder, learn: bool = False, calibration: int = 0, jobs: JobRunner | None = None
    ) -> None:
        """`calibration` is the number of unscored trials that come first."""
        self._decoder, self._calibration, self._jobs = decoder, calibration, jobs or JobRunner()
        self._learner = decoder if learn and isinstance(decoder, Learns) else None
        self._keeps_every_trial = isinstance(decoder, UsesLibrary)
        self._fitting = False
        self._reasons: Counter[str] = Counter()
        """Why calibration trials could not be used."""
        self._queue: deque[tuple[Trial, Decision | None]] = deque()
        self.count = 0
        self._cued = 0
        self.kept: list[LabelledTrial] = []
        """The calibration trials; for a decoder that adds to the library, every trial."""
        self.calibrated: Arrays | None = None

    @property
    def calibrating(self) -> bool:
        return self._calibration > 0 and self.calibrated is None

    def score(self, trial: TrialFeatures) -> Iterator[Trial]:
        """Take the next trial, and give those that are decided. Only a live plug-in keeps one waiting."""
        self._queue.append(self._start(trial))
        return self.finished()

    def finished(self, wait: bool = False) -> Iterator[Trial]:
        while self._queue:
            event, decision = self._queue[0]
            outcome = self._decided(event, decision, wait) if decision else event
            if outcome is None:
                return
            self._queue.popleft()
            yield outcome

    def _start(self, trial: TrialFeatures) -> tuple[Trial, Decision | None]:
        decoder, index, paradigm = self._decoder, self.count, self._decoder.paradigm
        self.count += 1
        self._cued += trial.label is not None
        cue = None if trial.label is None else paradigm.classes[trial.label]
        event = Trial(
            index, trial.time, cue, None, dropped=trial.dropped, truncated=trial.truncated, seconds=trial.seconds
        )
        if self._fitting:
            self._take_fit(index)
        calibrating = self.calibrating
        if (calibrating and not self._fitting) or self._keeps_every_trial:
            self.kept += labelled_trials([trial])
        if calibrating and cue is None:
            return replace(event, reason="the calibration is not finished"), None
        if calibrating:
            self._calibrate(trial)
            return replace(event, reason="calibration", calibration=True), None
        event = replace(event, warm_up=index < paradigm.timing.warm_up_trials)
        if trial.features is None:
            return replace(event, reason=trial.reason), None
        job = partial(decoder.decide, trial.features)
        return event, self._jobs.start_decision(index, job) if decoder.is_plugin else lambda _: job()

    def _decided(self, event: Trial, decision: Decision, wait: bool) -> Trial | None:
        try:
            probabilities = decision(wait)
        except Undecidable as reason:
            return replace(event, reason=str(reason))
        if probabilities is None:
            return None
        if not np.isfinite(probabilities).all():
            return replace(event, reason="the signal is unlike any EEG")
        classes = self._decoder.paradigm.classes
        if event.cue is not None and isinstance(self._decoder, CentresScores):
            self._decoder.count_cued()
        if event.cue is not None and self._learner:
            self._learner.learn(classes.index(event.cue))
        by_class = dict(zip(classes, probabilities.tolist(), strict=True))
        return replace(event, decision=classes[int(probabilities.argmax())], probabilities=by_class)

    def _calibrate(self, trial: TrialFeatures) -> None:
        if trial.features is None:
            self._reasons[trial.reason] += 1
        elif isinstance(self._decoder, TracksBaseline):
            self._decoder.track(trial.features)
        if self._cued < self._calibration or self._fitting:
            return
        lacking = shortage(self.kept, self._decoder.paradigm)
        if not lacking:
            self._fitting = True
            self._jobs.start_fit(partial(self._decoder.calibrate, list(self.kept)))
        elif self._cued == self._calibration:
            remedy = Message("Use a larger ", Option("calibration"), ".")
            why = "".join(f" {count} could not be used: {reason}." for reason, count in self._reasons.most_common(1))
            error = InputError(f"The {self._cued} calibration trials hold {lacking}.{why}", remedy=remedy)
            self._jobs.calibration_failed(error)

    def _take_fit(self, index: int) -> None:
        try:
            self.calibrated = self._jobs.fit_result(index)
        except InputError as error:
            self._fitting = False
            self._jobs.calibration_failed(error)
        if self.calibrated is not None:
            self._fitting = False
            self._decoder.load_personal(self.calibrated, self._decoder.channels)
