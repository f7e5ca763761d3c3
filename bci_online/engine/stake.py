"""The proof of control: a bet on every cued trial.

Without control each bet is fair, and by Ville's inequality a fair stake of 1 ever reaches 20 in at most one session
in 20, however often it is looked at. Capping or cutting the stake only makes that rarer.
"""

import numpy as np

from bci_online.common.stream import Array
from bci_online.engine.cue_chance import CueChance

PROOF = 20.0
CHECK_TRIALS = 24
"""How many cued trials a check has. A verification also lapses if so many pass without renewing the proof."""
_SOFTENING = 0.7  # of the log-odds, since one overconfident miss would undo many hits
_LEAST = 1e-3  # a probability; a decoder that says 0 does not lose the whole stake


class Stake:
    """It is verified from when it reaches `PROOF` until it falls below where it began."""

    def __init__(self, n_classes: int) -> None:
        self.value = 1.0
        self.verified = False
        self.bets = 0
        self.random_cues = False
        """Whether the cues are known to be drawn independently, which makes the guarantee exact."""
        self._chance = CueChance(n_classes)
        self._since_proof = 0

    def bet(self, probabilities: Array | None, label: int, interrupted: bool = False) -> None:
        """An interrupted trial can lose and cannot win, so nothing is gained by pausing at a good moment."""
        if probabilities is not None:
            guess = np.maximum(probabilities, _LEAST) ** _SOFTENING
            guess /= guess.sum()
            gain = guess[label] / (1 / len(guess) if self.random_cues else self._chance.of(guess))
            self.value = min(self.value * float(min(gain, 1) if interrupted else gain), PROOF)
        self.observe(label)
        self.bets += 1
        self._since_proof += 1
        if self.value == PROOF and probabilities is not None and not interrupted:
            self.verified, self._since_proof = True, 0
        elif self.verified and (self.value < 1 or self._since_proof >= CHECK_TRIALS):
            self.cut_to(1.0)

    def observe(self, label: int) -> None:
        """Take in a cue that is not bet on."""
        self._chance.observe(label)

    def cut_to(self, most: float) -> None:
        """Control must be proved again. Earlier losses still count."""
        self.value, self.verified = min(self.value, most), False
