"""Who takes part, in which task, with which decoder; and what that decoder still needs."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from bci_online.app.background import Background
from bci_online.app.controls import explained
from bci_online.app.plugins import remembered_form
from bci_online.common.folders import home, slug
from bci_online.decoders import DECODERS, decoder_class, decoder_name, is_plugin, needs_naming
from bci_online.decoders.abilities import Learns
from bci_online.decoders.base import Decoder
from bci_online.decoders.model import Model, load_model, shipped_model_path
from bci_online.paradigm.definition import Paradigm
from bci_online.paradigm.toml_file import load_paradigm
from bci_online.recordings.recording import ReadOptions
from bci_online.settings.definition import Settings
from bci_online.storage.preferences import Preferences

TASKS = {
    "left-right": "Left hand or right hand",
    "fists-feet": "Both fists or both feet",
    "right-rest": "Right hand or rest",
    "left-rest": "Left hand or rest",
    "left-right-rest": "Left hand, right hand or rest",
    "left-right-feet": "Left hand, right hand or feet",
    "oddball": "Oddball (P300)",
}


@dataclass(frozen=True)
class Requirements:
    """A task and a decoder that go together, and what the decoder needs before it can decide."""

    task: str
    decoder: str
    paradigm: Paradigm
    method: type[Decoder]
    has_model: bool

    @property
    def lacks_model(self) -> bool:
        return self.method.needs_model and not self.has_model

    @property
    def needs_calibration(self) -> bool:
        return self.method.calibration == "required" or (self.lacks_model and self.method.calibration == "instead")

    @property
    def can_learn(self) -> bool:
        return issubclass(self.method, Learns)


class MethodChoice:
    """The state of the form on the first page. `on_change` is called when anything but the user has changed it."""

    def __init__(self, setup: Preferences, given: Settings, background: Background) -> None:
        self._given, self._background = given, background
        self.on_change: Callable[[], None] = lambda: None
        self.participant, self.task, self.decoder = setup.participant, setup.paradigm, setup.decoder
        self.model, self.calibration = setup.model, setup.calibration
        self.learn, self.remember = setup.learn, setup.remember
        self.events = ",".join(f"{name}={text}" for name, texts in (given.events or {}).items() for text in texts)
        """Which marker means which class. It belongs to one source, so it is not remembered."""
        self.plugins = [setup.decoder] if is_plugin(setup.decoder) else []
        """Those that the user has chosen. No others are ever imported."""
        self.requirements: Requirements | None = None
        """None while they are being looked up, and where that failed."""
        self.note = ""
        self.training = self._failed = False
        self._lookups = 0
        self._look_up(keep_decoder=False, propose_calibration=not (setup.calibration or setup.remember))

    @property
    def is_unusual(self) -> bool:
        """Whether anything but the participant and the task has been set, or has gone wrong."""
        if self.requirements is None:
            return self._failed
        other_decoder = self.decoder != self.requirements.paradigm.kind.default_decoder
        return bool(other_decoder or self.model or self.calibration or self.events or self.remember or not self.learn)

    def store(self, setup: Preferences) -> None:
        if setup.paradigm != self.task:
            setup.trials = 0  # another task has its own usual length
        setup.participant, setup.paradigm, setup.decoder = self.participant.strip(), self.task, self.decoder
        setup.model, setup.calibration = self.model, self.calibration
        setup.learn, setup.remember = self.learn, self.remember

    def choose_task(self, task: str) -> None:
        self.task, self.model = task, ""
        self._look_up(keep_decoder=False)

    def choose_decoder(self, decoder: str) -> None:
        self.decoder, self.model = remembered_form(decoder), ""
        if is_plugin(decoder) and self.decoder not in self.plugins:
            self.plugins.append(self.decoder)
        self._look_up(keep_decoder=True)

    def use_model(self, path: Path) -> None:
        def loaded(model: Model) -> None:
            decoder = model.decoder
            if is_plugin(decoder):
                chosen = [name for name in (self.decoder, *self.plugins) if name and decoder_name(name) == decoder]
                if not chosen:
                    self.show_error(needs_naming(decoder, path.name))
                    return
                decoder = chosen[0]
            self.task, self.decoder, self.model = model.paradigm.name, decoder, str(path)
            self._look_up(keep_decoder=True)

        self._background.run(lambda: load_model(path), loaded, self.show_error)

    def train(self, folder: Path) -> None:
        settings = replace(self._given, paradigm=self.task, decoder=self.decoder, model=None)
        self.training, self.note = True, f"Training on {folder}. This can take a few minutes…"
        self.on_change()
        self._background.run(lambda: _train(folder, settings), self.use_model, self.show_error)

    def show_error(self, error: Exception) -> None:
        self.training, self._failed, self.note = False, True, explained(error)
        self.on_change()

    def _look_up(self, keep_decoder: bool, propose_calibration: bool = True) -> None:
        self.requirements, self._failed = None, False
        self._lookups += 1
        lookup, task, decoder, model = self._lookups, self.task, self.decoder, self.model

        def found(requirements: Requirements) -> None:
            if lookup == self._lookups:
                self._apply(requirements, propose_calibration)

        def failed(error: Exception) -> None:
            if lookup == self._lookups:
                self.show_error(error)

        self._background.run(lambda: _requirements(task, decoder, model, keep_decoder), found, failed)
        self.on_change()

    def _apply(self, requirements: Requirements, propose_calibration: bool) -> None:
        self.requirements, self.task, self.decoder = requirements, requirements.task, requirements.decoder
        if propose_calibration:
            self.calibration = requirements.paradigm.timing.calibration_trials if requirements.needs_calibration else 0
        self.training, self.note = False, _note(requirements, self.model)
        self.on_change()


def _requirements(task: str, decoder: str, model_path: str, keep_decoder: bool) -> Requirements:
    """It loads the decoder, which is slow. Where task and decoder do not go together, one of them is replaced."""
    model = load_model(Path(model_path)) if model_path else None
    paradigm = model.paradigm if model and model.paradigm.name == task else load_paradigm(task)
    decoder = decoder or paradigm.kind.default_decoder
    if not _suits(decoder, paradigm):
        if keep_decoder:
            task = next(name for name in TASKS if _suits(decoder, load_paradigm(name)))
            paradigm = load_paradigm(task)
        else:
            decoder = paradigm.kind.default_decoder
    has_model = bool(model or (decoder in DECODERS and shipped_model_path(decoder, paradigm)))
    return Requirements(task, decoder, paradigm, decoder_class(decoder), has_model)


def _suits(decoder: str, paradigm: Paradigm) -> bool:
    method = decoder_class(decoder)
    return paradigm.kind.name in method.kinds and len(paradigm.classes) <= method.most_classes


def _note(requirements: Requirements, model_path: str) -> str:
    calibration = requirements.method.calibration
    lines = [f"It uses the model {Path(model_path).name}."] if model_path else []
    if requirements.lacks_model and calibration != "instead":
        lines.append("It needs a model. Train one on a folder of recordings, or open one.")
    if requirements.needs_calibration:
        lines.append("It needs calibration, so the session opens with unscored trials.")
        if calibration == "instead":
            lines.append("A trained model can replace them.")
    return " ".join(lines) or "Ready: it needs no training and no calibration."


def _train(folder: Path, settings: Settings) -> Path:
    from bci_online.study.dataset import find
    from bci_online.study.training import train

    data, models = find([folder], settings, ReadOptions()), home() / "models"
    stem = f"{slug(data.plan.decoder)}-{slug(data.plan.paradigm.name)}"
    path = models / f"{stem}-{len(list(models.glob(f'{stem}-*'))) + 1}.npz"
    train(data).save(path)
    return path
