"""What is there to connect to: LSL streams and serial ports."""

import time
from dataclasses import dataclass, field
from typing import Any

from bci_online.common.errors import counted
from bci_online.recordings.stream_header import is_markers, is_signal
from bci_online.recordings.xdf import DECISIONS_TYPE
from bci_online.sources.liblsl import lsl

PROBABILITIES_TYPE = "Probabilities"
OUR_TYPES = (DECISIONS_TYPE, PROBABILITIES_TYPE)
"""What a service like this one sends."""
_SETTLING = 1.1  # seconds before every stream has answered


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
    role: str
    """`eeg`, `markers` or `other`."""
    handle: Any = field(compare=False, repr=False)

    def __str__(self) -> str:
        rate = f", {counted(self.n_channels, 'channel')} at {self.rate:g} Hz" if self.rate else ""
        return f'"{self.name}" ({self.type}{rate})'

    def is_called(self, name: str) -> bool:
        return name.casefold() in (self.name.strip().casefold(), self.source_id.casefold(), self.uid)


class Discovery:
    """Watches the network in the background, so that asking it never waits once it has settled."""

    def __init__(self) -> None:
        self._resolver = lsl().ContinuousResolver(forget_after=2.0)
        self._settled_at = time.monotonic() + _SETTLING

    def streams(self, settled: bool = True) -> list[Found]:
        if settled:
            time.sleep(max(0.0, self._settled_at - time.monotonic()))
        return sorted(map(_found, self._resolver.results()), key=lambda stream: (stream.name, stream.uid))


def _found(info: Any) -> Found:
    traits = (info.type(), info.nominal_srate(), info.channel_format() != lsl().cf_string)
    if info.type() in OUR_TYPES:
        role = "other"
    else:
        role = "eeg" if is_signal(*traits) else "markers" if is_markers(*traits) else "other"
    return Found(
        info.name(), info.type(), info.channel_count(), info.nominal_srate(), info.hostname(), info.source_id(),
        info.uid(), role, info,
    )  # fmt: skip


def serial_ports() -> dict[str, str]:
    """Each port's description by its device name. Those on USB, as dongles are, come first."""
    from serial.tools.list_ports import comports

    return {port.device: port.description for port in sorted(comports(), key=lambda port: (port.vid is None, port))}
