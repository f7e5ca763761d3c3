"""What a decoder asks the engine to cut for each trial, and what it is given."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bci_online.common.errors import listing
from bci_online.common.stream import Array
from bci_online.dsp.covariance import covariance
from bci_online.dsp.filters import Band
from bci_online.dsp.scalp import repair
from bci_online.dsp.screen import bridged
from bci_online.paradigm.definition import Interval

TRIAL = "trial"
"""The name of the only span of a decoder that asks for no others."""
_SHORTEST_SPAN = 0.199  # seconds; a paradigm's window may be as short as 0.2


class Undecidable(Exception):
    """This trial can get no decision. The message is the reason that the user sees."""


class Moment(NamedTuple):
    """A time within a trial. Make one with `after_cue` or `after_end`."""

    seconds: float
    from_end: bool


def after_cue(seconds: float) -> Moment:
    return Moment(seconds, from_end=False)


def after_end(seconds: float) -> Moment:
    """Counted from the end of the imagery."""
    return Moment(seconds, from_end=True)


class Span(NamedTuple):
    """A stretch of a trial, such as `Span(after_cue(1.4), after_end(0.2))`."""

    start: Moment
    stop: Moment


@dataclass(frozen=True)
class EpochSpec:
    """The frequency bands and the stretches of time that a decoder reads."""

    bands: tuple[Band, ...]
    window: Interval
    """Seconds from the cue. The trial is decided when it ends, unless `spans` wait for a known end."""
    baseline: Interval | None = None
    """Seconds from the cue, before it."""
    rest: bool = False
    """Also hand over the covariances of any uncued signal before the trial."""
    spans: Mapping[str, Span] = field(default_factory=dict)
    """Named spans to read in place of `window`. Where the end of the imagery is unknown, those that start from it
    are left out, and those that stop at it stop with `window`."""

    def __post_init__(self) -> None:
        if self.spans and all(span.start.from_end for span in self.spans.values()):
            raise ValueError("at least one span must start from the cue")

    @property
    def uses_end(self) -> bool:
        return any(moment.from_end for span in self.spans.values() for moment in span)

    def follows_end(self, name: str) -> bool:
        """Whether a span starts from the end of the imagery. The next cue or a pause may cut such a span short."""
        return name in self.spans and self.spans[name].start.from_end

    def intervals(self, length: float | None) -> dict[str, Interval]:
        """Each span in seconds from the cue, for imagery that lasts `length` seconds, or None if that is unknown."""
        if not self.spans:
            return {TRIAL: self.window}
        found = {}
        for name, (start, stop) in self.spans.items():
            if length is not None:
                found[name] = (_from_cue(start, length), _from_cue(stop, length))
            elif not start.from_end:
                found[name] = (start.seconds, self.window[1] if stop.from_end else stop.seconds)
        return {name: (start, stop) for name, (start, stop) in found.items() if stop - start >= _SHORTEST_SPAN}

    def decided_at(self, length: float | None) -> float:
        """Seconds from the cue to the last sample that is read."""
        return max(stop for _, stop in self.intervals(length).values())


def _from_cue(moment: Moment, length: float) -> float:
    return length + moment.seconds if moment.from_end else moment.seconds


@dataclass(frozen=True)
class Window:
    """The valid samples of a stretch of filtered signal."""

    signal: Array
    """(n_samples, n_bands, n_channels)"""
    times: Array
    """(n_samples,) seconds from the cue."""
    alive: Array
    """(n_channels,) False for a channel whose values here mean nothing."""
    share: float = 1.0
    """How much of its span has passed: under 1 while the span is running, or where it was cut short."""

    @cached_property
    def covariances(self) -> Array:
        """(n_bands, n_channels, n_channels)"""
        return covariance(self.signal)

    @property
    def is_bridged(self) -> bool:
        return bridged(self.signal, self.alive)

    def repaired(self, channels: Sequence[str]) -> "Window":
        """With dead channels estimated from the others, for decoders that need their whole montage."""
        if self.alive.all():
            return self
        check_repairable(channels, self.alive)
        return replace(self, signal=self.signal @ repair(channels, self.alive).T)


def check_repairable(channels: Sequence[str], alive: Array) -> None:
    if 2 * alive.sum() <= len(channels):
        raise Undecidable(f"no usable signal on {listing(np.array(channels)[~alive])}")


@dataclass(frozen=True)
class Epoch:
    """One trial's signal. It does not carry the cue's class, so no decoder can see the answer."""

    rate: float
    windows: Mapping[str, Window]
    """By the name of their span. There is at least one; a span that is less than half usable is left out."""
    baseline: Window | None = None
    rest: list[tuple[Array, Array]] = field(default_factory=list)
    """Covariances of uncued windows, each with its mask of live channels, oldest first."""

    @property
    def trial(self) -> Window:
        """The signal in `EpochSpec.window`, for a decoder that names no spans."""
        return self.windows[TRIAL]

    @property
    def alive(self) -> Array:
        """(n_channels,) True for the channels that work in every window."""
        return np.all([window.alive for window in self.windows.values()], axis=0)
