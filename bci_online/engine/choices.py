"""Choices: `go` trials are added up until one class is likely enough, and cued trials prove control."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from bci_online.common.stream import Array
from bci_online.decoders.base import from_scores
from bci_online.engine.events import Choice, Event, Trial, Verification
from bci_online.engine.stake import Stake
from bci_online.settings.definition import MAX_TRIALS, Settings

_STALE = 60.0  # seconds between two go trials, after which the person may well mean something else
_LEAST = 1e-6  # a probability; later trials can outweigh a decoder that says 0


class Chooser:
    """Takes the decided trials in order, and gives each back with what follows from it."""

    def __init__(self, classes: tuple[str, ...], settings: Settings) -> None:
        assert settings.confidence
        self._classes, self._confidence = classes, settings.confidence
        self._max_trials = settings.max_trials or MAX_TRIALS
        self.stake = Stake(len(classes))
        self._last_go = 0.0
        self.new_choice()

    def new_choice(self) -> None:
        self._log_probabilities = np.zeros(len(self._classes))
        self._trials = 0
        self._verified_throughout = True

    def summed(self, probabilities: Mapping[str, float] | None) -> dict[str, float]:
        """The open choice's probabilities, if one more trial gave these."""
        return dict(zip(self._classes, from_scores(self._with(probabilities)).tolist(), strict=True))

    def take(self, trial: Trial, before_abort: Array | None = None) -> Iterator[Event]:
        """`before_abort` is the evidence of an aborted trial, as it stood."""
        if trial.cue is None:
            yield from self._add(trial)
            return
        yield trial
        label = self._classes.index(trial.cue)
        if trial.calibration:
            self.stake.observe(label)
        elif trial.probabilities:
            yield self.bet(trial.time + trial.seconds, self._array(trial.probabilities), label, trial.truncated)
        else:
            yield self.bet(trial.time + trial.seconds, before_abort, label, interrupted=True)

    def bet(self, time: float, probabilities: Array | None, label: int, interrupted: bool) -> Verification:
        was_verified = self.stake.verified
        self.stake.bet(probabilities, label, interrupted)
        lapsed = was_verified and not self.stake.verified
        self._verified_throughout &= self.stake.verified or not self._trials
        return self._verification(time, "the cued trials no longer show control" if lapsed else None)

    def lose(self, time: float, reason: str) -> Iterator[Event]:
        """The stream or an electrode is gone. An open choice ends with no answer, and the proof starts again."""
        had_gained = self.stake.value > 1 or self.stake.verified
        self.stake.cut_to(1.0)
        if had_gained:
            yield self._verification(time, reason)
        if self._trials:
            yield Choice(time, None, None, self._trials, verified=False, reason=reason)
        self.new_choice()

    def _add(self, trial: Trial) -> Iterator[Event]:
        if trial.time - self._last_go > _STALE:
            self.new_choice()
        summed = self.summed(trial.probabilities)
        self._log_probabilities, self._last_go = self._with(trial.probabilities), trial.time
        self._trials += 1
        self._verified_throughout &= self.stake.verified
        yield replace(trial, summed=summed)
        time, best = trial.time + trial.seconds, max(summed, key=summed.__getitem__)
        if trial.probabilities and summed[best] >= self._confidence:
            yield Choice(time, best, summed[best], self._trials, self._verified_throughout)
        elif self._trials >= self._max_trials:
            yield Choice(time, None, None, self._trials, self._verified_throughout)
        else:
            return
        self.new_choice()

    def _with(self, probabilities: Mapping[str, float] | None) -> Array:
        if probabilities is None:
            return self._log_probabilities
        return self._log_probabilities + np.log(np.maximum(self._array(probabilities), _LEAST))

    def _array(self, probabilities: Mapping[str, float]) -> Array:
        return np.array([probabilities[name] for name in self._classes])

    def _verification(self, time: float, reason: str | None) -> Verification:
        return Verification(time, self.stake.verified, self.stake.value, self.stake.bets, reason)
