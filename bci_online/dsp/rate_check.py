"""Whether a stream delivers samples at the rate that it declares."""

import numpy as np

from bci_online.common.errors import Message, Option
from bci_online.common.stream import Block, StreamInfo

_TOLERANCE = 0.05


def rate_warning(info: StreamInfo, stretch: float) -> str | None:
    """`stretch` is how long a declared second of samples really takes."""
    if abs(stretch - 1) <= _TOLERANCE or stretch <= 0:
        return None
    return Message(
        f'"{info.name}" declares {info.rate:g} Hz but delivers {info.rate / stretch:.0f}. It is losing samples, or its '
        "rate is set wrongly, which shifts every frequency band. Check the sender, or give ",
        Option("rate", f"{info.rate / stretch:.0f}"),
        ".",
    )


def recorded_rate_warning(info: StreamInfo, start: Block) -> str | None:
    """The same check, on the start of a recording."""
    reach, times = round(2 * info.rate), start.timestamps
    if len(times) < 2 * reach:
        return None
    return rate_warning(info, float(np.median(times[reach:] - times[:-reach])) * info.rate / reach)
