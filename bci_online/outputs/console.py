"""The service's own stdout and stderr."""

import os
import sys
from contextlib import suppress
from functools import partial
from typing import TextIO

from bci_online.common.text import printable
from bci_online.engine.events import Event, Notice, Status, json_line
from bci_online.outputs.worker import Worker
from bci_online.reports.wording import describe


class LineWriter:
    """Writes lines on a thread of its own. If the reader stalls, the oldest waiting lines are dropped."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.worker = Worker("lines")

    def write(self, line: str) -> None:
        self.worker.submit(partial(self._write, f"{line}\n"))

    def _write(self, text: str) -> None:
        with suppress(OSError, ValueError):  # the reader has closed its end; the session goes on without it
            try:
                descriptor = self._stream.fileno()
            except (OSError, AttributeError):
                self._stream.write(text)
                return
            if sys.platform == "win32" and self._stream.isatty():  # its raw bytes would be taken in an old code page
                print(text, end="", file=self._stream, flush=True)
                return
            # Not through Python's buffer: a write that is blocked would still hold its lock when the program exits.
            data = text.encode(self._stream.encoding or "utf-8", "replace")
            while data:
                data = data[os.write(descriptor, data) :]


class Console:
    """Events on stdout, in words or as JSON lines. Warnings, and the reasons for waiting, go to stderr."""

    def __init__(self, stdout: TextIO, stderr: TextIO, as_json: bool) -> None:
        self._out, self._err, self._as_json = LineWriter(stdout), LineWriter(stderr), as_json

    def send(self, event: Event) -> None:
        if isinstance(event, Notice):
            self._err.write(printable(f"bci-online: {event.kind}: {event.message}"))
        elif self._as_json and isinstance(event, Status) and event.state != "streaming" and "detail" in event.details:
            self._err.write(printable(describe(event)))
        if self._as_json:
            self._out.write(json_line(event))
        elif not isinstance(event, Notice):
            self._out.write(printable(describe(event)))

    def close(self) -> None:
        if dropped := self._out.worker.dropped:
            self._err.write(f"bci-online: warning: {dropped} lines were dropped, because stdout was not being read.")
        self._out.worker.close()
        self._err.worker.close()
