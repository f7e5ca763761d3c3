"""What every decoder does. `abilities` has what only some of them do."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np

from bci_online.common import limits
from bci_online.common.errors import InputError, Message, Option, listing, suggestion
from bci_online.common.stream import Array
from bci_online.common.text import marker_key
from bci_online.decoders.epoch import Epoch, EpochSpec, check_repairable
from bci_online.paradigm.definition import Paradigm

Arrays = dict[str, Array]


@dataclass(frozen=True)
class LabelledTrial:
    """A trial to fit on: its features, and the index of its class in the paradigm."""

    features: Arrays
    label: int
    run: int = 0
    """Which of the person's recordings it is from."""


class Decoder(ABC):
    """One method on one montage, following one person.

    The engine calls `features` and then `decide` once a trial, in order. Training calls `features` and
    `summarise` on a fresh decoder for each person, and `fit` on the summaries.
    """

    kinds: ClassVar[tuple[str, ...]] = ("imagery",)
    """The kinds of paradigm that it serves, the usual one first."""
    most_classes: ClassVar[int] = limits.MOST_CLASSES
    """2 for a method that is two-class by nature."""
    option_values: ClassVar[dict[str, tuple[Any, ...]]] = {}
    """Its options and their allowed values, the default first."""
    needs_model: ClassVar[bool] = True
    """Whether it needs a trained model when it is not calibrated on the person."""
    any_montage: ClassVar[bool] = False
    """Whether its model serves any of the electrodes that it was trained on, rather than all of them together."""
    any_classes: ClassVar[bool] = False
    """Likewise for the classes. A person then need not have trials of every class to be trained on."""
    additive: ClassVar[bool] = False
    """Whether `fit` needs only the sum of the summaries, which are named arrays. Leaving one out then subtracts."""
    trains_on_executed: ClassVar[bool] = False
    """Whether runs of executed movement add to its model."""
    calibration: ClassVar[Literal["never", "instead", "refines", "required"]] = "instead"
    """Calibrating on the person: impossible, a replacement for a model, an option on top of one, or a must."""
    protocol: ClassVar[str] = "leave-one-out"
    """How `evaluate` measures it unless told otherwise."""
    is_plugin: ClassVar[bool] = False
    """Whether `decide` runs the user's own code, which may be slow or fail."""

    def __init__(self, paradigm: Paradigm, channels: Sequence[str], options: Mapping[str, Any]) -> None:
        self.paradigm = paradigm
        self.channels = tuple(channels)
        self.options = {name: allowed[0] for name, allowed in self.option_values.items()} | dict(options)
        self.arrays: Arrays = {}

    @classmethod
    def for_model(cls, arrays: Arrays) -> "type[Decoder]":
        """The class that runs a model: this one, unless the model is from an earlier version of the method."""
        return cls

    @classmethod
    def choose_channels(
        cls, available: Sequence[str], trained_on: Sequence[str] | None, explicit: bool
    ) -> tuple[tuple[str, ...], list[str]]:
        """The electrodes to decode from, and any warnings. `explicit` means that the user listed them."""
        if trained_on is None:
            return tuple(available), []
        missing = [name for name in trained_on if name not in available]
        if missing or (explicit and len(available) > len(trained_on)):
            fault = f"{listing(missing, most=6)} are not there" if missing else "others are selected"
            raise InputError(
                f"This model is tied to the {len(trained_on)} electrodes that it was trained on, and {fault}.",
                remedy=Message(
                    f"Make one for yours with `bci-online train DATA --decoder NAME --channels "
                    f"{','.join(available)} --out FILE`, and pass it with ",
                    Option("model"),
                    ".",
                ),
            )
        return tuple(trained_on), []

    @abstractmethod
    def epoch_spec(self) -> EpochSpec:
        """The bands and the stretches of each trial that it reads."""

    @abstractmethod
    def features(self, epoch: Epoch) -> Arrays:
        """What is kept of a trial. It must not depend on the model, which changes from fold to fold."""

    @abstractmethod
    def decide(self, features: Arrays) -> Array:
        """(n_classes,) probabilities. Raises Undecidable where there can be none."""

    def check_alive(self, alive: Array) -> None:
        """Raise Undecidable if no trial could be decided from the channels of this mask. Any thread may call it."""
        check_repairable(self.channels, alive)

    def summarise(self, trials: Sequence[LabelledTrial]) -> Any:
        """What `fit` needs of one person's trials."""
        return trials

    @abstractmethod
    def fit(self, summaries: Sequence[Any]) -> Arrays:
        """The model's arrays, from one summary for each person. It leaves the decoder unchanged."""

    def load(self, arrays: Arrays, trained_on: Sequence[str]) -> None:
        """Start using what `fit` gave on those electrodes."""
        self.arrays = arrays

    def calibrate(self, trials: Sequence[LabelledTrial]) -> Arrays:
        """Fit on the person's own trials. It runs on another thread, and leaves the decoder unchanged."""
        return self.fit([self.summarise(trials)])

    def load_personal(self, arrays: Arrays, channels: Sequence[str]) -> None:
        """Start using a calibration or a profile that was made on those electrodes."""
        self.choose_channels(self.channels, channels, explicit=True)
        self.load(self.arrays | arrays, channels)


def parse_options(method: type[Decoder], name: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """A decoder's options, checked against the values that it allows."""
    options = {}
    for key, value in given.items():
        if key not in method.option_values:
            hint = suggestion(key, method.option_values) if method.option_values else "Leave it out."
            raise InputError(f'The decoder {name} has no option "{key}". {hint}')
        allowed = {marker_key(str(choice)): choice for choice in method.option_values[key]}
        text = marker_key(str(value))  # so that 1, 1.0 and 1,0 are the same
        if text not in allowed:
            raise InputError(f'For {name}, {key} cannot be "{value}". Choose from: {listing(allowed)}.')
        options[key] = allowed[text]
    return options


def two_classes(log_odds: float) -> Array:
    """Probabilities from the log-odds of the second class."""
    second = 0.5 + 0.5 * math.tanh(log_odds / 2)
    return np.array([1 - second, second])


def from_scores(scores: Array) -> Array:
    """Probabilities from one trial's `decision_function`: the second class's log-odds, or a score for each class."""
    if scores.size == 1:
        return two_classes(scores.item())
    odds = np.exp(scores - scores.max())
    return odds / odds.sum()


def stacked(trials: Sequence[LabelledTrial], key: str) -> tuple[Array, Array]:
    """One feature of all the trials, and their labels."""
    return np.stack([trial.features[key] for trial in trials]), np.array([trial.label for trial in trials])
