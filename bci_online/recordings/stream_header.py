"""A stream's XML description, which is the same over LSL and in an XDF file."""

import io
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal
from xml.etree.ElementTree import Element, ParseError, SubElement, tostring

import numpy as np
from defusedxml.ElementTree import iterparse

from bci_online.common import limits
from bci_online.common.errors import InputError
from bci_online.common.stream import Array, Channel, StreamInfo
from bci_online.recordings.channels import kind_of

DTYPES = {"float32": "<f4", "double64": "<f8", "int8": "i1", "int16": "<i2", "int32": "<i4", "int64": "<i8"}
_SIGNAL_TYPES = ("eeg", "exg", "signal", "data")  # OpenViBE says `signal`, and Unicorn `Data`
_CODE_LABELS = ("markervalue", "markervalueint", "code", "value", "marker", "markers", "event", "trigger")
Role = Literal["eeg", "markers", "either", "other"]
"""`either` is one channel that is said to be EEG, which is also how the OpenBCI GUI sends its markers."""
_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


@dataclass(frozen=True)
class StreamHeader:
    """What an LSL or XDF stream says of itself."""

    info: StreamInfo
    type: str
    format: str
    scales: Array
    participant: str | None = None

    @property
    def role(self) -> Role:
        return role_of(self.type, self.info.rate, self.format != "string", len(self.info.channels))

    @cached_property
    def marker_column(self) -> int | None:
        """In a marker stream of several channels, the one whose label says that it holds the code."""
        labels = [re.sub(r"[\W_]", "", label).casefold() for label in self.info.labels]
        return next((labels.index(label) for label in _CODE_LABELS if label in labels), None)

    def with_rate(self, rate: float) -> "StreamHeader":
        return replace(self, info=replace(self.info, rate=rate))

    def scaled(self, values: Array) -> Array:
        """Raw values (n_samples, n_channels) as floats in the stream's unit."""
        if values.dtype.kind == "f":
            return values
        return values * self.scales.astype(np.float32 if values.itemsize <= 2 else np.float64)


def role_of(stream_type: str, rate: float, numeric: bool, n_channels: int) -> Role:
    """Marker streams may declare a rate, and may be of any type. An amplifier may declare none."""
    if numeric and stream_type.strip().casefold() in _SIGNAL_TYPES and (rate or n_channels > 1):
        return "eeg" if n_channels > 1 else "either"
    return "markers" if not numeric or rate == 0 or "marker" in stream_type.casefold() else "other"


def parse_xml(data: bytes, where: str) -> Element:
    """Without entities, and within the limits on size and nesting."""
    if len(data) > limits.HEADER_BYTES:
        raise InputError(f"{where} has a header of over {limits.HEADER_BYTES >> 20} MB. Check the sender.")
    depth = 0
    try:
        events = iterparse(io.StringIO(_NOT_XML.sub("", data.decode("utf-8", "replace"))), ("start", "end"))
        for event, _ in events:
            depth += 1 if event == "start" else -1
            if depth > limits.XML_DEPTH:
                raise ValueError(f"nested over {limits.XML_DEPTH} deep")
    except (ParseError, ValueError) as error:
        raise InputError(f"{where} has a header that is not plain XML ({error}). Check the sender.") from None
    return events.root


def parse_header(data: bytes, where: str) -> StreamHeader:
    root = parse_xml(data, where)

    def text(path: str, node: Element = root) -> str:
        return (node.findtext(path) or "").strip()

    count, rate, form = (
        _number(text("channel_count")),
        _number(text("nominal_srate") or "0"),
        text("channel_format"),
    )
    if not (0 <= count <= limits.CHANNELS and 0 <= rate <= limits.HIGHEST_RATE and form in (*DTYPES, "string")):
        raise InputError(
            f"{where} declares a stream of {count:g} channels at {rate:g} Hz. The limits are {limits.CHANNELS} "
            f"channels and {limits.HIGHEST_RATE:g} Hz, in one of LSL's formats. Check the sender."
        )
    nodes = (root.findall("desc/channels/channel") or root.findall("desc/channel"))[: int(count)]
    nodes += [Element("channel")] * (int(count) - len(nodes))
    labels = [text("label", node) or text("name", node) for node in nodes]
    channels = tuple(
        Channel(label, kind_of(label, text("type", node)), text("unit", node))
        for label, node in zip(labels, nodes, strict=True)
    )
    # `scalingfactor`, without the underscore, describes data that is already scaled.
    factors = np.array([_number(text("scaling_factor", node)) for node in nodes])
    scaled = np.isfinite(factors) & (factors != 0) & np.array([channel.kind != "trigger" for channel in channels], bool)
    info = StreamInfo(text("name"), rate, channels, text("desc/simulated") == "true", text("desc/played") == "true")
    return StreamHeader(info, text("type"), form, np.where(scaled, factors, 1.0), text("desc/subject/id") or None)


def header_xml(info: StreamInfo, stream_type: str, form: str, extra: Mapping[str, str] | None = None) -> bytes:
    """`extra` maps paths such as `desc/subject/id` to their text."""
    root = Element("info")
    fields = {
        "name": info.name,
        "type": stream_type,
        "channel_count": str(len(info.channels)),
        "nominal_srate": repr(float(info.rate)),
        "channel_format": form,
        "desc/simulated": str(info.simulated).lower(),
        "desc/played": str(info.played).lower(),
        "desc/channels": "",
    }
    for path, value in {**fields, **(extra or {})}.items():
        node = root
        for tag in path.split("/"):
            found = node.find(tag)
            node = SubElement(node, tag) if found is None else found
        node.text = _NOT_XML.sub("", value)
    for parent in root.iterfind("desc/channels"):
        for channel in info.channels:
            node = SubElement(parent, "channel")
            for tag, value in channel_fields(channel).items():
                SubElement(node, tag).text = value
    return tostring(root, encoding="utf-8", xml_declaration=True)


def channel_fields(channel: Channel) -> dict[str, str]:
    declared = {"eeg": "EEG", "trigger": "Trigger", "other": "Misc"}[channel.kind]
    return {
        "label": _NOT_XML.sub("", channel.label),
        "type": declared,
        "unit": _NOT_XML.sub("", channel.unit),
    }


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan
