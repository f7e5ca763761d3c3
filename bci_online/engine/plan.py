"""Everything that fixes what the engine does, and how it follows from the user's settings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from bci_online.common.errors import InputError, listing
from bci_online.common.stream import StreamInfo
from bci_online.decoders import decoder_class, decoder_name
from bci_online.decoders.base import Decoder, StoredFilter
from bci_online.decoders.model import Model, load_model, shipped_model_path
from bci_online.dsp.electrodes import in_order
from bci_online.dsp.montage import electrode_columns, relabel
from bci_online.engine.self_paced import REFRACTORY, THRESHOLD
from bci_online.paradigm.definition import Paradigm
from bci_online.paradigm.toml_file import load_paradigm, shipped_paradigms


@dataclass(frozen=True)
class Settings:
    """What the user asked for. The fields are the command-line options; unset ones are worked out."""

    paradigm: str | None = None
    decoder: str | None = None
    model: Path | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    labels: tuple[str, ...] | None = None
    channels: tuple[str, ...] | None = None
    events: Mapping[str, Sequence[str]] | None = None
    mains: int | None = None
    learn: bool = False
    calibration: int = 0
    self_paced: bool = False
    threshold: float | None = None
    refractory: float | None = None
    participant: str | None = None
    profile: str | None = None
    keep_filter: bool = False


@dataclass(frozen=True)
class Plan:
    """Two engines with equal plans give equal decisions, so a recording embeds its plan."""

    paradigm: Paradigm
    decoder: str
    model: Model | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    labels: tuple[str, ...] | None = None
    channels: tuple[str, ...] | None = None
    mains: int | None = None
    learn: bool = False
    calibration: int = 0
    self_paced: bool = False
    threshold: float = THRESHOLD
    refractory: float = REFRACTORY
    participant: str | None = None
    profile: Model | None = None
    """What was learned of this person before."""
    library: tuple[StoredFilter, ...] = ()

    @property
    def method(self) -> type[Decoder]:
        return decoder_class(self.decoder)

    def available(self, info: StreamInfo) -> tuple[str, ...]:
        """The stream's electrodes, narrowed to `channels`."""
        present = tuple(electrode_columns(relabel(info, self.labels)))
        if missing := [name for name in self.channels or () if name not in present]:
            raise InputError(
                f'--channels names {listing(missing)}, which "{info.name}" lacks. '
                f"Choose from: {listing(present, most=64)}."
            )
        return in_order(self.channels) if self.channels else present

    def blank_decoder(self, channels: Sequence[str]) -> Decoder:
        return self.method(self.paradigm, channels, self.options)

    def start_decoder(self, available: Sequence[str]) -> tuple[Decoder, list[str]]:
        """A decoder that is ready for its first trial, and any warnings."""
        fitted = self.model or self.profile
        channels, warnings = self.method.choose_channels(
            available, fitted.channels if fitted else None, self.channels is not None
        )
        decoder = self.blank_decoder(channels)
        try:
            if self.model:
                decoder.load(self.model.arrays, self.model.channels)
            if self.profile:
                decoder.adopt(self.profile.arrays, self.profile.channels)
        except (KeyError, IndexError, ValueError) as error:
            raise InputError(
                f"The model or profile does not fit the decoder {self.decoder} ({listing([repr(error)])}). "
                "Make it again."
            ) from None
        if decoder.keeps_library and self.calibration:
            warnings += decoder.consult(self.library, self.participant)
        return decoder, warnings

    def check_ready(self) -> None:
        """Refuse a plan that could never decide a trial, or that has an option which would do nothing."""
        name, kind = self.decoder, self.method
        train = f"`bci-online train DATA --paradigm {self.paradigm.name} --decoder {name} --out FILE`"
        personal = bool(self.calibration or self.profile)
        replaceable = kind.calibration == "instead"
        faults = {
            f"The decoder {name} takes no calibration. Leave out --calibration.": (
                self.calibration and kind.calibration == "never"
            ),
            f"The decoder {name} needs a trained model. Make one with {train} and pass it with --model"
            + (", or fit it on the first trials with --calibration N." if replaceable else "."): (
                kind.needs_model and not self.model and not (personal and replaceable)
            ),
            f"The decoder {name} must be fitted on the person's first trials. Add --calibration N.": (
                kind.calibration == "required" and not personal
            ),
            f"The decoder {name} cannot learn trial by trial. Leave out --learn, or use adaptive.": (
                self.learn and not kind.learns
            ),
            f"The decoder {name} decides per trial only. Use adaptive for --self-paced.": (
                self.self_paced and not kind.continuous
            ),
            "--self-paced has no cues to learn from. Leave out --learn and --calibration.": (
                self.self_paced and (self.learn or self.calibration)
            ),
        }
        for message, applies in faults.items():
            if applies:
                raise InputError(message)


def make_plan(settings: Settings, task: Paradigm | None = None, for_training: bool = False) -> Plan:
    """Resolve the settings. `task` is the paradigm that a recording is known to belong to."""
    model = load_model(settings.model) if settings.model else None
    name = decoder_name(settings.decoder) if settings.decoder else model.decoder if model else None
    if model and name != model.decoder:
        raise InputError(f"{settings.model} is a model for {model.decoder}, not {name}. Leave out --decoder.")
    paradigm = load_paradigm(settings.paradigm) if settings.paradigm else task or _default_paradigm(name)
    # A model remembers its markers and window, which hold unless the user gives a paradigm file.
    named = settings.paradigm.strip().casefold() if settings.paradigm else task.name if task else None
    if model and named in (None, model.paradigm.name):
        paradigm = model.paradigm
    name = name or paradigm.kind.default_decoder
    kind = decoder_class(name)
    if kind.kind != paradigm.kind.name:
        raise InputError(
            f"The decoder {name} is for {kind.kind} paradigms, and {paradigm.name} is not one. "
            f"Use --decoder {paradigm.kind.default_decoder}, or another --paradigm."
        )
    if not model and not for_training and (path := shipped_model_path(name, paradigm)):
        model = load_model(path)
    options = kind.parse_options(name, settings.options)
    if model:
        paradigm = _in_model_order(paradigm, model)
        trained = kind.parse_options(name, model.options)
        if not settings.calibration and (changed := [key for key in options if options[key] != trained.get(key)]):
            raise InputError(f"The model was trained with another {listing(changed)}. Train one with yours.")
        options = trained | options
    if (settings.threshold is not None or settings.refractory is not None) and not settings.self_paced:
        raise InputError("--threshold and --refractory shape self-paced commands. Add --self-paced.")
    return Plan(
        paradigm.with_events(settings.events) if settings.events else paradigm,
        name,
        model,
        options,
        settings.labels,
        settings.channels,
        settings.mains,
        settings.learn,
        settings.calibration,
        settings.self_paced,
        THRESHOLD if settings.threshold is None else settings.threshold,
        REFRACTORY if settings.refractory is None else settings.refractory,
        settings.participant or settings.profile,
    )


def _default_paradigm(decoder: str | None) -> Paradigm:
    candidates = (load_paradigm(name) for name in ["left-right", *shipped_paradigms()])
    return next(one for one in candidates if not decoder or one.kind.name == decoder_class(decoder).kind)


def _in_model_order(paradigm: Paradigm, model: Model) -> Paradigm:
    if set(paradigm.classes) != set(model.paradigm.classes):
        raise InputError(
            f"The model tells {' from '.join(model.paradigm.classes)}, but the paradigm here is {paradigm.name} "
            f"({listing(paradigm.classes)}). Use a model that was trained for it."
        )
    cues = sorted(paradigm.cue_classes, key=lambda cue: model.paradigm.classes.index(cue.name))
    return replace(paradigm, cue_classes=tuple(cues))
