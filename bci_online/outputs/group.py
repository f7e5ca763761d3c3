"""All the outputs of one session. None of them can stall it or end it."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from bci_online.common.errors import InputError, Message, Option, described
from bci_online.engine.events import FREQUENT, Choice, Command, Event, Evidence, Trial
from bci_online.outputs import open_output
from bci_online.outputs.output import Actuator, Output, RunInfo
from bci_online.outputs.worker import Worker

_STALE = 2.0  # seconds; acting later than this would surprise the person


@dataclass(frozen=True)
class OutputOptions:
    """Which outputs a session has, the same for the service and the app."""

    name: str | None = "bci-online"
    """Of the LSL outlets, or None for a group without them."""
    send: tuple[str, ...] = ()
    """Further outputs, as `--send` takes them."""
    continuous: bool = False
    """Pass on every hop's probabilities too."""
    allow_unverified: bool = False
    """Actuators also get unverified choices, cued decisions and self-paced commands."""


def action_in(event: Event, allow_unverified: bool) -> tuple[str, float] | None:
    """The class that an actuator may act on, with its probability. A `go` trial is only part of a choice."""
    match event:
        case Choice(choice=str(name), confidence=float(confidence)) if event.verified or allow_unverified:
            return name, confidence
        case Trial(cue=str(), decision=str(name), probabilities=dict(probabilities)) if allow_unverified:
            return name, probabilities[name]
        case Command() if allow_unverified:
            return event.command, event.evidence
    return None


@dataclass
class _Member:
    address: str
    output: Output
    worker: Worker | None
    failing: bool = False


class OutputGroup:
    """Opens the outputs, and passes each event to all of them."""

    def __init__(self, options: OutputOptions) -> None:
        self._options = options
        self._members: list[_Member] = []
        self.warnings: deque[str] = deque()
        """Until the owner clears them."""
        try:
            if options.name:
                self._open(f"lsl:{options.name}")
        except InputError as error:  # a session on another source can do without LSL
            self.warnings.append(Message("There are no LSL outlets. ", error.message))
        self.has_lsl = bool(self._members)
        try:
            for address in options.send:
                self._open(address)
        except InputError:
            self.close()
            raise

    @property
    def wants_evidence(self) -> bool:
        return self._options.continuous or any(Evidence in member.output.always_gets for member in self._members)

    def check(self, classes: tuple[str, ...], makes_choices: bool) -> list[str]:
        """Raises InputError for an output that does not suit the classes. Warns of one that could never act."""
        for member in self._members:
            member.output.check(classes)
        if makes_choices or self._options.allow_unverified:
            return []
        remedy = Message(
            "Use ", Option("confidence", "0.9"), ", or ", Option("allow_unverified"), " for single trials."
        )
        return [
            Message(f'"{member.address}" carries verified choices only, and none are being made. ', remedy)
            for member in self._members
            if isinstance(member.output, Actuator)
        ]

    def start(self, run: RunInfo) -> None:
        for member in self._members:
            self._call(member, partial(member.output.start, run))

    def send(self, event: Event) -> None:
        is_frequent = isinstance(event, FREQUENT)
        action = None if is_frequent else action_in(event, self._options.allow_unverified)
        for member in self._members:
            if not is_frequent or self._options.continuous or isinstance(event, member.output.always_gets):
                self._call(member, partial(member.output.send, event))
            if action and isinstance(member.output, Actuator):
                self._call(member, partial(self._act, member, member.output, action, time.monotonic()))

    def close(self) -> None:
        members, self._members = self._members, []
        for member in members:
            self._call(member, member.output.close)
            if member.worker:
                member.worker.close()

    def _open(self, address: str) -> None:
        output = open_output(address)
        self._members.append(_Member(address, output, None if output.never_blocks else Worker(address)))

    def _act(self, member: _Member, actuator: Actuator, action: tuple[str, float], decided: float) -> None:
        if time.monotonic() - decided > _STALE:
            raise InputError(f"It is over {_STALE:g} s behind, so {action[0]} was left out. Check the receiver.")
        member.failing = False  # every choice that is lost is reported
        actuator.act(*action)

    def _call(self, member: _Member, task: Callable[[], None]) -> None:
        if member.worker:
            member.worker.submit(partial(self._attempt, member, task))
        else:
            self._attempt(member, task)

    def _attempt(self, member: _Member, task: Callable[[], None]) -> None:
        try:
            task()
        except Exception as error:  # whatever a device or its library does, the session goes on
            if not member.failing:
                self.warnings.append(
                    Message(f'Cannot send to "{member.address}". ', _cause(error), " Decoding goes on.")
                )
            member.failing = True


def _cause(error: Exception) -> str:
    if isinstance(error, InputError):
        return error.message
    return f"{(isinstance(error, OSError) and error.strerror) or described(error)}. Check it."
