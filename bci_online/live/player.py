"""Publishes a recording as live LSL streams."""

import threading
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bci_online.dsp.montage import relabel
from bci_online.paradigm.definition import Paradigm
from bci_online.sources.outlets import outlet, text_outlet
from bci_online.sources.playback import Playback
from bci_online.sources.source import SourceEnded

_MARKER_WAIT = 3.0  # seconds; a consumer may want the EEG alone
_SETTLE = 0.5  # seconds; what is pushed just after a consumer connects, or just before we leave, can vanish


def play(
    playback: Playback, name: str, paradigm: Paradigm, labels: tuple[str, ...] | None, duration: float | None,
    stop: threading.Event, say: Callable[[str], None],
) -> None:  # fmt: skip
    """Wait for a consumer, then send. Cues go out as class names, and other markers as they are."""
    recording = playback.recording
    info = relabel(recording.info, labels)
    # Triggers are among the markers already, and must not be read a second time.
    channels = tuple(
        replace(channel, label="", kind="other") if channel.kind == "trigger" else channel for channel in info.channels
    )
    single = next(recording.blocks()).samples.dtype == np.float32
    markers = text_outlet(f"{name}-markers", "Markers")
    eeg = outlet(replace(info, name=name, channels=channels, played=True), "EEG", "float32" if single else "double64")
    say(f'Waiting for a consumer of "{name}" and "{name}-markers", such as `bci-online serve`.')
    while not eeg.wait_for_consumers(0.1):
        if stop.is_set():
            return
    markers.wait_for_consumers(_MARKER_WAIT)
    stop.wait(_SETTLE)
    say(f"Playing {recording.path.name}.")
    sent = 0
    try:
        while not stop.is_set() and (duration is None or sent < duration * info.rate):
            delivery = playback.read(max(1, round(info.rate / 50)), 0.1)
            for marker in delivery.markers:
                label = paradigm.label_of(marker.text)
                markers.push_sample([marker.text if label is None else paradigm.classes[label]], marker.time)
            if block := delivery.block:
                # pylsl takes a lone timestamp as a number, not as a list.
                eeg.push_chunk(block.samples, block.timestamps.tolist() if len(block) > 1 else block.timestamps[0])
                sent += len(block)
    except SourceEnded:
        pass
    stop.wait(2 * _SETTLE)
    say(f"Played {sent / info.rate:.0f} s.")
