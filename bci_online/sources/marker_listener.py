"""Cues from an LSL marker stream, which may appear, die and return at any time."""

import threading
import time
from collections import deque
from contextlib import suppress

from bci_online.common import limits
from bci_online.common.errors import InputError, Message, Option, listing
from bci_online.common.stream import Marker
from bci_online.common.text import marker_key
from bci_online.recordings.channels import number_text
from bci_online.sources.discovery import Discovery, Found
from bci_online.sources.inlet import Inlet
from bci_online.sources.source import Delivery, SourceLost, SourceOptions

_SAME_EVENT = 0.1  # seconds within which the same marker from two places is one event
_PATIENCE = 5.0  # seconds before saying that a named stream is not there


class MarkerListener:
    """Reads a marker stream. Connecting can take seconds, so it has a thread of its own and the EEG never waits."""

    def __init__(self, discovery: Discovery | None, options: SourceOptions, eeg_name: str, unix_offset: float) -> None:
        """Without `discovery` it opens no stream, and passes on the amplifier's own triggers alone."""
        self._discovery, self._wanted, self._unix_offset = discovery, options.read.markers, unix_offset
        self._ours = options.own_markers
        self._preferred = self._own_markers = f"{eeg_name}-markers"
        self._inlet: Inlet | None = None
        self._arrived: deque[Marker] = deque(maxlen=10 * limits.MARKERS_PER_SECOND)
        self._recent: deque[Marker] = deque(maxlen=16)
        self._warnings: deque[str] = deque()
        self._warned: set[str] = set()
        self._second, self._in_second = 0, 0
        self._complain_at = time.monotonic() + _PATIENCE
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._listen, name="markers", daemon=True)
        if discovery:
            if not self._ours:
                self._connect(discovery)
            self._thread.start()

    @property
    def sender(self) -> str | None:
        inlet = self._inlet
        return inlet.found.name if inlet else None

    def add_to(self, delivery: Delivery, triggers: list[Marker]) -> Delivery:
        """Give the delivery the markers that have arrived, and the triggers that do not duplicate them."""
        arrived = [self._arrived.popleft() for _ in range(len(self._arrived))]
        for marker in arrived if self._wanted and self._discovery else triggers + arrived:
            if not self._is_duplicate(marker) and self._within_limit():
                self._recent.append(marker)
                delivery.markers.append(marker)
        if inlet := self._inlet:
            while inlet.offsets:
                delivery.clock_offsets.update([inlet.offsets.popitem()])
        while self._warnings:
            delivery.warnings.append(self._warnings.popleft())
        return delivery

    def close(self) -> None:
        self._stop.set()
        if self._thread.is_alive():
            self._thread.join()
        if self._inlet:
            self._inlet.close()
            self._inlet = None

    def _is_duplicate(self, marker: Marker) -> bool:
        return any(
            other.source != marker.source
            and abs(other.time - marker.time) < _SAME_EVENT
            and marker_key(other.text) == marker_key(marker.text)
            for other in self._recent
        )

    def _within_limit(self) -> bool:
        second = int(time.monotonic())
        if second != self._second:
            self._second, self._in_second = second, 0
        self._in_second += 1
        if self._in_second > limits.MARKERS_PER_SECOND:
            self._warn(
                Message(
                    f"Markers beyond {limits.MARKERS_PER_SECOND} a second are dropped. Check ", Option("markers"), "."
                )
            )
        return self._in_second <= limits.MARKERS_PER_SECOND

    def _warn(self, message: str) -> None:
        if message not in self._warned and not self._ours:
            self._warned.add(message)
            self._warnings.append(message)

    def _choose(self, streams: list[Found]) -> list[Found]:
        offered = [stream for stream in streams if stream.role == "markers" and stream.name != self._ours]
        if self._wanted:
            found = [stream for stream in streams if stream.role != "eeg" and stream.is_called(self._wanted)]
            if not found and time.monotonic() > self._complain_at:
                self._warn(f'There is no marker stream "{self._wanted}" yet. Found: {listing(offered)}.')
            return found
        found = [stream for stream in offered if stream.name == self._preferred] or offered
        if len({stream.name for stream in found}) > 1 and not self._ours:
            raise InputError(
                f"There are several marker streams: {listing(found)}. Choose one with ", Option("markers", "NAME"), "."
            )
        return found

    def _connect(self, discovery: Discovery) -> None:
        """To the first of that name that answers: a sender that has just died is still listed for a while."""
        for found in self._choose(discovery.streams()):
            with suppress(SourceLost):
                self._inlet = Inlet(found, self._unix_offset)
                return

    def _listen(self) -> None:
        assert self._discovery
        while not self._stop.is_set():
            try:
                if self._inlet:
                    self._pull(self._inlet, self._discovery)
                elif not self._stop.wait(0.1):
                    self._connect(self._discovery)
            except SourceLost:
                self._inlet = None
            except InputError as error:
                self._warn(error.message)

    def _pull(self, inlet: Inlet, discovery: Discovery) -> None:
        self._preferred = inlet.found.name  # once heard, this is the one to find again
        values, stamps = inlet.pull(1, 0.2)
        for value, stamp in zip(values[:, 0].tolist() if len(stamps) else [], stamps.tolist(), strict=True):
            if value or not inlet.found.rate:
                text = value.decode("utf-8", "replace") if isinstance(value, bytes) else number_text(value)
                self._arrived.append(Marker(stamp, text, inlet.found.name))
        while inlet.warnings:
            self._warn(inlet.warnings.pop())
        # A machine that was switched off closes no connection, so look for a successor too.
        if not len(stamps):
            streams, name = discovery.streams(), inlet.found.name
            namesakes = [stream for stream in streams if stream.name == name]
            rivals = [stream for stream in streams if stream.role == "markers" and stream.name != name]
            if rivals and not self._wanted and name != self._own_markers:
                self._warn(
                    Message(
                        f'There are now several marker streams. Cues come from "{name}", and {listing(rivals)} '
                        "is not read. If that is wrong, start again with ",
                        Option("markers", "NAME"),
                        ".",
                    )
                )
            if namesakes and inlet.found not in namesakes:
                raise SourceLost
