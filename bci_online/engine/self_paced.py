"""Self-paced control: evidence builds up into commands, and otherwise the person is taken to be idle."""

import numpy as np

from bci_online.engine.events import Command, ContinuousOutput
from bci_online.engine.frontend import HOP_SECONDS

THRESHOLD = 0.5
REFRACTORY = 3.0  # seconds; longer than the sliding window, so that one effort gives one command
_TIME_CONSTANT = 0.4  # seconds


class CommandDetector:
    def __init__(self, threshold: float, refractory: float) -> None:
        self._threshold, self._refractory = threshold, refractory
        self._quiet_until = 0.0
        self.evidence = np.zeros(2)
        """For each class, a leaky mean of the probability that the person is imagining it."""

    def advance(self, output: ContinuousOutput) -> Command | None:
        if not output.valid or output.time < self._quiet_until:
            self.evidence = np.zeros(2)
            return None
        target = output.engagement * output.probabilities
        self.evidence = self.evidence + (target - self.evidence) * HOP_SECONDS / _TIME_CONSTANT
        best = int(self.evidence.argmax())
        if self.evidence[best] < self._threshold:
            return None
        self._quiet_until = output.time + self._refractory
        command = Command(output.time, output.classes[best], float(self.evidence[best]))
        self.evidence = np.zeros(2)
        return command
