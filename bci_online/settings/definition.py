"""The one definition of the decoding settings.

A field of `Settings` is a flag of the command line, a keyword of the Python API and, where it says so, an entry
in a recording's notes.
"""

from collections.abc import Callable, Mapping, Sequence, Sized
from dataclasses import dataclass, field, fields, replace
from enum import IntEnum
from pathlib import Path
from typing import Any

from bci_online.common import limits
from bci_online.common.errors import InputError, Option
from bci_online.settings import values

MAX_TRIALS = 8
THRESHOLD = 0.5
REFRACTORY = 3.0  # seconds; longer than the sliding window, so that one effort gives one command


class Scope(IntEnum):
    """Where a setting first applies. It applies in every later scope too."""

    TRAINING = 1
    EVALUATION = 2
    SESSION = 3


@dataclass(frozen=True)
class Definition:
    """How one setting is described and read."""

    help: str
    metavar: str
    parse: Callable[[Any], Any]
    """From text or a Python value. `bool` makes the setting a switch."""
    scope: Scope
    recorded: bool
    """A recording stores the value itself. Of other settings it stores the outcome, such as the model."""


def _setting(
    help_text: str,
    metavar: str = "",
    parse: Callable[[Any], Any] = bool,
    scope: Scope = Scope.TRAINING,
    recorded: bool = False,
    default: Any = None,
) -> Any:
    definition = Definition(help_text, metavar, parse, scope, recorded)
    return field(default=False if parse is bool else default, metadata={"definition": definition})


@dataclass(frozen=True)
class Settings:
    """What the user asked for. `engine.plan.make_plan` works out whatever is unset."""

    paradigm: str | None = _setting(
        "a shipped task, or a TOML file. Shipped are left-right (the default), fists-feet, right-rest, left-rest, "
        "left-right-rest, left-right-feet and oddball",
        "PARADIGM",
        values.name,
    )
    decoder: str | None = _setting(
        "the method, or your own as file.py:NAME or package.module:NAME", "NAME", values.name
    )
    model: Path | None = _setting("a trained model instead of the shipped one", "FILE", values.path, Scope.EVALUATION)
    option: Mapping[str, Any] | None = _setting(
        "a decoder's option, such as m=2 or size=4; repeatable", "KEY=VALUE", values.pairs
    )
    classifier: str | None = _setting("lda, qda, gmm or svm, for the decoders of Lotte 2009", "NAME", values.word)
    labels: tuple[str, ...] | None = _setting(
        "name the channels in order (- ignores one), or give a preset such as cyton", "C3,C4,-,Cz", values.labels
    )
    channels: tuple[str, ...] | None = _setting(
        "decode from these electrodes only", "C3,Cz,C4", values.electrodes, recorded=True
    )
    events: Mapping[str, Sequence[str]] | None = _setting(
        "which marker means which class; end=MARKER ends the imagery, and go=MARKER starts a trial with no class",
        "left=T1,right=T2",
        values.events,
    )
    cue_length: float | None = _setting(
        "how many seconds the imagery lasts, where the cues don't say",
        "S",
        values.number(0.5, limits.LONGEST_IMAGERY),
        recorded=True,
    )
    mains: int | None = _setting("the mains frequency (default: detected)", "{50,60,auto}", values.mains, recorded=True)
    learn: bool = _setting(
        "also adapt to the cued class, after each trial has been decided", scope=Scope.EVALUATION, recorded=True
    )
    calibration: int = _setting(
        "fit on the person's first N trials, which go unscored",
        "N",
        values.whole(1),
        Scope.EVALUATION,
        recorded=True,
        default=0,
    )
    confidence: float | None = _setting(
        "make choices: add up go trials until one class is this likely, such as 0.9",
        "P",
        values.number(0.5, 0.9999),
        Scope.EVALUATION,
        recorded=True,
    )
    max_trials: int | None = _setting(
        f"the most trials for one choice, after which there is no answer (default: {MAX_TRIALS})",
        "N",
        values.whole(1, 100),
        Scope.EVALUATION,
        recorded=True,
    )
    self_paced: bool = _setting(
        "no cues: give a command when the evidence is strong enough", scope=Scope.EVALUATION, recorded=True
    )
    threshold: float | None = _setting(
        f"the evidence that a command needs (default: {THRESHOLD:g})",
        "P",
        values.number(0.3, 0.99),
        Scope.EVALUATION,
        recorded=True,
    )
    refractory: float | None = _setting(
        f"seconds without commands after each one (default: {REFRACTORY:g})",
        "S",
        values.number(0, 600),
        Scope.EVALUATION,
        recorded=True,
    )
    participant: str | None = _setting(
        "the participant's ID, for the recording and the filter library",
        "ID",
        values.name,
        Scope.SESSION,
        recorded=True,
    )
    profile: str | None = _setting(
        "start from what was learned of this person, and keep what is learned now", "NAME", values.name, Scope.SESSION
    )
    keep_filter: bool = _setting(
        "add this session's spatial filter to the library (filter-transfer)", scope=Scope.SESSION
    )

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> "Settings":
        """From values by name, each as text or as a Python value. None leaves a setting unset."""
        parsed = {}
        for name, value in given.items():
            if _is_unset(name, value):
                continue
            try:
                parsed[name] = DEFINITIONS[name].parse(value)
            except values.BadValue as error:
                raise InputError(Option(name), f": {error}.") from None
        return cls(**parsed)

    @property
    def decoder_options(self) -> dict[str, Any]:
        """`option`, together with `classifier`, which is short for one of them."""
        options = dict(self.option or {})
        if self.classifier:
            options["classifier"] = self.classifier
        return options

    def given(self) -> dict[str, Any]:
        """The settings that are set."""
        return {name: value for name, value in vars(self).items() if not _is_unset(name, value)}

    def amended(self, changes: "Settings") -> "Settings":
        return replace(self, **changes.given())

    def recorded(self) -> dict[str, Any]:
        """What a recording stores. `parse` reads it back."""
        return {name: value for name, value in vars(self).items() if DEFINITIONS[name].recorded}


DEFINITIONS: dict[str, Definition] = {entry.name: entry.metadata["definition"] for entry in fields(Settings)}


def _is_unset(name: str, value: Any) -> bool:
    if isinstance(value, Sized):
        return len(value) == 0
    return value is None or value == getattr(Settings, name)
