"""The one interface behind which every method stands."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Literal

import numpy as np

from bci_online.common.errors import InputError, listing, suggestion
from bci_online.common.stream import Array
from bci_online.dsp.filters import Band
from bci_online.dsp.scalp import repair
from bci_online.dsp.screen import bridged
from bci_online.paradigm.definition import Paradigm, Interval

Arrays = dict[str, Array]


class Undecidable(Exception):
    """This trial can get no decision. The message is the reason that the user sees."""


@dataclass(frozen=True)
class EpochSpec:
    """What a decoder wants the engine to cut for each trial."""

    bands: tuple[Band, ...]
    window: Interval
    baseline: Interval | None = None
    rest: bool = False
    """Also hand over the covariances of any uncued signal before the trial."""


@dataclass(frozen=True)
class Window:
    """The valid samples of a stretch of filtered signal."""

    signal: Array
    """(n_samples, n_bands, n_channels)"""
    times: Array
    """(n_samples,) seconds from the cue."""
    alive: Array
    """(n_channels,) False for a channel whose values here mean nothing."""

    @property
    def is_bridged(self) -> bool:
        return bridged(self.signal, self.alive)

    def repaired(self, channels: Sequence[str]) -> "Window":
        """With dead channels estimated from the others, for decoders that need their whole montage."""
        if self.alive.all():
            return self
        if 2 * self.alive.sum() <= len(channels):
            raise Undecidable(f"no usable signal on {listing(np.array(channels)[~self.alive])}")
        return replace(self, signal=self.signal @ repair(channels, self.alive).T)


@dataclass(frozen=True)
class Epoch:
    """One trial's signal. It does not carry the cue's class, so no decoder can see the answer."""

    rate: float
    trial: Window
    baseline: Window | None = None
    rest: list[tuple[Array, Array]] = field(default_factory=list)
    """Covariances of uncued windows, each with its mask of live channels, oldest first."""


@dataclass(frozen=True)
class LabelledTrial:
    features: Arrays
    label: int


@dataclass(frozen=True)
class StoredFilter:
    """What an earlier session left in the user's library."""

    person: str
    channels: tuple[str, ...]
    arrays: Arrays


