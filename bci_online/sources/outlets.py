"""Making LSL outlets."""

import socket
from collections.abc import Sequence
from typing import Any

from bci_online.common.errors import InputError, Option, listing
from bci_online.common.stream import Channel, StreamInfo
from bci_online.recordings.stream_header import channel_fields
from bci_online.sources.liblsl import lsl


def outlet(info: StreamInfo, stream_type: str, form: str) -> Any:
    # The same in every run, so that a client's inlet finds a restarted service by itself.
    source_id = f"{info.name}@{socket.gethostname()}"
    try:
        description = lsl().StreamInfo(info.name, stream_type, len(info.channels), info.rate, form, source_id)
        description.desc().append_child_value("simulated", str(info.simulated).lower())
        description.desc().append_child_value("played", str(info.played).lower())
        channels = description.desc().append_child("channels")
        for channel in info.channels:
            node = channels.append_child("channel")
            for tag, value in channel_fields(channel).items():
                node.append_child_value(tag, value)
        return lsl().StreamOutlet(description, max_buffered=30)
    except RuntimeError as error:
        raise InputError(
            f'Cannot open the LSL outlet "{info.name}" ({listing([error])}). Check ', Option("name"), "."
        ) from None


def labelled(name: str, rate: float, labels: Sequence[str], simulated: bool = False) -> StreamInfo:
    """A stream that is not EEG."""
    return StreamInfo(name, rate, tuple(Channel(label, "other") for label in labels), simulated)


def text_outlet(name: str, stream_type: str) -> Any:
    return outlet(labelled(name, 0, ["text"]), stream_type, "string")
