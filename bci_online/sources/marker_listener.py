"""Cues from an LSL marker stream, which may appear, die and return at any time."""

import math
import threading
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from bci_online.common import limits
from bci_online.common.errors import InputError, Message, Option, listing
from bci_online.common.stream import Marker
from bci_online.common.text import marker_key
from bci_online.recordings.marker_stream import MarkerReader
from bci_online.sources.discovery import Discovery, Found
from bci_online.sources.inlet import Inlet
from bci_online.sources.liblsl import now
from bci_online.sources.source import Delivery, SourceLost, SourceOptions

_SAME_EVENT = 0.1  # seconds within which the same marker from two places is one event
_ABSENCE = 2.0  # seconds before saying that a stream has gone; one that was restarted is found sooner
_PATIENCE = 5.0  # seconds before saying that a named stream is not there


class MarkerListener:
    """Reads a marker stream. Connecting can take seconds, so it has a thread of its own and the EEG never waits."""

    def __init__(
        self, discovery: Discovery | None, options: SourceOptions, eeg_name: str, unix_offset: float,
        triggers: Sequence[str],
    ) -> None:  # fmt: skip
        """`triggers` names the amplifier's own trigger channels. Without `discovery`, those alone are passed on.

        A name that the user gives stands for both a channel and a stream, since "Markers" is usual for either.
        """
        self._discovery, self._wanted, self._unix_offset = discovery, options.read.markers, unix_offset
        self._ours, self._eeg_name = options.own_markers, eeg_name
        self._triggers = [name for name in triggers if name.casefold() == str(self._wanted).strip().casefold()]
        self._signals: set[str] = set()
        """The UIDs of single channels that have turned out to be no markers."""
        self._preferred = self._own_markers = f"{eeg_name}-markers"
        self._inlet: Inlet | None = None
        self._arrived: deque[Marker] = deque(maxlen=10 * limits.MARKERS_PER_SECOND)
        self._recent: deque[Marker] = deque(maxlen=16)
        self._warnings: deque[str] = deque()
        self._warned: set[str] = set()
        self._second, self._in_second = 0, 0
        self._heard = False
        self._gone_since: float | None = None
        self._complain_at = time.monotonic() + _PATIENCE
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._listen, name="markers", daemon=True)
        if discovery:
            if not self._ours:
                self._connect(discovery.streams(settled=False))
            self._thread.start()

    @property
    def sender(self) -> str | None:
        inlet = self._inlet
        return inlet.found.name if inlet else None

    def add_to(self, delivery: Delivery, triggers: list[Marker], shift: float = 0.0) -> Delivery:
        """Give the delivery the markers that have arrived, and the triggers that do not duplicate them.

        `shift` is what moves the EEG from a clock of its own to ours. A marker on that clock gets it too.
        """
        arrived = [self._arrived.popleft() for _ in range(len(self._arrived))]
        for index, marker in enumerate(arrived if shift else ()):
            if abs(marker.time + shift - now()) < abs(marker.time - now()):
                arrived[index] = replace(marker, time=marker.time + shift)
        if self._wanted and self._discovery:
            triggers = [trigger for trigger in triggers if trigger.source in self._triggers]
        for marker in triggers + arrived:
            if not self._is_duplicate(marker) and self._within_limit():
                self._recent.append(marker)
                delivery.markers.append(marker)
        if inlet := self._inlet:
            self._gone_since = None
            while inlet.offsets:
                delivery.clock_offsets.update([inlet.offsets.popitem()])
        elif self._heard and delivery.block:
            self._note_absence()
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

    def _note_absence(self) -> None:
        """Only while the EEG goes on: where both have gone, the status says so."""
        self._gone_since = self._gone_since or time.monotonic()
        if time.monotonic() > self._gone_since + _ABSENCE and not self._ours:
            self._gone_since = math.inf
            self._warnings.append(
                f'The marker stream "{self._preferred}" has gone, so no cues come from it. The signal is still '
                "being read. Start its sender again, and the trials go on."
            )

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
            others = [stream for stream in streams if stream.name != self._eeg_name or stream.role == "markers"]
            found = [
                stream
                for stream in others
                if stream.is_called(self._wanted) and not (stream.role == "eeg" and stream.rate)
            ]
            found = [stream for stream in found if stream.uid not in self._signals]
            if not (found or self._triggers) and time.monotonic() > self._complain_at:
                self._warn(f'There is no marker stream "{self._wanted}" yet. Found: {listing(offered)}.')
            return found
        found = [stream for stream in offered if stream.name == self._preferred] or offered
        if len({stream.name for stream in found}) > 1 and not self._ours:
            raise InputError(
                f"There are several marker streams: {listing(found)}. Choose one with ", Option("markers", "NAME"), "."
            )
        return found or self._single_channels(streams)

    def _single_channels(self, streams: list[Found]) -> list[Found]:
        """Failing a proper marker stream: the one channel of "EEG" that the OpenBCI GUI sends its markers as."""
        found = [one for one in streams if one.role == "either" and one.uid not in self._signals]
        found = [one for one in found if one.name != self._eeg_name]
        if len({stream.name for stream in found}) > 1:
            self._warn(Message(f"Any of {listing(found)} may hold markers. Choose one with ", Option("markers"), "."))
            return []
        return found

    def _connect(self, streams: list[Found]) -> None:
        """To the first of that name that answers: a sender that has just died is still listed for a while."""
        for found in self._choose(streams):
            with suppress(SourceLost):
                inlet = Inlet(found, self._unix_offset)
                self._reader, self._inlet = MarkerReader(inlet.header), inlet
                return

    def _listen(self) -> None:
        assert self._discovery
        while not self._stop.is_set():
            try:
                if self._inlet:
                    self._pull(self._inlet, self._discovery)
                elif not self._stop.wait(0.1):
                    self._connect(self._discovery.streams())
            except SourceLost:
                self._inlet = None
            except InputError as error:
                self._warn(error.message)

    def _pull(self, inlet: Inlet, discovery: Discovery) -> None:
        self._preferred = inlet.found.name  # once heard, this is the one to find again
        values, stamps = inlet.pull(1, 0.2)
        markers = self._reader.markers(values, stamps)
        self._arrived.extend(markers)
        self._heard |= bool(markers)
        while inlet.warnings:
            self._warn(inlet.warnings.pop())
        if self._reader.is_signal:
            self._signals.add(inlet.found.uid)
            if self._wanted:
                self._warn(Message(f"{inlet.found} is a signal, and holds no markers. Check ", Option("markers"), "."))
            raise SourceLost
        is_stopgap = inlet.found.role == "either" and not (self._wanted or self._heard)
        if is_stopgap and any(one.role == "markers" and one.name != self._ours for one in discovery.streams()):
            raise SourceLost  # a proper marker stream has turned up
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
