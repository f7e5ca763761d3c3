"""A sampling rate from timestamps, for a stream or a table that declares none."""

import numpy as np

from bci_online.common.errors import Message, Option
from bci_online.common.stream import Array, StreamInfo

_COMMON = np.array([100, 125, 128, 160, 200, 220, 250, 256, 300, 500, 512, 1000, 1024, 2000, 2048, 2500, 5000])
_REACH = 2.0  # seconds over which samples are counted; longer than any burst


def usual_rate(measured: float, tolerance: float = 0.008) -> float:
    """The rate that amplifiers are set to, if one is that near."""
    nearest = _COMMON[np.abs(_COMMON - measured).argmin()]
    return float(nearest if abs(nearest - measured) < tolerance * measured else round(measured, 2))


def measured_rate(counts: Array, times: Array) -> float | None:
    """From how many samples had come by each time. The median sees past outages. None if too little time passed."""
    times = np.maximum.accumulate(times)
    later = np.searchsorted(times, times + min(_REACH, np.ptp(times) / 2), "right") if len(times) else counts
    starts = np.flatnonzero(later < len(times))
    if not len(starts):
        return None
    ends = later[starts]
    return usual_rate(float(np.median((counts[ends] - counts[starts]) / (times[ends] - times[starts]))), 0.012)


def assumed_rate(info: StreamInfo) -> str:
    return Message(
        f'"{info.name}" declares the sampling rate 0, so its timestamps are used: {info.rate:g} Hz. If that is wrong, ',
        "give ",
        Option("rate"),
        ".",
    )
