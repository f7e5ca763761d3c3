"""Feeds a `Chooser` from a running engine, with trials, losses and steering markers in the order of the signal."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from bci_online.common.errors import listing
from bci_online.common.stream import Array
from bci_online.dsp.electrodes import is_motor
from bci_online.engine.choices import Chooser
from bci_online.engine.events import Event, Trial
from bci_online.engine.frontend import FrontEnd
from bci_online.engine.scorer import TrialScorer
from bci_online.paradigm import markers

_OUTAGE = 1.5  # seconds without samples; longer than any burst
_SIGNAL_LOST = "the signal was lost"


class ChoiceFeed:
    """A live plug-in decides its trials late, so whatever happens meanwhile waits here for its turn."""

    def __init__(self, chooser: Chooser, scorer: TrialScorer, channels: Sequence[str]) -> None:
        self.chooser, self._scorer = chooser, scorer
        self._watched = frozenset(filter(is_motor, channels)) or frozenset(channels)
        self._dead: frozenset[str] = frozenset()
        self._newest = np.inf
        self._taken = 0
        self._waiting: deque[tuple[int, Callable[[], Iterable[Event] | None]]] = deque()
        """Each with the number of trials that come before it."""
        self._before_abort: dict[int, Array | None] = {}

    def next_run(self) -> None:
        """Another recording of the same session follows. Its clock is its own."""
        self._newest = np.inf
        self._later(self.chooser.new_choice)

    def note_abort(self, evidence: Array | None) -> None:
        """The evidence as it stood, for the trial that the scorer gets next."""
        self._before_abort[self._scorer.count] = evidence

    def take(self, trial: Trial) -> Iterator[Event]:
        yield from self._due()
        yield from self.chooser.take(trial, self._before_abort.pop(trial.index, None))
        self._taken += 1
        yield from self._due()

    def mark(self, text: str, time: float) -> Iterator[Event]:
        stake = self.chooser.stake
        if text == markers.SIGNAL_LOST:
            self._later(partial(self.chooser.lose, time, _SIGNAL_LOST))
        elif text == markers.NEW_CHOICE or text.startswith(markers.QUESTION):
            self._later(self.chooser.new_choice)
        elif text == markers.RANDOM_CUES:
            self._later(partial(setattr, stake, "random_cues", True))
        elif text.startswith(markers.STAKE):
            with suppress(ValueError):
                if 0 <= (left := float(text.removeprefix(markers.STAKE))) <= 1:
                    self._later(partial(stake.cut_to, left))
        return self._due()

    def watch_clock(self, timestamps: Array, time: float) -> Iterator[Event]:
        """Take the timestamps of each hop, before any trial is decided from it."""
        if np.diff(timestamps, prepend=self._newest).max() > _OUTAGE:
            self._later(partial(self.chooser.lose, time, _SIGNAL_LOST))
        self._newest = timestamps[-1]
        return self._due()

    def watch_electrodes(self, front: FrontEnd, time: float) -> Iterator[Event]:
        dead = front.dead & self._watched
        if lost := dead - self._dead:
            self._later(partial(self.chooser.lose, time, f"no usable signal on {listing(sorted(lost), 4)}"))
        self._dead = dead
        return self._due()

    def _later(self, action: Callable[[], Iterable[Event] | None]) -> None:
        self._waiting.append((self._scorer.count, action))

    def _due(self) -> Iterator[Event]:
        while self._waiting and self._waiting[0][0] <= self._taken:
            yield from self._waiting.popleft()[1]() or ()
