"""What every source of live signal offers. One thread connects, reads and closes."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field

from bci_online.common.stream import Block, Marker, StreamInfo
from bci_online.paradigm.definition import Paradigm
from bci_online.recordings.recording import ReadOptions, Recording
from bci_online.sources.liblsl import now


class SourceLost(Exception):
    """The connection is known to be gone. `connect` may bring it back."""


class SourceEnded(Exception):
    """A source with an end, such as a recording, has reached it."""


@dataclass(frozen=True)
class SourceOptions:
    """What a source may need beside the text after the colon."""

    read: ReadOptions = field(default_factory=ReadOptions)
    """For a file. `read.markers` also names the LSL marker stream."""
    board: dict[str, str] = field(default_factory=dict)
    """BrainFlow connection options by their BrainFlow names, such as `serial_port`."""
    external_cues: bool = True
    """False where the session presents the cues: no marker stream is opened, and `demo` waits for `cue`."""
    speed: float = 1.0
    """For a file and `demo`: seconds of signal a second. Timestamps keep their real spacing."""
    own_markers: str | None = None
    """The session's own marker outlet. With it, other streams are only overheard, and never cause an error."""
    align_clock: bool = False
    """The session stamps cues on our clock, so a sender that keeps its own must be moved to ours."""


@dataclass(frozen=True)
class Delivery:
    """All that has arrived since the last read. Times are on the clock of `liblsl.now`."""

    block: Block | None = None
    markers: list[Marker] = field(default_factory=list)
    lost_samples: int = 0
    """Newly known to be lost, by a packet counter."""
    clock_offsets: dict[str, float] = field(default_factory=dict)
    """Newly measured, by stream name: what is being added to that sender's timestamps."""
    warnings: list[str] = field(default_factory=list)


class Source(ABC):
    """An amplifier, a recording or a simulation, as the acquisition thread sees it."""

    recording: Recording | None = None
    """The file behind a playback, whose own cues are the session's."""
    held = False
    """A playback stands still, so its silence is no loss."""

    @abstractmethod
    def connect(self) -> StreamInfo | None:
        """Try for about a second. None while the sender is not there; InputError where waiting can't help.

        Called again after silence or `SourceLost`, to find the same amplifier even in a new process.
        """

    @abstractmethod
    def read(self, wanted: int, timeout: float) -> Delivery:
        """Return as soon as `wanted` samples are there, with all that are, or else after `timeout` seconds."""

    @abstractmethod
    def close(self) -> None:
        """Release everything. Safe to call twice, or without a connection."""

    def now(self) -> float:
        """The present time on the clock of its timestamps."""
        return now()

    def hold(self, held: bool) -> None:  # noqa: B027 (only a recording can)
        """Stop its signal and its clock, or let them go on."""

    def cue_sender(self) -> str | None:
        """The name of the marker stream that it is reading."""
        return None

    def why_waiting(self) -> str:
        """After `connect` gave None: one line on what was sought, what is there instead, and the remedy."""
        return "the source is not there."

    def expect(self, paradigm: Paradigm, cue_length: float | None = None, go_trials: bool = False) -> None:  # noqa: B027
        """Called before `connect`, for a simulation: what the participant will be asked to do, and for how long."""

    def rewind(self) -> None:  # noqa: B027 (only a recording can)
        """A session is about to start: begin again from the first sample."""

    def cue(self, marker: Marker) -> None:  # noqa: B027 (only a simulated participant can react)
        """The session has shown a cue."""

    def answered(self) -> None:  # noqa: B027 (likewise)
        """A choice has ended, with an answer or without."""

    def verified(self, shown: bool) -> None:  # noqa: B027 (likewise)
        """Whether control has been proved, after each cued trial of a session with choices."""
