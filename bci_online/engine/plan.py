"""Everything that fixes what the engine does, and how it follows from the user's settings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from bci_online.common.errors import InputError, Message, Option, listing
from bci_online.common.stream import StreamInfo
from bci_online.decoders import DECODERS, decoder_class, decoder_name, needs_naming
from bci_online.decoders.abilities import Continuous, Learns, StoredFilter, UsesLibrary
from bci_online.decoders.base import Decoder, parse_options
from bci_online.decoders.model import Model, load_model, shipped_model_path
from bci_online.dsp.electrodes import in_order
from bci_online.dsp.montage import electrode_columns, relabel
from bci_online.engine.epochs import EpochCutter
from bci_online.paradigm.definition import Paradigm
from bci_online.paradigm.toml_file import load_paradigm
from bci_online.settings.definition import Settings

_USUAL_PARADIGMS = {"imagery": "left-right", "evoked": "oddball"}


@dataclass(frozen=True)
class Plan:
    """The settings, with what they name loaded. Equal plans give equal decisions, so a recording embeds its plan."""

    settings: Settings
    paradigm: Paradigm
    decoder: str
    """Its name, as files store it."""
    method: type[Decoder]
    model: Model | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    """The decoder's own: those of the model, then those of the settings."""
    profile: Model | None = None
    """What was learned of this person before."""
    library: tuple[StoredFilter, ...] = ()

    @property
    def participant(self) -> str | None:
        return self.settings.participant or self.settings.profile

    def with_settings(self, **changes: Any) -> "Plan":
        """For the settings that need nothing loaded, such as `channels` and `calibration`."""
        return replace(self, settings=replace(self.settings, **changes))

    def available(self, info: StreamInfo) -> tuple[str, ...]:
        """The stream's electrodes, narrowed to `channels`."""
        present, wanted = tuple(electrode_columns(relabel(info, self.settings.labels))), self.settings.channels
        if missing := [name for name in wanted or () if name not in present]:
            raise InputError(
                Option("channels"),
                f' names {listing(missing)}, which "{info.name}" lacks. Choose from: {listing(present, most=64)}.',
            )
        return in_order(wanted) if wanted else present

    def blank_decoder(self, channels: Sequence[str]) -> Decoder:
        """With no model loaded."""
        return self.method(self.paradigm, channels, self.options)

    def start_decoder(self, available: Sequence[str]) -> tuple[Decoder, list[str]]:
        """A decoder that is ready for its first trial, and any warnings."""
        fitted, settings = self.model or self.profile, self.settings
        channels, warnings = self.method.choose_channels(
            available, fitted.channels if fitted else None, settings.channels is not None
        )
        decoder = self.blank_decoder(channels)
        try:
            if self.model:
                decoder.load(self.model.arrays, self.model.channels)
            if self.profile:
                decoder.load_personal(self.profile.arrays, self.profile.channels)
        except (KeyError, IndexError, ValueError) as error:
            raise InputError(
                f"The model or profile does not fit the decoder {self.decoder} ({listing([repr(error)])}). "
                "Make it again."
            ) from None
        if settings.cue_length and not decoder.epoch_spec().uses_end:
            window = "{:g} to {:g} s".format(*decoder.epoch_spec().window)
            warnings.append(
                Message(f"{self.decoder} reads {window} after each cue, whatever ", Option("cue_length"), ".")
            )
        if isinstance(decoder, UsesLibrary) and settings.calibration:
            warnings += decoder.load_library(self.library, self.participant)
        return decoder, warnings

    def epoch_cutter(self, info: StreamInfo, decoder: Decoder, paradigm: Paradigm) -> EpochCutter:
        """For one run. `paradigm` has that run's markers."""
        settings, spec = self.settings, decoder.epoch_spec()
        named = relabel(info, settings.labels)
        go_trials = settings.confidence is not None
        return EpochCutter(named, decoder.channels, spec, paradigm, settings.mains, settings.cue_length, go_trials)

    def check_ready(self) -> None:
        """Refuse a plan that could never decide a trial, or that has an option which would do nothing."""
        settings, method, subject = self.settings, self.method, f"The decoder {self.decoder}"
        personal, calibrate = bool(settings.calibration or self.profile), Option("calibration", "N")
        if settings.calibration and method.calibration == "never":
            raise InputError(f"{subject} takes no calibration. Leave out ", Option("calibration"), ".")
        if method.needs_model and not self.model and not (personal and method.calibration == "instead"):
            train = f"`bci-online train DATA --paradigm {self.paradigm.name} --decoder {self.decoder} --out FILE`"
            remedy = Message(f"Make one with {train} and pass it with ", Option("model"))
            if method.calibration == "instead":
                remedy = Message(remedy, ", or fit it on the first trials with ", calibrate)
            raise InputError(f"{subject} needs a trained model.", remedy=Message(remedy, "."))
        if method.calibration == "required" and not personal:
            raise InputError(f"{subject} must be fitted on the person's first trials. Add ", calibrate, ".")
        if settings.learn and not issubclass(method, Learns):
            raise InputError(
                f"{subject} cannot learn trial by trial. Leave out ", Option("learn"), ", or use adaptive."
            )
        if settings.self_paced and not issubclass(method, Continuous):
            raise InputError(f"{subject} decides per trial only. Use adaptive for ", Option("self_paced"), ".")
        if settings.self_paced and (settings.learn or settings.calibration):
            unusable = Option("learn" if settings.learn else "calibration")
            raise InputError(Option("self_paced"), " has no cues to learn from. Leave out ", unusable, ".")
        self.check_choices()

    def check_choices(self) -> None:
        settings, paradigm, confidence = self.settings, self.paradigm, Option("confidence")
        if settings.confidence is None:
            if settings.max_trials:
                raise InputError(Option("max_trials"), " is for choices. Add ", Option("confidence", "0.9"), ".")
        elif settings.self_paced:
            raise InputError(confidence, " adds up trials, and ", Option("self_paced"), " has none. Leave out one.")
        elif paradigm.kind.detection:
            raise InputError(f"Choices need an imagery task, and {paradigm.name} is none. Leave out ", confidence, ".")
        elif not paradigm.is_go(paradigm.marker_for(None)):
            raise InputError(
                f'In {paradigm.name}, the marker "go" has another meaning. Name one for go trials, with go_markers '
                "in its file or with ",
                Option("events", "go=MARKER"),
                ".",
            )

    def check_continuous(self) -> None:
        if not issubclass(self.method, Continuous):
            raise InputError(
                f"The decoder {self.decoder} decides per trial only. Leave out ", Option("continuous"), "."
            )


