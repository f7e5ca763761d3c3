"""What is there to connect to: LSL streams and serial ports."""

import time
from dataclasses import dataclass, field
from typing import Any

from bci_online.common.errors import counted
from bci_online.recordings.stream_header import Role, role_of
from bci_online.recordings.xdf import DECISIONS_TYPE
from bci_online.sources.liblsl import lsl

PROBABILITIES_TYPE = "Probabilities"
OUR_TYPES = (DECISIONS_TYPE, PROBABILITIES_TYPE)
"""What a service like this one sends."""
_FIRST_ANSWERS = 0.56  # seconds; liblsl asks by multicast at once, and asks the known peers after half a second
_SETTLING = 1.1  # seconds before a stream that missed the first question has answered the second


@dataclass(frozen=True)
class Found:
    """An LSL stream that is on the network."""

    name: str
    type: str
    n_channels: int
    rate: float
    host: str
    source_id: str
    uid: str
    role: Role
    handle: Any = field(compare=False, repr=False)

    def __str__(self) -> str:
        rate = f", {counted(self.n_channels, 'channel')} at {self.rate:g} Hz" if self.rate else ""
        return f'"{self.name}" ({self.type}{rate})'

    def is_called(self, name: str) -> bool:
        return name.casefold() in (self.name.strip().casefold(), self.source_id.casefold(), self.uid)


def amplifiers(streams: list[Found]) -> list[Found]:
    """The streams that may be EEG. One without a rate, or of a single channel, counts only where none is better."""
    signals = [stream for stream in streams if stream.role in ("eeg", "either")]
    for likelier in (lambda one: one.role == "eeg" and one.rate, lambda one: one.role == "eeg"):
        if found := list(filter(likelier, signals)):
            return found
    return signals


class Discovery:
    """Watches the network in the background, so that asking it never waits once it has settled."""

    def __init__(self) -> None:
        self._resolver = lsl().ContinuousResolver(forget_after=2.0)
        self._started = time.monotonic()

    @property
    def has_settled(self) -> bool:
        return time.monotonic() >= self._started + _SETTLING

    def streams(self, settled: bool = True) -> list[Found]:
        """Unless `settled`, it waits only for the first answers, which may leave out a stream."""
        time.sleep(max(0.0, self._started + (_SETTLING if settled else _FIRST_ANSWERS) - time.monotonic()))
        return sorted(map(_found, self._resolver.results()), key=lambda stream: (stream.name, stream.uid))


def _found(info: Any) -> Found:
    numeric = info.channel_format() != lsl().cf_string
    role = (
        "other"
        if info.type() in OUR_TYPES
        else role_of(info.type(), info.nominal_srate(), numeric, info.channel_count())
    )
    return Found(
        info.name(), info.type(), info.channel_count(), info.nominal_srate(), info.hostname(), info.source_id(),
        info.uid(), role, info,
    )  # fmt: skip


def serial_ports() -> dict[str, str]:
    """Each port's description by its device name. Those on USB, as dongles are, come first."""
    from serial.tools.list_ports import comports

    return {port.device: port.description for port in sorted(comports(), key=lambda port: (port.vid is None, port))}
