"""A stand-in for an amplifier's LSL connector, on real outlets."""

import threading
import time

import numpy as np
import pylsl

from bci_online.common.stream import Block
from bci_online.sources.source import SourceLost
from tests.support.commands import wait_for


class Amplifier:
    def __init__(self, channels, rate=125, name="amp", kind="EEG", form="float32", source_id="amp", markers=None):
        """Each channel is a label, or a dictionary of its XML fields. With an integer, there is no description."""
        count = channels if isinstance(channels, int) else len(channels)
        info = pylsl.StreamInfo(name, kind, count, rate, form, source_id)
        parent = info.desc().append_child("channels")
        for channel in [] if isinstance(channels, int) else channels:
            node = parent.append_child("channel")
            for tag, value in ({"label": channel} if isinstance(channel, str) else channel).items():
                node.append_child_value(tag, value)
        self.rate, self.outlet = rate, pylsl.StreamOutlet(info)
        self.markers = markers and pylsl.StreamOutlet(pylsl.StreamInfo(markers, "Markers", 1, 0, "string", markers))
        self.paused, self._stop, self._thread = threading.Event(), threading.Event(), None

    def await_consumer(self):
        for outlet in filter(None, (self.outlet, self.markers)):
            assert outlet.wait_for_consumers(30)
        time.sleep(0.3)  # nothing signals that liblsl is ready to pass on what is pushed

    def push(self, samples, timestamps):
        stamps = np.asarray(timestamps, float)
        self.outlet.push_chunk(samples, stamps.tolist() if len(stamps) > 1 else stamps[0])

    def stream(self, samples, origin=None):
        """Send these over and over, in real time. With `origin`, on a clock that starts there."""

        def send():
            started, sent, size = pylsl.local_clock(), 0, max(2, int(self.rate // 25))
            while not self._stop.wait(max(0.0, started + (sent + size) / self.rate - pylsl.local_clock())):
                rows = np.arange(sent, sent + size)
                if not self.paused.is_set():
                    self.push(samples[rows % len(samples)], (origin or started) + rows / self.rate)
                sent += size

        self._thread = threading.Thread(target=send)
        self._thread.start()
        return self

    def close(self):
        self._stop.set()
        if self._thread:
            self._thread.join()
        self.outlet = self.markers = None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()


def collect(source, samples, markers=0):
    """Read until so much has come. Returns one block, the markers, and the deliveries."""
    deliveries = []

    def enough():
        deliveries.append(source.read(1, 0.05))
        counts = sum(len(one.block or ()) for one in deliveries), sum(len(one.markers) for one in deliveries)
        return counts[0] >= samples and counts[1] >= markers

    wait_for(enough)
    block = Block.joined([one.block for one in deliveries if one.block]) if samples else None
    return block, [marker for one in deliveries for marker in one.markers], deliveries


def is_lost(source):
    try:
        source.read(1, 0.05)
    except SourceLost:
        return True
    return False
