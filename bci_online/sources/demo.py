"""The simulated participant as a live source."""

import time
from collections import deque
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bci_online.common.errors import InputError
from bci_online.common.stream import Block, Marker, StreamInfo
from bci_online.paradigm.cue_order import cue_order
from bci_online.paradigm.definition import Paradigm
from bci_online.sources.liblsl import now
from bci_online.sources.simulation import Participant
from bci_online.sources.source import Delivery, Source, SourceOptions

_FIRST_CUE = 4.0  # seconds


def endless_cues(paradigm: Paradigm, seed: int) -> Iterator[tuple[float, int]]:
    """Each cue's time from the first sample, and its class."""
    random, timing, seconds = np.random.default_rng(seed), paradigm.timing, _FIRST_CUE
    while True:
        for label in cue_order(paradigm, 4 * sum(cue.share for cue in paradigm.cue_classes), random):
            yield seconds, label
            seconds += timing.cue + timing.relax + timing.result + random.uniform(*timing.rest) + timing.fixation


class Demo(Source):
    """Delivers simulated signal in real time. It gives its own cues, unless the session does.

    Where choices are made, those become `go` trials once control is proved. In them, it means each class in turn.
    """

    def __init__(self, argument: str, options: SourceOptions) -> None:
        if argument:
            raise InputError(f'The source demo takes nothing after a colon. Leave out ":{argument}".')
        self._options = options
        self._participant = Participant()
        self._started: float | None = None

    def expect(self, paradigm: Paradigm, cue_length: float | None = None, go_trials: bool = False) -> None:
        self._paradigm = replace(paradigm, timing=replace(paradigm.timing, cue=cue_length)) if cue_length else paradigm
        self._cues = endless_cues(self._paradigm, seed=0)
        self._ends: deque[Marker] = deque()
        self._next_cue = next(self._cues)
        self._go_trials, self._verified, self._answers = go_trials, False, 0

    def answered(self) -> None:
        self._answers += 1

    def verified(self, shown: bool) -> None:
        self._verified = shown

    def connect(self) -> StreamInfo:
        return self._participant.info

    def read(self, wanted: int, timeout: float) -> Delivery:
        participant, rate = self._participant, self._participant.info.rate
        if self._started is None:
            self._started = now()
        pace = rate * self._options.speed
        time.sleep(float(np.clip(self._started + (participant.count + wanted - 1) / pace - now(), 0, timeout)))
        count = min(int((now() - self._started) * pace) + 1 - participant.count, round(rate))
        if count <= 0:
            return Delivery()
        stamps = self._started + (participant.count + np.arange(count)) / rate
        markers = []
        while self._options.external_cues and self._started + self._next_cue[0] <= stamps[-1]:
            seconds, label = self._next_cue
            markers.append(
                Marker(self._started + seconds, self._paradigm.marker_for(None if self._verified else label))
            )
            self.cue(markers[-1])
            self._next_cue = next(self._cues)
            for text in self._paradigm.end_markers[:1]:
                self._ends.append(Marker(markers[-1].time + self._paradigm.timing.cue, text))
        while self._ends and self._ends[0].time <= stamps[-1]:
            markers.append(self._ends.popleft())
        return Delivery(Block(participant.samples(count), stamps), markers)

    def cue(self, marker: Marker) -> None:
        label = self._paradigm.label_of(marker.text)
        if self._go_trials and self._paradigm.is_go(marker.text):
            label = self._answers % len(self._paradigm.classes)
        if label is not None and self._started is not None:
            length = marker.duration or self._paradigm.timing.cue
            self._participant.cue(marker.time - self._started, self._paradigm.classes[label], length)

    def close(self) -> None:
        """There is nothing to release."""
