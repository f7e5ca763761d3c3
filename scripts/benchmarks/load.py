"""The usual load and ten times it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bci_online.common.stream import Array, Block, Channel, Marker, StreamInfo
from bci_online.dsp.electrodes import ELECTRODES
from bci_online.engine.plan import make_plan
from bci_online.settings.definition import Settings
from bci_online.sources.simulation import Participant

LOOP_SECONDS = 32
TRIAL_SECONDS = 8
CUE_SECONDS = 4
_CUES = ("left", "right", "right", "left")


@dataclass(frozen=True)
class Load:
    n_channels: int
    rate: int

    @cached_property
    def electrodes(self) -> list[str]:
        model = make_plan(Settings()).model
        assert model
        return list(dict.fromkeys([*model.channels, *ELECTRODES]))[: self.n_channels]

    @cached_property
    def info(self) -> StreamInfo:
        """Channels beyond the 10-10 system are acquired and recorded, but have no place on the head."""
        labels = self.electrodes + [f"E{number}" for number in range(len(self.electrodes), self.n_channels)]
        return StreamInfo("load", self.rate, tuple(Channel(label, "eeg", "uV") for label in labels), simulated=True)

    @cached_property
    def loop(self) -> Array:
        """A stretch of signal to repeat, so that making it costs nothing while we measure."""
        participant = Participant(self.rate, self.electrodes)
        for index, name in enumerate(_CUES):
            participant.cue(TRIAL_SECONDS * index + 3, name)
        samples = participant.samples(LOOP_SECONDS * self.rate)
        return np.ascontiguousarray(samples[:, np.arange(self.n_channels) % len(self.electrodes)])

    def piece(self, start: int, count: int) -> tuple[Block, list[Marker]]:
        """`count` must divide the rate."""
        at, (trial, into) = start % len(self.loop), divmod(start, TRIAL_SECONDS * self.rate)
        markers = [Marker(start / self.rate, _CUES[trial % len(_CUES)])] if into == 3 * self.rate else []
        return Block(self.loop[at : at + count], (start + np.arange(count)) / self.rate), markers


USUAL, TENFOLD = Load(64, 1000), Load(128, 5000)