def make_plan(settings: Settings, task: Paradigm | None = None, for_training: bool = False) -> Plan:
    """Load what the settings name. `task` is the paradigm that a recording is known to belong to."""
    if (settings.threshold is not None or settings.refractory is not None) and not settings.self_paced:
        shaping = Option("refractory" if settings.threshold is None else "threshold")
        raise InputError(shaping, " shapes self-paced commands. Add ", Option("self_paced"), ".")
    model = load_model(settings.model) if settings.model else None
    asked = settings.decoder or (_decoder_of(model, str(settings.model)) if model else None)
    if model and asked and decoder_name(asked) != model.decoder:
        raise InputError(
            f"{settings.model} is a model for {model.decoder}, not {decoder_name(asked)}. Correct ",
            Option("decoder"),
            ", or leave out one of the two.",
        )
    paradigm = _paradigm(settings, task, model, asked)
    asked = asked or paradigm.kind.default_decoder
    name, method = decoder_name(asked), decoder_class(asked)
    _check_suits(name, method, paradigm)
    if not model and not for_training and (path := shipped_model_path(name, paradigm)):
        model = load_model(path)
    options = parse_options(method, name, settings.decoder_options)
    if model:
        method = method.for_model(model.arrays)
        paradigm = _in_model_order(paradigm, model, method)
        trained = parse_options(method, name, model.options)
        defaults = {key: allowed[0] for key, allowed in method.option_values.items()}
        changed = [key for key in options if options[key] != trained.get(key, defaults[key])]
        if changed and not settings.calibration:
            raise InputError(f"The model was trained with another {listing(changed)}. Train one with yours.")
        options = trained | options
    if settings.events:
        paradigm = paradigm.with_events(settings.events)
    return Plan(settings, paradigm, name, method, model, options)


def _decoder_of(model: Model, where: str) -> str:
    if model.decoder not in DECODERS:
        raise needs_naming(model.decoder, where)
    return model.decoder


def _paradigm(settings: Settings, task: Paradigm | None, model: Model | None, decoder: str | None) -> Paradigm:
    """A model remembers its markers and window, which hold unless the user gives another paradigm."""
    named = settings.paradigm.strip().casefold() if settings.paradigm else task and task.name
    if model and named in (None, model.paradigm.name):
        return model.paradigm
    if settings.paradigm:
        return load_paradigm(settings.paradigm)
    return task or load_paradigm(_USUAL_PARADIGMS[decoder_class(decoder).kinds[0] if decoder else "imagery"])


def _check_suits(name: str, method: type[Decoder], paradigm: Paradigm) -> None:
    if paradigm.kind.name not in method.kinds:
        raise InputError(
            f"The decoder {name} is for {method.kinds[0]} paradigms, and {paradigm.name} is not one. Use ",
            Option("decoder", paradigm.kind.default_decoder),
            ", or another ",
            Option("paradigm"),
            ".",
        )
    if len(paradigm.classes) > method.most_classes:
        able = [other for other in DECODERS if decoder_class(other).most_classes >= len(paradigm.classes)]
        raise InputError(
            f"The decoder {name} tells two classes apart, and {paradigm.name} has {len(paradigm.classes)}. Set ",
            Option("decoder"),
            f" to one that takes more: {listing(able)}.",
        )


def _in_model_order(paradigm: Paradigm, model: Model, method: type[Decoder]) -> Paradigm:
    if not model.serves(paradigm, method.any_classes):
        raise InputError(
            f"The model tells {' from '.join(model.paradigm.classes)}, but the paradigm here is {paradigm.name} "
            f"({listing(paradigm.classes)}). Use a model that was trained for it."
        )
    cues = sorted(paradigm.cue_classes, key=lambda cue: model.paradigm.classes.index(cue.name))
    return replace(paradigm, cue_classes=tuple(cues))
