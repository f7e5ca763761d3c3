"""Which electrode is in which column of a stream."""

from collections.abc import Sequence
from dataclasses import replace

from bci_online.common.errors import InputError, Message, Option, listing, suggestion
from bci_online.common.stream import StreamInfo
from bci_online.common.text import split_list
from bci_online.dsp.electrodes import ELECTRODES, canonical, in_order

_CYTON = ("Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2")
_MOTOR = ("FC3", "FC4", "C3", "Cz", "C4", "CP3", "CP4", "Pz")
PRESETS = {
    "cyton": _CYTON,
    "cyton-daisy": (*_CYTON, "F7", "F8", "F3", "F4", "T7", "T8", "P3", "P4"),
    "ganglion-motor": ("C3", "C4", "CP3", "CP4"),
    "cyton-motor": _MOTOR,
    "cyton-daisy-motor": (*_MOTOR, "C1", "C2", "C5", "C6", "FCz", "CPz", "P3", "P4"),
    "unicorn": ("Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8"),
    "muse": ("TP9", "AF7", "AF8", "TP10"),
}
IGNORED = "-"


def parse_labels(value: str) -> tuple[str, ...]:
    """The value of `--labels`: a preset, or electrodes in column order with `-` for a column to ignore."""
    items = split_list(value)
    if len(items) == 1 and not canonical(items[0]) and items[0] != IGNORED:
        preset = items[0].casefold().replace("_", "-")
        if preset not in PRESETS:
            raise InputError(Option("labels"), f': no preset or electrode "{items[0]}". {suggestion(preset, PRESETS)}')
        return PRESETS[preset]
    return _electrodes([item or IGNORED for item in items], Option("labels"), may_ignore=True)


def parse_channels(value: str) -> tuple[str, ...]:
    """The value of `--channels`."""
    return _electrodes([item for item in split_list(value) if item], Option("channels"), may_ignore=False)


def _electrodes(items: Sequence[str], option: Option, may_ignore: bool) -> tuple[str, ...]:
    names: list[str] = []
    for item in items:
        name = IGNORED if may_ignore and item == IGNORED else canonical(item)
        if name is None:
            hint = suggestion(item, ELECTRODES)
            hint = hint if hint.endswith("?") else "Use names such as C3,Cz,C4."
            ignore = " Write - for a channel to ignore." if may_ignore else ""
            raise InputError(option, f': "{item}" is not a 10-20 or 10-10 electrode. {hint}{ignore}')
        if name != IGNORED and name in names:
            raise InputError(option, f" names {name} twice. Name each electrode once.")
        names.append(name)
    if not names:
        raise InputError(option, " is empty. Name electrodes, for example C3,Cz,C4.")
    return tuple(names)


def relabel(info: StreamInfo, labels: Sequence[str] | None) -> StreamInfo:
    """Name a stream's channels in order. Ignored ones keep their label but stop counting as EEG."""
    if labels is None:
        return info
    if len(labels) > len(info.channels):
        raise InputError(
            Option("labels"),
            f' names {len(labels)} channels, but "{info.name}" has {len(info.channels)}. '
            "Give at most one name a channel, in order.",
        )
    names = [*labels, *[IGNORED] * (len(info.channels) - len(labels))]
    channels = tuple(
        replace(channel, kind="other" if channel.kind == "eeg" else channel.kind)
        if name == IGNORED
        else replace(channel, label=name, kind="eeg")
        for channel, name in zip(info.channels, names, strict=True)
    )
    return replace(info, channels=channels)


def electrode_columns(info: StreamInfo) -> dict[str, int]:
    """The column of each known electrode. The order is the standard one, whatever the stream's."""
    columns: dict[str, int] = {}
    for column, channel in enumerate(info.channels):
        name = canonical(channel.label) if channel.kind == "eeg" else None
        if name in columns:
            raise InputError(
                f'"{info.name}" has two channels named {name}. Name them in order with ', Option("labels"), "."
            )
        if name:
            columns[name] = column
    if not columns:
        labels = [label for label in info.labels if label]
        found = f"no 10-20 labels (found: {listing(labels, most=4)})" if labels else "no labels"
        preset = "cyton-daisy" if len(info.channels) == 16 else "cyton"
        example, presets = Option("labels", "C3,C4,Cz"), Option("labels", preset)
        raise InputError(
            f'"{info.name}" has {len(info.channels)} channels but {found}, so the electrodes\' places are unknown.',
            remedy=Message("Name them in order, for example ", example, ", or use a preset: ", presets, "."),
        )
    return {name: columns[name] for name in in_order(list(columns))}
