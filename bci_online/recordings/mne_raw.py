"""An MNE `Raw` as a recording."""

import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from bci_online.common.errors import InputError
from bci_online.common.stream import Block, Channel, Marker, StreamInfo
from bci_online.recordings.channels import TriggerReader, chosen_markers, kind_of
from bci_online.recordings.recording import BLOCK_VALUES, ReadOptions, Recording

_VOLTS = 107  # FIFF's code for the unit


@contextmanager
def mne_errors(path: Path, form: str) -> Iterator[None]:
    """Turn whatever MNE raises into an InputError about this file."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception as error:  # MNE meets a damaged file with every kind of exception there is
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(
            f"{path} cannot be read as {form} ({cause}). If the program that wrote it can open it, export it from "
            "there as EDF. If not, copy it again."
        ) from None


def from_raw(raw: Any, path: Path, form: str, options: ReadOptions, ignored: Collection[str] = ()) -> Recording:
    """The channels in `ignored` do not count as EEG."""
    rate, count = float(raw.info["sfreq"]), int(raw.n_times)
    kinds = [
        "other" if name in ignored else kind_of(name, declared)
        for name, declared in zip(raw.ch_names, raw.get_channel_types(), strict=True)
    ]
    in_volts = np.array([channel["unit"] == _VOLTS for channel in raw.info["chs"]]) & (np.array(kinds) != "trigger")
    channels = tuple(
        Channel(name, kind, "uV" if volts else "")
        for name, kind, volts in zip(raw.ch_names, kinds, in_volts, strict=True)
    )

    def blocks() -> Iterator[Block]:
        step = max(1, BLOCK_VALUES // len(channels))
        for start in range(0, count, step):
            with mne_errors(path, form):
                samples = raw.get_data(start=start, stop=min(count, start + step), verbose="error").T
            yield Block(samples * np.where(in_volts, 1e6, 1), (start + np.arange(len(samples))) / rate)

    markers = [
        Marker(float(note["onset"] - raw.first_time), str(note["description"]), "annotations", float(note["duration"]))
        for note in raw.annotations
    ]
    if (triggers := TriggerReader(channels)).columns:
        markers += [marker for block in blocks() for marker in triggers.markers(block)]
    code = str((raw.info["subject_info"] or {}).get("his_id") or "")
    markers = chosen_markers(markers, options.markers, str(path))
    info = StreamInfo(path.name, rate, channels)
    return Recording(path, form, info, count, markers, blocks, code if code.strip("X ") else None)
