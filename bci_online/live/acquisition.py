"""The acquisition thread: it connects, reads, notices silence and reconnects. It never waits on a consumer."""

import threading
import time
from collections import deque
from collections.abc import Callable
from typing import Protocol

from threadpoolctl import threadpool_limits

from bci_online.common.stream import StreamInfo
from bci_online.engine.events import Status
from bci_online.sources.source import Delivery, Source, SourceEnded, SourceLost

SILENCE = 1.5  # seconds; longer than any burst, and short enough to say `lost` within 2
_READ_TIMEOUT = 0.1
_RETRY = 0.5


class Consumer(Protocol):
    """What the acquisition thread hands its data to. Its methods run on that thread, and must not block."""

    @property
    def wanted(self) -> int:
        """How many samples would give it something to do."""

    def connected(self, info: StreamInfo) -> None: ...
    def delivered(self, delivery: Delivery) -> None: ...
    def changed(self, status: Status) -> None: ...
    def ended(self) -> None: ...


class Acquisition:
    """Reads a source on a thread of its own, and hands all that arrives to a consumer."""

    def __init__(self, source: Source, consumer: Consumer) -> None:
        self._source, self._consumer = source, consumer
        self.state = ""
        self.info: StreamInfo | None = None
        self.error: Exception | None = None
        """What ended it, if it did not end by `stop` or with its source."""
        self.finished = threading.Event()
        self.detail = ""
        self._stop = threading.Event()
        self._requests: deque[Callable[[], None]] = deque()
        self._thread = threading.Thread(target=self._run, name="acquisition", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def call(self, request: Callable[[], None]) -> None:
        """Have the acquisition thread do something between two reads."""
        self._requests.append(request)

    def stop(self) -> None:
        self._stop.set()

    def _run(self) -> None:
        # Threads inside BLAS make these small matrices slower, and the worst case far slower.
        threadpool_limits(1)
        for stage in (self._acquire, self._serve_requests, self._consumer.ended, self._source.close):
            try:
                stage()
            except SourceEnded:
                pass
            except Exception as error:  # the owner reports it; the later stages must still save the recording
                self.error = self.error or error
        self.finished.set()

    def _acquire(self) -> None:
        self._set("waiting")
        while self.info is None:
            if self._stop.is_set():
                return
            self.info = self._source.connect()
            if self.info is None:
                self._set("waiting", self._source.why_waiting())
        self._consumer.connected(self.info)
        heard, retry_at, description = time.monotonic(), 0.0, str(self.info)
        while not self._stop.is_set():
            self._serve_requests()
            try:
                delivery = self._source.read(self._consumer.wanted, _READ_TIMEOUT)
            except SourceLost:
                delivery, heard = Delivery(), -SILENCE
                self._stop.wait(_READ_TIMEOUT / 2)
            if delivery.block:
                self._set("streaming", description)
            self._consumer.delivered(delivery)
            if delivery.block or self._source.held:
                heard = time.monotonic()
            elif time.monotonic() - heard > SILENCE:
                if self.state == "streaming":
                    self._set("lost")
                if time.monotonic() > retry_at:
                    self._reconnect()
                    retry_at = time.monotonic() + _RETRY

    def _reconnect(self) -> None:
        if self._source.connect() is None and (why := self._source.why_waiting()):
            self._set(self.state, why)
        elif self.state == "waiting" and self.info:
            self._set("waiting", f'"{self.info.name}" is there, but sends no samples. Start its acquisition.')

    def _serve_requests(self) -> None:
        while self._requests:
            self._requests.popleft()()

    def _set(self, state: str, detail: str = "") -> None:
        if (state, detail) != (self.state, self.detail):
            self.state, self.detail = state, detail
            details: dict[str, object] = {"detail": detail} if detail else {}
            if self.info and self.info.simulated:
                details["simulated"] = True
            self._consumer.changed(Status(state, details))
