"""How well a guess would do by the order of the cues alone."""

import numpy as np

from bci_online.common.stream import Array

_DOUBT = 0.5  # cues that are imagined on the guess's side, for what the counts so far may not yet show
_EVEN_START = 5  # cues after which the pull towards equal chances is halved


class CueChance:
    """Predicts another program's next cue from how its earlier ones followed one another.

    It weighs three accounts by how well they have predicted: some classes are commoner, cues tend to repeat or to
    change, or each class has its own successors. An order that none of them captures is taken for less predictable
    than it is, so a bet at these chances is only approximately fair.
    """

    def __init__(self, n_classes: int) -> None:
        self._totals = np.zeros(n_classes)
        self._successors = np.zeros((n_classes, n_classes))
        self._previous: int | None = None
        self._log_weights = np.zeros(3)

    def of(self, guess: Array) -> float:
        """The probability that this guess can expect to give to the next cue, on the generous side."""
        counts = self._counts() + _EVEN_START / (_EVEN_START + self._totals.sum())
        chances = (counts @ guess + _DOUBT * guess.max()) / (counts.sum(axis=1) + _DOUBT)
        return float(np.average(chances, weights=np.exp(self._log_weights)))

    def observe(self, label: int) -> None:
        counts = self._counts() + 0.5
        self._log_weights += np.log(counts[:, label] / counts.sum(axis=1))
        self._log_weights -= self._log_weights.max()
        self._totals[label] += 1
        if self._previous is not None:
            self._successors[self._previous, label] += 1
        self._previous = label

    def _counts(self) -> Array:
        """(3, n_classes) how often, by each account, each class has come in the present situation."""
        n_classes = len(self._totals)
        if self._previous is None:
            return np.zeros((3, n_classes))
        repeats = np.trace(self._successors)
        by_repeating = np.full(n_classes, (self._successors.sum() - repeats) / (n_classes - 1))
        by_repeating[self._previous] = repeats
        return np.stack([self._totals, by_repeating, self._successors[self._previous]])
