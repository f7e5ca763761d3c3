"""A recording, delivered at the pace at which it was made."""

import time
from collections import deque
from dataclasses import replace
from pathlib import Path

import numpy as np

from bci_online.common.errors import InputError, Option
from bci_online.common.stream import Block, StreamInfo
from bci_online.recordings import read_recording
from bci_online.recordings.recording import Recording
from bci_online.sources.liblsl import now
from bci_online.sources.source import Delivery, Source, SourceEnded, SourceOptions


class Playback(Source):
    """A recording's samples and markers, stamped as if they were happening now."""

    recording: Recording

    def __init__(self, path: str, options: SourceOptions) -> None:
        if not path:
            raise InputError("Name the recording, as in ", Option("source", "file:session.xdf"), ".")
        self.recording = read_recording(Path(path).expanduser(), options.read)
        self._speed = options.speed
        self._previewing = not options.external_cues
        self._held_since: float | None = None
        self._held_for = 0.0
        self._go_to_start()

    def rewind(self) -> None:
        self._previewing = False
        self._go_to_start()

    def _go_to_start(self) -> None:
        self._blocks = self.recording.blocks()
        self._block = next(self._blocks)
        self._markers = deque(self.recording.markers)
        self._origin = float(self._block.timestamps[0])
        self._started: float | None = None

    def connect(self) -> StreamInfo:
        return replace(self.recording.info, played=True)

    def now(self) -> float:
        return (self._held_since or now()) - self._held_for

    def hold(self, held: bool) -> None:
        if held != self.held:
            self._held_for += now() - self._held_since if self._held_since else 0
            self._held_since, self.held = now() if held else None, held

    def read(self, wanted: int, timeout: float) -> Delivery:
        if self.held:
            time.sleep(timeout / 4)
            return Delivery()
        while not len(self._block):
            following = next(self._blocks, None)
            if following is not None:
                self._block = following
            elif self._previewing:  # while the app only shows the signal, it goes round
                self._go_to_start()
            else:
                raise SourceEnded
        if self._started is None:
            self._started = self.now()
        due = self._started + (np.maximum.accumulate(self._block.timestamps) - self._origin) / self._speed
        time.sleep(float(np.clip(due[min(wanted, len(due)) - 1] - self.now(), 0, timeout)))
        count = int(np.searchsorted(due, self.now(), "right"))
        if not count:
            return Delivery()
        block, self._block = self._block[:count], self._block[count:]
        markers = []
        while not self._previewing and self._markers and self._markers[0].time <= block.timestamps.max():
            marker = self._markers.popleft()
            markers.append(replace(marker, time=marker.time - self._origin + self._started))
        return Delivery(Block(block.samples, block.timestamps - self._origin + self._started), markers)

    def close(self) -> None:
        self._blocks, self._block = iter(()), self._block[:0]
