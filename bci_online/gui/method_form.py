"""Who takes part, in which task, with which decoder; and what that decoder still needs."""

from dataclasses import dataclass, replace
from pathlib import Path

from PyQt5.QtWidgets import QCheckBox, QComboBox, QFileDialog, QFormLayout, QLineEdit, QSpinBox, QWidget

from bci_online.common.folders import home, slug
from bci_online.decoders import DECODERS, decoder_class
from bci_online.decoders.abilities import Learns
from bci_online.decoders.base import Decoder
from bci_online.decoders.model import load_model, shipped_model_path
from bci_online.gui.background import Background
from bci_online.gui.widgets import button, column, holder, label, row
from bci_online.paradigm.definition import Paradigm
from bci_online.paradigm.toml_file import load_paradigm, shipped_paradigms
from bci_online.recordings.recording import ReadOptions
from bci_online.settings.definition import Settings
from bci_online.storage.preferences import Preferences

_TASKS = {"left-right": "Left hand or right hand", "fists-feet": "Both fists or both feet", "oddball": "Oddball (P300)"}


@dataclass(frozen=True)
class Needs:
    task: str
    name: str
    paradigm: Paradigm
    decoder: type[Decoder]
    has_model: bool


def needs_of(task: str, name: str, model: str, decoder_leads: bool) -> Needs:
    """Where task and decoder do not go together, the one that the user has just chosen stays."""
    trained = load_model(Path(model)) if model else None
    paradigm = trained.paradigm if trained and trained.paradigm.name == task else load_paradigm(task)
    name = name or paradigm.kind.default_decoder
    kind = decoder_class(name).kinds[0]
    if kind != paradigm.kind.name and decoder_leads:
        task, paradigm = next((one, p) for one in _TASKS if (p := load_paradigm(one)).kind.name == kind)
    elif kind != paradigm.kind.name:
        name = paradigm.kind.default_decoder
    return Needs(task, name, paradigm, decoder_class(name), bool(trained or shipped_model_path(name, paradigm)))


def train_from(folder: Path, settings: Settings) -> Path:
    from bci_online.study.dataset import find
    from bci_online.study.training import train

    data = find([folder], settings, ReadOptions())
    stem = f"{settings.decoder}-{slug(data.plan.paradigm.name)}"
    path = home() / "models" / f"{stem}-{len(list((home() / 'models').glob(f'{stem}-*'))) + 1}.npz"
    train(data).save(path)
    return path


