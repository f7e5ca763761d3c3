"""An amplifier over LSL."""

import time
from contextlib import suppress

import numpy as np

from bci_online.common.errors import InputError, Message, Option, listing
from bci_online.common.stream import Block, StreamInfo
from bci_online.recordings.channels import TriggerReader, wants_no_markers
from bci_online.recordings.rates import assumed_rate, measured_rate
from bci_online.sources.discovery import OUR_TYPES, Discovery, Found, amplifiers
from bci_online.sources.inlet import Inlet
from bci_online.sources.liblsl import unix_offset
from bci_online.sources.marker_listener import MarkerListener
from bci_online.sources.source import Delivery, Source, SourceLost, SourceOptions

_MEASURING = 3.0  # seconds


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
        self._chose_early = False
        self._why = ""

    def connect(self) -> StreamInfo | None:
        self._discovery = self._discovery or Discovery()
        if self._first:
            self._chose_early = False
            return self._reconnect(self._discovery.streams(), *self._first)
        # Start on the first answers if they offer a stream. `read` checks the choice once all have answered.
        self._chose_early = not self._discovery.has_settled
        streams = self._discovery.streams(settled=False)
        if not any(stream.role == "eeg" and stream.rate for stream in self._candidates(streams)):
            streams, self._chose_early = self._discovery.streams(), False
        found = self._candidates(streams)
        _refuse_several(found)
        if found:
            try:
                return self._begin(found[0], streams, self._discovery)
            except SourceLost:
                self._why = f"{found[0]} is listed but does not answer. Check the sender and any firewall."
                if not found[0].rate:
                    fault = f"{found[0]} declares the sampling rate 0, and sends nothing to measure it by."
                    self._why = Message(fault, " Start its acquisition, or give ", Option("rate"), ".")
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

    def _candidates(self, streams: list[Found]) -> list[Found]:
        named = [stream for stream in streams if stream.is_called(self._name) and stream.role != "markers"]
        found = (amplifiers(named) or named) if self._name else amplifiers(streams)
        found = [stream for stream in found if stream.type.casefold() == "eeg"] or found
        return [stream for stream in found if stream.uid not in self._ruled_out]

    def _check_early_choice(self, chosen: Found, streams: list[Found]) -> None:
        self._chose_early = False
        _refuse_several(list(dict.fromkeys([chosen, *self._candidates(streams)])))
        self._ruled_out |= {stream.uid for stream in streams if stream != chosen}

    def _begin(self, found: Found, streams: list[Found], discovery: Discovery) -> StreamInfo:
        inlet = Inlet(found, self._unix_offset, self._options.align_clock)
        info = inlet.header.with_rate(self._options.read.rate or found.rate or _measure_rate(inlet)).info
        if not (self._options.read.rate or found.rate):
            inlet.warnings.append(assumed_rate(info))
        self._inlet, self._triggers = inlet, TriggerReader(info.channels)
        listens = self._options.external_cues and not wants_no_markers(self._options.read.markers)
        self._listener = MarkerListener(
            discovery if listens else None, self._options, found.name, self._unix_offset, self._triggers.names
        )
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
                    inlet = Inlet(found, self._unix_offset, self._options.align_clock)
                    if (inlet.header.info.labels, found.rate) == (info.labels, first.rate):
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
        if self._chose_early and self._discovery and self._discovery.has_settled:
            self._check_early_choice(inlet.found, self._discovery.streams())
        try:
            values, stamps = inlet.pull(wanted, timeout)
        except SourceLost:
            self._inlet, self._why = None, ""
            raise
        block = Block(inlet.header.scaled(values), stamps) if len(stamps) else None
        delivery = Delivery(block, clock_offsets=inlet.offsets, warnings=inlet.warnings)
        inlet.offsets, inlet.warnings = {}, []
        triggers = self._triggers.markers(block) if block and self._options.external_cues else []
        return self._listener.add_to(delivery, triggers, inlet.shift)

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


def _refuse_several(found: list[Found]) -> None:
    if len(found) > 1:
        alike = len({stream.name for stream in found}) < len(found)
        names = "; ".join(
            f"lsl:{stream.uid} for {stream} on {stream.host}" if alike else str(stream) for stream in found
        )
        raise InputError(f"There are several EEG streams: {names}. Choose one with ", Option("source", "lsl:NAME"), ".")


def _measure_rate(inlet: Inlet) -> float:
    """For a stream that declares none. These first samples are used up."""
    deadline, counts, times = time.monotonic() + _MEASURING, [0], []
    while time.monotonic() < deadline:
        _, stamps = inlet.pull(1, 0.1)
        if len(stamps):
            counts.append(counts[-1] + len(stamps))
            times.append(stamps[-1])
    if not (rate := measured_rate(np.array(counts[1:]), np.array(times))):
        raise SourceLost
    return rate
