"""pylsl on first use, and the clock that all live timestamps share."""

import time
from collections.abc import Callable
from functools import cache
from types import ModuleType

from bci_online.common.errors import InputError, listing


@cache
def lsl() -> ModuleType:
    try:
        import pylsl
    except (ImportError, OSError, RuntimeError) as error:
        raise InputError(
            f"LSL cannot be loaded ({listing([error])}). pylsl has no liblsl for Linux on ARM: build it from "
            "github.com/sccn/liblsl and set PYLSL_LIB to the library. Elsewhere, reinstall pylsl."
        ) from None
    return pylsl


@cache
def _clock() -> Callable[[], float]:
    try:
        return lsl().local_clock
    except InputError:  # then nothing else is on the LSL clock either
        return time.perf_counter


def now() -> float:
    return _clock()()


def unix_offset() -> float:
    """What to add to a Unix time to put it on that clock."""
    readings = [(now(), time.time(), now()) for _ in range(3)]
    before, unix, after = min(readings, key=lambda reading: reading[2] - reading[0])  # the least interrupted
    return (before + after) / 2 - unix