class Decoder(ABC):
    """One method on one montage, following one person.

    The engine calls `features` and then `decide` once a trial, in order. Training calls `features` and
    `digest` on a fresh decoder for each person, and `fit` on the digests.
    """

    kind: ClassVar[str] = "imagery"
    """The kind of paradigm that it serves."""
    choices: ClassVar[dict[str, tuple[Any, ...]]] = {}
    """Its options and their allowed values, the default first."""
    needs_model: ClassVar[bool] = True
    """Whether it needs a trained model when it is not calibrated on the person."""
    calibration: ClassVar[Literal["never", "instead", "refines", "required"]] = "instead"
    """Calibrating on the person: impossible, a replacement for a model, an option on top of one, or a must."""
    learns: ClassVar[bool] = False
    continuous: ClassVar[bool] = False
    keeps_library: ClassVar[bool] = False
    protocol: ClassVar[str] = "leave-one-out"
    """How `evaluate` measures it unless told otherwise."""

    def __init__(self, paradigm: Paradigm, channels: Sequence[str], options: Mapping[str, Any]) -> None:
        self.paradigm = paradigm
        self.channels = tuple(channels)
        self.options = {name: allowed[0] for name, allowed in self.choices.items()} | dict(options)
        self.arrays: Arrays = {}

    @classmethod
    def parse_options(cls, name: str, given: Mapping[str, Any]) -> dict[str, Any]:
        options = {}
        for key, value in given.items():
            if key not in cls.choices:
                hint = suggestion(key, cls.choices) if cls.choices else "Leave it out."
                raise InputError(f'The decoder {name} has no option "{key}". {hint}')
            allowed = {str(choice): choice for choice in cls.choices[key]}
            text = str(value).strip().casefold()
            if text not in allowed:
                raise InputError(f'For {name}, {key} cannot be "{value}". Choose from: {listing(allowed)}.')
            options[key] = allowed[text]
        return options

    @classmethod
    def choose_channels(
        cls, available: Sequence[str], trained_on: Sequence[str] | None, explicit: bool
    ) -> tuple[tuple[str, ...], list[str]]:
        """The electrodes to decode from, and any warnings. `explicit` means that the user listed them."""
        if trained_on is None:
            return tuple(available), []
        missing = [name for name in trained_on if name not in available]
        if missing or (explicit and len(available) > len(trained_on)):
            fault = f"{listing(missing, most=6)} are not there" if missing else "--channels lists others"
            raise InputError(
                f"This model is tied to the {len(trained_on)} electrodes that it was trained on, and {fault}. "
                f"Make one for yours with `bci-online train DATA --decoder NAME --channels "
                f"{','.join(available)} --out FILE`, and pass it with --model."
            )
        return tuple(trained_on), []

    @classmethod
    def training_channels(cls, available: Sequence[str], explicit: bool) -> tuple[str, ...]:
        return cls.choose_channels(available, None, explicit)[0]

    @abstractmethod
    def epoch_spec(self) -> EpochSpec: ...

    @abstractmethod
    def features(self, epoch: Epoch) -> Arrays:
        """What is kept of a trial. It must not depend on the model, which changes from fold to fold."""

    @abstractmethod
    def decide(self, features: Arrays) -> Array:
        """(n_classes,) probabilities."""

    def digest(self, examples: Sequence[LabelledTrial]) -> Any:
        """What `fit` needs of one person's trials."""
        return examples

    @abstractmethod
    def fit(self, digests: Sequence[Any]) -> Arrays:
        """The model's arrays. It leaves the decoder unchanged."""

    def load(self, arrays: Arrays, trained_on: Sequence[str]) -> None:
        self.arrays = arrays

    def calibrate(self, examples: Sequence[LabelledTrial]) -> Arrays:
        """Fit on the person's own trials. It runs on another thread, and leaves the decoder unchanged."""
        return self.fit([self.digest(examples)])

    def observe(self, features: Arrays) -> None:  # noqa: B027
        """Follow a calibration trial, in place of `decide`."""

    def adopt(self, arrays: Arrays, channels: Sequence[str]) -> None:
        """Take over what `calibrate` or `learned` gave, on those channels."""
        self.choose_channels(self.channels, channels, explicit=True)
        self.load(self.arrays | arrays, channels)

    def learn(self, label: int) -> None:
        """With `learns`: the class of the trial that was decided last."""
        raise NotImplementedError

    def learned(self) -> Arrays:
        """With `learns`: what to keep for the person's next session."""
        raise NotImplementedError

    def settle(self, covariances: Array, alive: Array, remember: bool) -> None:
        """With `continuous`: the live channels from now on, and a window to adapt to if `remember`."""
        raise NotImplementedError

    def follow(self, covariances: Array) -> tuple[float, float]:
        """With `continuous`: the log-odds of the second class, and of any imagery against rest."""
        raise NotImplementedError

    def consult(self, library: Sequence[StoredFilter], person: str | None) -> list[str]:
        """With `keeps_library`: take note of earlier sessions. Returns warnings."""
        raise NotImplementedError

    def keepsake(self, examples: Sequence[LabelledTrial]) -> Arrays:
        """With `keeps_library`: what a finished session adds to it."""
        raise NotImplementedError

    def patterns(self) -> dict[str, Array]:
        """Titled maps (n_channels,) of what the decoder weighs, where it has any."""
        return {}


def two_classes(log_odds: float) -> Array:
    """Probabilities from the log-odds of the second class."""
    second = 0.5 + 0.5 * np.tanh(log_odds / 2)
    return np.array([1 - second, second])


def stacked(examples: Sequence[LabelledTrial], key: str) -> tuple[Array, Array]:
    """One feature of all the examples, and their labels."""
    return np.stack([one.features[key] for one in examples]), np.array([one.label for one in examples])
