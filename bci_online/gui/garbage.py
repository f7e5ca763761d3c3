"""Keeps Python's garbage collector on the thread that owns the widgets.

The collector runs on whichever thread happens to allocate, and a widget that is destroyed on another thread than its
own can crash the process.
"""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from PyQt5.QtCore import QTimer

_INTERVAL_MS = 100


@contextmanager
def collecting_on_this_thread(may_pause: Callable[[], bool] = lambda: True) -> Iterator[None]:
    """Collecting the oldest generation holds up every thread for some frames, so it waits until `may_pause`."""

    def collect_if_due() -> None:
        young, middle, old = (count > limit for count, limit in zip(gc.get_count(), gc.get_threshold(), strict=True))
        if young:
            gc.collect(2 if old and may_pause() else 1 if middle else 0)

    timer = QTimer()
    timer.timeout.connect(collect_if_due)
    timer.start(_INTERVAL_MS)
    gc.disable()
    try:
        yield
    finally:
        timer.stop()
        gc.collect()
        gc.enable()
