"""What only some decoders do. A decoder has an ability if it has the methods; the engine asks with `isinstance`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from bci_online.common.stream import Array
from bci_online.decoders.base import Arrays, LabelledTrial


@runtime_checkable
class Learns(Protocol):
    """Learns from each trial's class once that trial has been decided."""

    def learn(self, label: int) -> None:
        """The class of the trial that was decided last."""

    def personal_arrays(self) -> Arrays:
        """All that it has learned, as `Decoder.load_personal` takes it."""


@runtime_checkable
class TracksBaseline(Protocol):
    """Keeps a running mean of the signal, which must also follow the trials that it does not decide."""

    def track(self, features: Arrays) -> None:
        """Take in a calibration trial, in place of `decide`."""


@runtime_checkable
class CentresScores(Protocol):
    """Sets its thresholds by the person's mean score, which is sound only over trials whose classes were cued."""

    def count_cued(self) -> None:
        """The trial that was decided last had a cue. Which one is not told."""


@runtime_checkable
class GivesEvidence(Protocol):
    """Can judge a trial that is still under way, by the same computation as `decide`."""

    def evidence(self, features: Arrays) -> Array:
        """(n_classes,) probabilities from the trial so far. It leaves the decoder unchanged."""


@runtime_checkable
class Continuous(Protocol):
    """Gives probabilities at every hop, from a sliding window's (n_bands, n_channels, n_channels) covariances."""

    def update_reference(self, covariances: Array, alive: Array, adapt: bool) -> None:
        """Once a second: the channels that work from now on, and a window to adapt to if `adapt`."""

    def estimate(self, covariances: Array) -> tuple[Array, float]:
        """(n_classes,) probabilities, and the probability that the person is imagining anything at all."""


class AdaptsFirst:
    """Marks a `Continuous` decoder whose estimate waits for its hop's trial and `update_reference`. Others' do not."""


@dataclass(frozen=True)
class StoredFilter:
    """The spatial filters of an earlier session, as kept in the user's library."""

    person: str
    channels: tuple[str, ...]
    arrays: Arrays


@runtime_checkable
class UsesLibrary(Protocol):
    """Reuses spatial filters from earlier sessions, and can add its own."""

    def load_library(self, library: Sequence[StoredFilter], person: str | None) -> list[str]:
        """Take the filters that a calibration may choose from. Returns warnings."""

    def filter_to_store(self, trials: Sequence[LabelledTrial]) -> Arrays:
        """What a finished session adds to the library."""


@runtime_checkable
class HasPatterns(Protocol):
    """Can show, in a report, where on the head it looks."""

    def patterns(self) -> dict[str, Array]:
        """(n_channels,) maps by their titles."""
