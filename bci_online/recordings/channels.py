"""Telling EEG from the triggers and sensors that amplifiers send among it, and triggers as markers."""

import re
from collections.abc import Sequence

import numpy as np

from bci_online.common.errors import InputError, Option, listing
from bci_online.common.stream import Array, Block, Channel, ChannelKind, Marker

_TRIGGER = re.compile(
    r"(trg|trig|triggers?|status|sti|stim|markers?|events?|triggerstream)[ _]?\d*"
    r"|marker[ _]?(value([ _]?int)?|hardware)"
)
_NOT_EEG = re.compile(
    r"[hv]?eog|ecg|ekg|emg|aux|acc|gyro|misc|batt|valid|counter|sample ?(counter|index)|package|resp|gsr|ppg"
    r"|marker[ _]?(index|type)|interpolated|raw_?cq|[ce]q[._]"
)


def kind_of(label: str, declared: str = "") -> ChannelKind:
    """From a channel's label and the type that its sender declares."""
    label, declared = label.strip().casefold().removeprefix("eeg."), declared.strip().casefold()
    if _NOT_EEG.match(label) or label.endswith(" aux"):
        return "other"
    if _TRIGGER.fullmatch(label) or _TRIGGER.fullmatch(declared):
        return "trigger"
    return "other" if _NOT_EEG.match(declared) else "eeg"


class TriggerReader:
    """A marker wherever a trigger channel changes to a value above 0. Idle is 0, or -1 for Brain Products."""

    def __init__(self, channels: Sequence[Channel]) -> None:
        self.columns = [index for index, channel in enumerate(channels) if channel.kind == "trigger"]
        self.names = [channels[index].label for index in self.columns]
        self._last: Array = np.zeros(len(self.columns))

    def markers(self, block: Block) -> list[Marker]:
        if not self.columns or not len(block):
            return []
        values = np.vstack([self._last, np.nan_to_num(block.samples[:, self.columns]).round(3)])
        self._last = values[-1]
        rows, columns = np.nonzero((values[1:] != values[:-1]) & (values[1:] > 0))
        return [
            Marker(float(block.timestamps[row]), number_text(values[row + 1, column]), self.names[column])
            for row, column in zip(rows, columns, strict=True)
        ]


def number_text(value: float) -> str:
    return f"{value:.15g}"


def wants_no_markers(wanted: str | None) -> bool:
    return (wanted or "").strip().casefold() == "none"


def chosen_markers(markers: list[Marker], wanted: str | None, where: str) -> list[Marker]:
    """In order of time, and from the source that `--markers` names, if it names one."""
    if wants_no_markers(wanted):
        return []
    if wanted is not None:
        sources = sorted({marker.source for marker in markers})
        markers = [marker for marker in markers if marker.source.casefold() == wanted.strip().casefold()]
        if not markers:
            raise InputError(
                f'{where} has no markers in "{wanted}". For ', Option("markers"), f" it offers: {listing(sources)}."
            )
    return sorted(markers, key=lambda marker: marker.time)
