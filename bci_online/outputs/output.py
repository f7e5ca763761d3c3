"""What every output does."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from bci_online.engine.events import Event


@dataclass(frozen=True)
class RunInfo:
    """What an output may need to know of the run whose events it will get."""

    classes: tuple[str, ...]
    output_rate: float
    """Continuous outputs a second; 0 for a decoder that decides per trial only."""
    simulated: bool


class Output(ABC):
    """A destination for events. It is made from the text after the colon, and raises InputError if that is bad."""

    never_blocks: ClassVar[bool] = False
    """True lets `send` run on the acquisition thread. Otherwise the output gets a thread and a queue of its own."""
    always_continuous: ClassVar[bool] = False
    """True to get every `ContinuousOutput`, even without `--continuous`."""

    def start(self, run: RunInfo) -> None:  # noqa: B027 (most outputs need nothing of it)
        """There is a stream, and decoding begins. Statuses and warnings may have been sent before."""

    @abstractmethod
    def send(self, event: Event) -> None:
        """Pass on an event, or ignore it. An OSError or InputError becomes a warning, and the session goes on."""

    @abstractmethod
    def close(self) -> None:
        """Release everything. It is called once, after the summary."""
