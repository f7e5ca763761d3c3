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
    always_gets: ClassVar[tuple[type, ...]] = ()
    """`ContinuousOutput` or `Evidence`, to get those even without `--continuous`."""

    def check(self, classes: tuple[str, ...]) -> None:  # noqa: B027 (most outputs take any)
        """Raise InputError if it cannot serve these classes. It is called before anything is recorded."""

    def start(self, run: RunInfo) -> None:  # noqa: B027 (most outputs need nothing of it)
        """There is a stream, and decoding begins. Statuses and warnings may have been sent before."""

    @abstractmethod
    def send(self, event: Event) -> None:
        """Pass on an event, or ignore it. An exception becomes a warning, and the session goes on."""

    @abstractmethod
    def close(self) -> None:
        """Release everything. It is called once, after the summary."""


class Actuator(Output):
    """An output that makes something happen. It gets only what may be acted on, which is usually a verified choice."""

    @abstractmethod
    def act(self, name: str, confidence: float) -> None:
        """Pass on a class. An exception becomes a warning, and the next one is tried again."""

    def send(self, event: Event) -> None:
        """It must not act on these."""
