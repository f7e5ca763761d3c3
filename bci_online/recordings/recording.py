"""What every reader returns."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bci_online.common.errors import InputError
from bci_online.common.stream import Block, Marker, StreamInfo
from bci_online.paradigm.definition import Paradigm


@dataclass(frozen=True)
class ReadOptions:
    """What a reader may need to be told about a file."""

    stream: str | None = None
    """`--stream`: the EEG stream, where a file holds several."""
    markers: str | None = None
    """`--markers`: the marker stream or column. Without it, a file's markers are merged."""
    rate: float | None = None
    """`--rate`: samples per second, for a file that does not say."""
    board: str | None = None
    """`--board`: the BrainFlow board that wrote a file without a header."""


@dataclass(frozen=True)
class Recording:
    """A file's signal and markers, whatever its format."""

    path: Path
    format: str
    info: StreamInfo
    n_samples: int
    markers: list[Marker]
    """In order of time, on the clock of the blocks' timestamps."""
    blocks: Callable[[], Iterator[Block]]
    """Reads the samples from the start, a few seconds at a time, so that length costs no memory."""
    participant: str | None = None
    """The participant ID that the file records, if any."""
    task: Paradigm | None = None
    """The paradigm of our own recording, or of a known data set's file."""
    events: dict[str, list[str]] = field(default_factory=dict)
    """With `task`: the markers that cue each of its classes in this file, where they are not the usual ones."""
    executed: bool = False
    """With `task`: the movements were made, not imagined."""
    notes: list[dict[str, Any]] = field(default_factory=list)
    """In our own recordings: what the session wrote down in order to be repeated."""
    warnings: list[str] = field(default_factory=list)
    """One line each, for the user: a file cut short, for example."""
    no_cues_because: str = ""
    """For a known data set's file whose markers name no class: the reason and the remedy."""
    others: list[str] = field(default_factory=list)
    """A line on each of the file's other streams."""


BLOCK_VALUES = 2**19
"""Readers aim for blocks of about this many values."""


class NoSingleStream(InputError):
    """The file is sound, but has no EEG stream or several. `info` can still list what it holds."""

    def __init__(self, message: str, streams: list[str]) -> None:
        super().__init__(message)
        self.streams = streams
