"""The ball game: the evidence steers a falling ball, and the trial's decision is the basket that it lands in."""

from dataclasses import dataclass, replace

import numpy as np

from bci_online.engine.events import Trial
from bci_online.live.pacing.phases import Phase
from bci_online.paradigm.definition import Timing

_POINTS, _CLEAN_BONUS, _MOST_FACTOR = 10, 5, 5
_CLEAN = 0.9  # a probability; such a hit touches no rim
_STREAK_STEP = 2  # hits in a row for each rise of the factor
_FRAME = 1 / 50  # seconds; a finer step is not worth repainting for
_SIDES = {"left": -1, "right": 1}


@dataclass(frozen=True)
class Court:
    """The game at one moment."""

    baskets: tuple[str, ...]
    """The classes, from left to right."""
    score: int = 0
    streak: int = 0
    factor: int = 1
    best: int = 0
    target: int | None = None
    ball: tuple[float, float] | None = None
    """Across, from -1 at the first basket to 1 at the last; and down, from 0 at the top to 1 at the rims."""
    gained: int | None = None
    """Once the ball has landed: the points, which are 0 for a miss."""
    since_landing: float = 0.0


def left_to_right(classes: tuple[str, ...]) -> tuple[str, ...]:
    """The hands on their own sides, and the other classes between them."""
    return tuple(sorted(classes, key=lambda name: _SIDES.get(name, 0)))


class Game:
    """Keeps the score. A trial without a decision is a miss, as in the accuracy."""

    def __init__(self, classes: tuple[str, ...], timing: Timing, best: int) -> None:
        self._classes, self._timing = classes, timing
        self._court = Court(left_to_right(classes), best=best)
        self._gains: dict[int, int] = {}
        self.longest_streak = 0

    @property
    def score(self) -> int:
        return self._court.score

    @property
    def best(self) -> int:
        """The participant's highest score before this run."""
        return self._court.best

    def take(self, trial: Trial) -> None:
        if trial.calibration or trial.cue is None:
            return
        court, gained, streak = self._court, 0, 0
        if trial.decision == trial.cue and trial.probabilities:
            gained = court.factor * (_POINTS + _CLEAN_BONUS * (trial.probabilities[trial.cue] >= _CLEAN))
            streak = court.streak + 1
        factor = min(_MOST_FACTOR, 1 + streak // _STREAK_STEP)
        self._court = replace(court, score=court.score + gained, streak=streak, factor=factor)
        self._gains[trial.index], self.longest_streak = gained, max(self.longest_streak, streak)

    def court(self, phase: Phase, elapsed: float, shown: tuple[float, ...] | None, result: Trial | None) -> Court:
        """`shown` is the evidence, and `elapsed` the seconds since the phase began."""
        court, elapsed = self._court, round(elapsed / _FRAME) * _FRAME
        if phase.name == "fixation":
            return replace(court, ball=(0.0, 0.0))
        if phase.name not in ("cue", "relax", "result") or phase.label is None:
            return court
        court = replace(court, target=court.baskets.index(self._classes[phase.label]))
        if phase.name == "result" and result:
            ball = (self._place(result.decision), 1.0) if result.decision else None
            return replace(court, ball=ball, gained=self._gains.get(result.index, 0), since_landing=elapsed)
        fallen = {"cue": elapsed, "relax": self._timing.cue + elapsed}.get(phase.name, np.inf)
        down = min(1.0, fallen / (self._timing.cue + self._timing.relax))
        return replace(court, ball=(self._across(shown, down), down))

    def _place(self, name: str) -> float:
        return 2 * self._court.baskets.index(name) / (len(self._classes) - 1) - 1

    def _across(self, shown: tuple[float, ...] | None, down: float) -> float:
        """Towards the leading class, by its lead. Near the ground a small lead counts for more, as it will decide."""
        if not shown:
            return 0.0
        second, first = np.sort(shown)[-2:]
        return float(
            self._place(self._classes[int(np.argmax(shown))]) * np.tanh((1.5 + 6 * down**4) * (first - second))
        )