class MethodForm(QWidget):
    def __init__(self, setup: Preferences, given: Settings, background: Background) -> None:
        super().__init__()
        self._given, self._background, self._model = given, background, setup.model
        self.needs: Needs | None = None
        self.participant = QLineEdit(setup.participant)
        self.participant.setPlaceholderText("an ID, such as P01 (optional)")
        self.task, self.decoder = QComboBox(), QComboBox()
        for name in dict.fromkeys([*_TASKS, *shipped_paradigms(), setup.paradigm]):
            self.task.addItem(_TASKS.get(name, Path(name).name), name)
        self.task.setCurrentIndex(self.task.findData(setup.paradigm))
        for name, (_, summary) in DECODERS.items():
            self.decoder.addItem(f"{name}: {summary}", name)
        self.decoder.setMaxVisibleItems(len(DECODERS))
        self.decoder.setSizeAdjustPolicy(QComboBox.AdjustToMinimumContentsLengthWithIcon)
        self.decoder.setCurrentIndex(max(0, self.decoder.findData(setup.decoder)))
        self.calibration = QSpinBox()
        self.calibration.setRange(0, 5000)
        self.calibration.setSpecialValueText("none")
        self.calibration.setSuffix(" unscored trials first")
        self.calibration.setValue(setup.calibration)
        self.learn = QCheckBox("Learn from this participant after each trial")
        self.learn.setChecked(setup.learn)
        self.remember = QCheckBox("Remember this participant between sessions")
        self.remember.setChecked(setup.remember)
        self.note = label("", "muted", wrap=True)
        self.train_button = button("Train a model…", self._choose_recordings)
        self._model_buttons = holder(row(self.train_button, button("Open a model…", self._choose_model), None))
        form = QFormLayout(self)
        form.setContentsMargins(0, 0, 0, 0)
        form.setVerticalSpacing(12)
        form.addRow("Participant", self.participant)
        form.addRow("Task", row((self.task, 1), button("Open…", self._choose_paradigm)))
        form.addRow("Decoder", self.decoder)
        form.addRow("", self.note)
        form.addRow("", self._model_buttons)
        form.addRow("Calibration", self.calibration)
        form.addRow("", column(self.learn, self.remember))
        self.task.currentIndexChanged.connect(lambda: self._changed(decoder_leads=False))
        self.decoder.currentIndexChanged.connect(lambda: self._changed(decoder_leads=True))
        self._refresh(decoder_leads=False, propose=not (setup.calibration or setup.remember))

    def store(self, setup: Preferences) -> None:
        setup.participant, setup.model = self.participant.text().strip(), self._model
        setup.paradigm, setup.decoder = self.task.currentData(), self.decoder.currentData()
        setup.calibration, setup.remember = self.calibration.value(), self.remember.isChecked()
        setup.learn = self.learn.isChecked()

    def train(self, folder: Path) -> None:
        settings = replace(
            self._given, paradigm=self.task.currentData(), decoder=self.decoder.currentData(), model=None
        )
        self.note.setText(f"Training on {folder}. This can take a few minutes…")
        self.setEnabled(False)
        self._background.run(lambda: train_from(folder, settings), self.use_model, self._refused)

    def use_model(self, path: Path) -> None:
        def show(model: tuple[str, str]) -> None:
            self._model = str(path)
            self._select(*model)
            self._refresh(decoder_leads=True, propose=True)

        self._background.run(lambda: ((one := load_model(path)).paradigm.name, one.decoder), show, self._refused)

    def _refused(self, error: Exception) -> None:
        self.setEnabled(True)
        self.note.setText(str(error))

    def _select(self, task: str, decoder: str) -> None:
        for box, value in ((self.task, task), (self.decoder, decoder)):
            box.blockSignals(True)
            if box.findData(value) < 0:
                box.addItem(Path(value).name, value)
            box.setCurrentIndex(box.findData(value))
            box.blockSignals(False)

    def _changed(self, decoder_leads: bool) -> None:
        self._model = ""
        self._refresh(decoder_leads, propose=True)

    def _refresh(self, decoder_leads: bool, propose: bool) -> None:
        self.needs = None
        asked = self._asked = (self.task.currentData(), self.decoder.currentData(), self._model, decoder_leads)
        self._background.run(
            lambda: needs_of(*asked),
            lambda needs: self._show(needs, propose) if asked is self._asked else None,
            self._refused,
        )

    def _show(self, needs: Needs, propose: bool) -> None:
        self.setEnabled(True)
        self._select(needs.task, needs.name)
        kind, lacks_model = needs.decoder, needs.decoder.needs_model and not needs.has_model
        calibrates = kind.calibration == "required" or (lacks_model and kind.calibration == "instead")
        if propose:
            self.calibration.setValue(needs.paradigm.timing.calibration_trials * calibrates)
        self.calibration.setEnabled(kind.calibration != "never")
        self.learn.setEnabled(issubclass(kind, Learns))
        self.learn.setChecked(self.learn.isChecked() and issubclass(kind, Learns))
        self._model_buttons.setVisible(kind.needs_model)
        lines = [f"It uses the model {Path(self._model).name}."] if self._model else []
        if lacks_model and kind.calibration == "instead":
            lines.append(
                "It needs calibration, so the session opens with unscored trials. A trained model can replace them."
            )
        elif lacks_model:
            lines.append(
                "It needs a model. Train one on a folder of recordings; `bci-online fetch` downloads public ones."
            )
        if kind.calibration == "required":
            lines.append("It needs calibration, so the session opens with unscored trials.")
        self.note.setText(" ".join(lines) or "Ready: it needs no training and no calibration.")
        self.needs = needs

    def _choose_recordings(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, "A folder of recordings to train on"):
            self.train(Path(folder))

    def _choose_model(self) -> None:
        if path := QFileDialog.getOpenFileName(self, "Open a model", str(home() / "models"), "Models (*.npz)")[0]:
            self.use_model(Path(path))

    def _choose_paradigm(self) -> None:
        if path := QFileDialog.getOpenFileName(self, "Open a paradigm", "", "Paradigms (*.toml)")[0]:
            self._select(path, self.decoder.currentData())
            self._changed(decoder_leads=False)
