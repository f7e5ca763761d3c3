"""An amplifier over LSL."""

import time
from contextlib import suppress

from bci_online.common.errors import InputError, Message, Option, listing
from bci_online.common.stream import Block, StreamInfo
from bci_online.recordings.channels import TriggerReader, wants_no_markers
from bci_online.sources.discovery import OUR_TYPES, Discovery, Found
from bci_online.sources.inlet import Inlet
from bci_online.sources.liblsl import unix_offset
from bci_online.sources.marker_listener import MarkerListener
from bci_online.sources.source import Delivery, Source, SourceLost, SourceOptions


class LslSource(Source):
    """An EEG stream, with the cues in its trigger channels or in a marker stream."""

    def __init__(self, name: str, options: SourceOptions) -> None:
        self._name, self._options = name, options
        self._discovery: Discovery | None = Discovery()
        self._unix_offset = unix_offset()
        self._inlet: Inlet | None = None
        self._listener: MarkerListener | None = None
        self._first: tuple[Found, StreamInfo] | None = None
        self._ruled_out: set[str] = set()
        self._why = ""

    def connect(self) -> StreamInfo | None:
        self._discovery = self._discovery or Discovery()
        streams = self._discovery.streams()
        if self._first:
            return self._reconnect(streams, *self._first)
        if self._name:
            found = [
                stream
                for stream in streams
                if stream.is_called(self._name) and stream.rate and stream.role != "markers"
            ]
        else:
            found = [stream for stream in streams if stream.role == "eeg"]
        found = [stream for stream in found if stream.type.casefold() == "eeg"] or found
        found = [stream for stream in found if stream.uid not in self._ruled_out]
        if len(found) > 1:
            alike = len({stream.name for stream in found}) < len(found)
            names = "; ".join(
                f"lsl:{stream.uid} for {stream} on {stream.host}" if alike else str(stream) for stream in found
            )
            raise InputError(
                f"There are several EEG streams: {names}. Choose one with ", Option("source", "lsl:NAME"), "."
            )
        if found:
            try:
                return self._begin(found[0], streams, self._discovery)
            except SourceLost:
                self._why = f"{found[0]} is listed but does not answer. Check the sender and any firewall."
        else:
            others = [stream for stream in streams if stream.type not in OUR_TYPES]
            sought = f'LSL stream "{self._name}"' if self._name else "EEG stream on LSL"
            self._why = Message(
                f"There is no {sought}. Found: {listing(others)}. Start the sender, or try ",
                Option("source", "demo"),
                ".",
            )
        time.sleep(0.2)
        return None

    def _begin(self, found: Found, streams: list[Found], discovery: Discovery) -> StreamInfo:
        self._inlet = Inlet(found, self._unix_offset)
        info = self._inlet.header.info
        self._triggers = TriggerReader(info.channels)
        wanted = self._options.read.markers
        self._trigger = next((name for name in self._triggers.names if name.casefold() == str(wanted).casefold()), None)
        listens = self._options.external_cues and not self._trigger and not wants_no_markers(wanted)
        self._listener = MarkerListener(discovery if listens else None, self._options, found.name, self._unix_offset)
        self._first = found, info
        self._ruled_out |= {stream.uid for stream in streams if stream != found}  # these are not our sender, restarted
        return info

    def _reconnect(self, streams: list[Found], first: Found, info: StreamInfo) -> StreamInfo | None:
        """A sender that only paused keeps its inlet. One that was restarted is found by its name."""
        for found in streams:
            current = self._inlet and self._inlet.found == found
            if (
                (found.name, found.type) == (first.name, first.type)
                and not current
                and found.uid not in self._ruled_out
            ):
                with suppress(SourceLost):
                    inlet = Inlet(found, self._unix_offset)
                    if (inlet.header.info.labels, found.rate) == (info.labels, info.rate):
                        self._inlet = inlet
                        break
                    self._ruled_out.add(found.uid)
                    self._why = f"{found} is back with other channels or another rate. Restore them, or start anew."
        if not self._inlet:
            time.sleep(0.1)
        return info if self._inlet else None

    def read(self, wanted: int, timeout: float) -> Delivery:
        inlet = self._inlet
        if not (inlet and self._listener):
            raise SourceLost
        try:
            values, stamps = inlet.pull(wanted, timeout)
        except SourceLost:
            self._inlet, self._why = None, ""
            raise
        block = Block(inlet.header.scaled(values), stamps) if len(stamps) else None
        delivery = Delivery(block, clock_offsets=inlet.offsets, warnings=inlet.warnings)
        inlet.offsets, inlet.warnings = {}, []
        triggers = self._triggers.markers(block) if block and self._options.external_cues else []
        return self._listener.add_to(
            delivery, [trigger for trigger in triggers if self._trigger in (None, trigger.source)]
        )

    def cue_sender(self) -> str | None:
        return self._listener.sender if self._listener else None

    def why_waiting(self) -> str:
        return self._why

    def close(self) -> None:
        for part in (self._listener, self._inlet):
            if part:
                part.close()
        self._listener = self._inlet = self._first = self._discovery = None
        self._ruled_out.clear()
