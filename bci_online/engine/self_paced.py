"""Self-paced control: evidence builds up into commands, and otherwise the person is taken to be idle."""

import numpy as np

from bci_online.engine.events import Command, ContinuousOutput
from bci_online.engine.frontend import HOP_SECONDS
from bci_online.paradigm.definition import REST
from bci_online.settings.definition import REFRACTORY, THRESHOLD, Settings

_TIME_CONSTANT = 0.4  # seconds


class CommandDetector:
    """Turns the continuous outputs into commands."""

    def __init__(self, settings: Settings) -> None:
        self._threshold = THRESHOLD if settings.threshold is None else settings.threshold
        self._refractory = REFRACTORY if settings.refractory is None else settings.refractory
        self._quiet_until = 0.0
        self.evidence = np.zeros(1)
        """For each class, a leaky mean of the probability that the person is imagining it."""

    def advance(self, output: ContinuousOutput) -> Command | None:
        if not output.valid or output.time < self._quiet_until:
            self.evidence = np.zeros(len(output.classes))
            return None
        moving = output.probabilities * np.not_equal(output.classes, REST)
        # Where rest is a class, the probabilities already say whether anything is imagined. It is never a command.
        target = moving if REST in output.classes else output.engagement * moving
        self.evidence = self.evidence + (target - self.evidence) * HOP_SECONDS / _TIME_CONSTANT
        best = int(self.evidence.argmax())
        if self.evidence[best] < self._threshold:
            return None
        self._quiet_until = output.time + self._refractory
        command = Command(output.time, output.classes[best], float(self.evidence[best]))
        self.evidence = np.zeros(len(output.classes))
        return command
