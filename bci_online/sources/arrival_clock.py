"""The offset to a sender's own clock, worked out from when its samples arrive."""

from collections import deque

_MEMORY = 3.0  # seconds; longer than any burst, and short enough to follow a clock that drifts or stood still


class ArrivalClock:
    """A sample can arrive late but never early, so the least recent delay is taken for none at all."""

    def __init__(self) -> None:
        self._delays: deque[tuple[float, float]] = deque()
        """By timestamp, each one greater than the one before."""

    def offset(self, newest: float, arrived: float) -> float:
        delays, delay = self._delays, arrived - newest
        if delays and newest < delays[-1][0] - 1:  # the clock has started again
            delays.clear()
        while delays and delays[-1][1] >= delay:
            delays.pop()
        delays.append((newest, delay))
        while delays[0][0] < newest - _MEMORY:
            delays.popleft()
        return delays[0][1]
