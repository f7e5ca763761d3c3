"""The course of a cued session."""

import numpy as np

from bci_online.common.stream import Marker
from bci_online.decoders.epoch import EpochSpec
from bci_online.engine.events import Event, Trial
from bci_online.live.pacing.phases import GET_READY, Phase, TrialTiming
from bci_online.live.pacing.scheduler import Mark, PauseReason, Scheduler, opening
from bci_online.paradigm.cue_order import cue_order
from bci_online.paradigm.definition import Paradigm


class CuedScheduler(Scheduler):
    """A balanced order of cues, with breaks. An interrupted trial still counts, and a fresh one is added."""

    def __init__(
        self, paradigm: Paradigm, spec: EpochSpec, trials: int, calibration: int, mark: Mark, now: float,
        seed: int | None = None,
    ) -> None:  # fmt: skip
        super().__init__(paradigm, opening(paradigm), mark, now)
        self._timing, self._calibration = TrialTiming(paradigm, spec), calibration
        self._random = np.random.default_rng(seed)
        self._labels = cue_order(paradigm, calibration, self._random) + cue_order(paradigm, trials, self._random)
        self.total = len(self._labels)
        self._started = 0
        self._interrupted: set[int] = set()

    def pause(self, reason: PauseReason, now: float) -> None:
        self._interrupted.update(range(self._decided, self._started))
        super().pause(reason, now)

    def receive(self, arrival: Event | Marker, now: float) -> None:
        super().receive(arrival, now)
        if not isinstance(arrival, Trial) or arrival.decision or arrival.calibration:
            return
        if arrival.cue and arrival.index in self._interrupted:
            place = int(self._random.integers(self._started, self.total + 1))
            self._labels.insert(place, self._paradigm.classes.index(arrival.cue))
            self.total += 1

    def _following(self, now: float) -> list[Phase]:
        index, timing = self._started, self._paradigm.timing
        if index == self.total:
            return [Phase("done", trial=index - 1)]
        self._started += 1
        phases, wait = self._timing.trial(index, self._labels[index], self._random), self._timing.await_decision(index)
        if self._started == self.total:
            return [*phases, wait]
        if self._started == self._calibration:
            return [*phases, wait, Phase("fitting", GET_READY, index), Phase("rest", GET_READY, index)]
        if timing.trials_between_breaks and self._started % timing.trials_between_breaks == 0:
            return [*phases, wait, Phase("break", timing.break_length, index), Phase("rest", GET_READY, index)]
        return phases
