"""What flows from a source or a recording into the engine."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
ChannelKind = Literal["eeg", "trigger", "other"]


@dataclass(frozen=True)
class Channel:
    """One column of a stream."""

    label: str = ""
    """As the sender wrote it; empty where it gave none."""
    kind: ChannelKind = "eeg"
    unit: str = ""
    """As declared. Senders get it wrong, so no decision depends on it."""


@dataclass(frozen=True)
class StreamInfo:
    """What a stream or a recording says of itself."""

    name: str
    rate: float
    """The declared samples per second."""
    channels: tuple[Channel, ...]
    simulated: bool = False
    """True where no person produced the signal. Every view of such a stream says so."""
    played: bool = field(default=False, compare=False)
    """True for a recording that is being played back. Nobody in it can follow our cues."""

    def __str__(self) -> str:
        return f'"{self.name}", {len(self.channels)} channels at {self.rate:g} Hz'

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(channel.label for channel in self.channels)


@dataclass(frozen=True)
class Block:
    """Consecutive samples with their timestamps."""

    samples: Array
    """(n_samples, n_channels), float32 or float64, already scaled. NaN stands for a missing value."""
    timestamps: Array
    """(n_samples,), float64 seconds on the markers' clock, as they came: jitter, bursts and all."""

    def __len__(self) -> int:
        return len(self.timestamps)

    @staticmethod
    def joined(blocks: "Sequence[Block]") -> "Block":
        return Block(
            np.concatenate([block.samples for block in blocks]), np.concatenate([block.timestamps for block in blocks])
        )

    def __getitem__(self, rows: slice) -> "Block":
        return Block(self.samples[rows], self.timestamps[rows])


@dataclass(frozen=True)
class Marker:
    """A text at a time: a cue, the end of one, or anything else that a sender notes."""

    time: float
    text: str
    source: str = field(default="", compare=False)
    """The stream or channel that carried it."""
    duration: float | None = None
    """In seconds, where its file or its sender says."""
