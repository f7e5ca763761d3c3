"""All the outputs of one session. None of them can stall it or end it."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from bci_online.common.errors import InputError, Message
from bci_online.engine.events import FREQUENT, ContinuousOutput, Event
from bci_online.outputs import open_output
from bci_online.outputs.output import Output, RunInfo
from bci_online.outputs.worker import Worker


@dataclass(frozen=True)
class OutputOptions:
    """Which outputs a session has, the same for the service and the app."""

    name: str = "bci-online"
    """Of the LSL outlets, which every session has."""
    send: tuple[str, ...] = ()
    """Further outputs, as `--send` takes them."""
    continuous: bool = False
    """Pass on every hop's probabilities too."""


@dataclass
class _Member:
    address: str
    output: Output
    worker: Worker | None
    failing: bool = False


class OutputGroup:
    """Opens the outputs, and passes each event to all of them."""

    def __init__(self, options: OutputOptions) -> None:
        self.continuous = options.continuous
        self._members: list[_Member] = []
        self.warnings: deque[str] = deque()
        """Until the owner clears them."""
        self.has_lsl = True
        try:
            self._open(f"lsl:{options.name}")
        except InputError as error:  # a session on another source can do without LSL
            self.has_lsl = False
            self.warnings.append(Message("There are no LSL outlets. ", error.message))
        try:
            for address in options.send:
                self._open(address)
        except InputError:
            self.close()
            raise

    def start(self, run: RunInfo) -> None:
        for member in self._members:
            self._call(member, partial(member.output.start, run))

    def send(self, event: Event) -> None:
        for_all = self.continuous or not isinstance(event, FREQUENT)
        for member in self._members:
            if for_all or (member.output.always_continuous and isinstance(event, ContinuousOutput)):
                self._call(member, partial(member.output.send, event))

    def close(self) -> None:
        members, self._members = self._members, []
        for member in members:
            self._call(member, member.output.close)
            if member.worker:
                member.worker.close()

    def _open(self, address: str) -> None:
        output = open_output(address)
        self._members.append(_Member(address, output, None if output.never_blocks else Worker(address)))

    def _call(self, member: _Member, task: Callable[[], None]) -> None:
        if member.worker:
            member.worker.submit(partial(self._attempt, member, task))
        else:
            self._attempt(member, task)

    def _attempt(self, member: _Member, task: Callable[[], None]) -> None:
        try:
            task()
        except (OSError, InputError) as error:
            if not member.failing:
                cause = error.message if isinstance(error, InputError) else f"{error.strerror or error}. Check it."
                self.warnings.append(Message(f'Cannot send to "{member.address}". ', cause, " Decoding goes on."))
            member.failing = True
