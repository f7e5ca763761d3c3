"""Where a session's events go: LSL, UDP and lines of text. None of them ever blocks the caller."""

import json
import os
import socket
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TextIO

from bci_online.common.errors import InputError
from bci_online.engine.engine import Engine
from bci_online.engine.events import Event, ContinuousOutput, Trial
from bci_online.recordings.xdf import DECISIONS_TYPE
from bci_online.sources.discovery import PROBABILITIES_TYPE
from bci_online.sources.liblsl import now
from bci_online.sources.outlets import labelled, outlet, text_outlet


def json_line(event: Event) -> str:
    return json.dumps(event.to_json())


class LslOutputs:
    def __init__(self, name: str) -> None:
        self._name = name
        self._events: Any = text_outlet(f"{name}-events", DECISIONS_TYPE)
        self._probabilities: Any = None
        self._per_trial = False

    @classmethod
    def if_available(cls, name: str, warn: Callable[[str], None]) -> "LslOutputs | None":
        """A session on another source can do without LSL."""
        try:
            return cls(name)
        except InputError as error:
            warn(f"There are no LSL outlets. {error}")
            return None

    def open(self, engine: Engine, simulated: bool) -> None:
        """The outlet of probabilities has a sample every hop, or every trial for a decoder that has no more."""
        self._per_trial = not engine.decoder.continuous
        rate = 0 if self._per_trial else engine.front.rate / engine.front.hop
        info = labelled(self._name, rate, engine.plan.paradigm.classes, simulated)
        self._probabilities = outlet(info, PROBABILITIES_TYPE, "float32")

    def __call__(self, event: Event) -> None:
        if isinstance(event, ContinuousOutput):
            if self._probabilities:
                self._probabilities.push_sample(event.probabilities.tolist(), event.timestamp)
            return
        if self._per_trial and isinstance(event, Trial) and event.probabilities:
            self._probabilities.push_sample(list(event.probabilities.values()), now())
        self._events.push_sample([json_line(event)])

    def close(self) -> None:
        """Take the outlets off the network, so that the next session's are the only ones of their name."""
        if self._events.have_consumers():
            time.sleep(0.3)  # an outlet that closes at once takes its last samples with it
        self._events = self._probabilities = None


class UdpOutput:
    """One JSON line a datagram."""

    def __init__(self, address: str) -> None:
        host, _, port = address.strip().rpartition(":")
        try:
            if not (host and port.isdecimal() and 0 < int(port) < 2**16):
                raise OSError("not HOST:PORT")
            found = socket.getaddrinfo(host.strip("[]"), int(port), type=socket.SOCK_DGRAM)
        except (OSError, UnicodeError) as error:
            raise InputError(f'Cannot send to --udp "{address}" ({error}). Write it like 127.0.0.1:5005.') from None
        family, *_, destination = min(found, key=lambda one: one[0] != socket.AF_INET)
        self._address: Any = destination
        self._socket = socket.socket(family, socket.SOCK_DGRAM)
        self._socket.setblocking(False)

    def __call__(self, event: Event) -> None:
        with suppress(OSError):  # nobody is listening, or the buffer is full: UDP promises nothing
            self._socket.sendto(f"{json_line(event)}\n".encode(), self._address)

    def close(self) -> None:
        self._socket.close()


class LineWriter:
    """Writes lines on a thread of its own. If the reader stalls, the oldest waiting lines are dropped."""

    def __init__(self, stream: TextIO, backlog: int = 10_000) -> None:
        self._stream = stream
        self._lines: deque[str] = deque(maxlen=backlog)
        self._wake = threading.Event()
        self._closing = False
        self.dropped = 0
        self._thread = threading.Thread(target=self._run, name="lines", daemon=True)
        self._thread.start()

    def write(self, line: str) -> None:
        self.dropped += len(self._lines) == self._lines.maxlen
        self._lines.append(line)
        self._wake.set()

    def close(self) -> None:
        self._closing = True
        self._wake.set()
        self._thread.join(2)

    def _run(self) -> None:
        with suppress(OSError, ValueError):  # the reader has closed its end; the session goes on without it
            while not self._closing or self._lines:
                self._wake.wait(0.5)
                self._wake.clear()
                while self._lines:
                    self._send(f"{self._lines.popleft()}\n")

    def _send(self, text: str) -> None:
        try:
            descriptor = self._stream.fileno()
        except (OSError, AttributeError):
            self._stream.write(text)
            return
        # Past Python's buffer, whose lock a blocked write would still hold when the program exits.
        data = text.encode(self._stream.encoding or "utf-8", "replace")
        while data:
            data = data[os.write(descriptor, data) :]
