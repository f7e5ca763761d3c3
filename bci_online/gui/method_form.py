"""The form for the participant, the task and the decoder."""

from pathlib import Path

from PyQt5.QtWidgets import QCheckBox, QComboBox, QFileDialog, QFormLayout, QInputDialog, QLineEdit, QSpinBox, QWidget

from bci_online.app.controls import CONTROLS, TRAIN
from bci_online.app.method import TASKS, MethodChoice
from bci_online.app.plugins import names_in
from bci_online.common.errors import InputError
from bci_online.common.folders import home
from bci_online.decoders import DECODERS, decoder_name
from bci_online.gui.widgets import button, column, holder, label, row
from bci_online.paradigm.toml_file import shipped_paradigms


class MethodForm(QWidget):
    """Shows a `MethodChoice`, and passes each edit on to it."""

    def __init__(self, choice: MethodChoice) -> None:
        super().__init__()
        self._choice = choice
        self.participant = QLineEdit(choice.participant)
        self.participant.setPlaceholderText("an ID, such as P01 (optional)")
        self.task, self.decoder = QComboBox(), QComboBox()
        for name in dict.fromkeys([*TASKS, *shipped_paradigms()]):
            self.task.addItem(TASKS.get(name, name), name)
        for name, (_, summary) in DECODERS.items():
            self.decoder.addItem(f"{name}: {summary}", name)
        self.decoder.setSizeAdjustPolicy(QComboBox.AdjustToMinimumContentsLengthWithIcon)
        self.calibration = QSpinBox()
        self.calibration.setRange(0, 5000)
        self.calibration.setSpecialValueText("none")
        self.calibration.setSuffix(" unscored trials first")
        self.learn, self.remember = QCheckBox(CONTROLS["learn"]), QCheckBox(CONTROLS["profile"])
        self.remember.setChecked(choice.remember)
        self.note = label("", "muted", wrap=True)
        self.plugin_button = button("Open…", self._open_plugin)
        self.train_button = button(TRAIN, self._open_recordings)
        self._model_buttons = holder(row(self.train_button, button(CONTROLS["model"], self._open_model), None))
        form = QFormLayout(self)
        form.setContentsMargins(0, 0, 0, 0)
        form.setVerticalSpacing(12)
        form.addRow(CONTROLS["participant"], self.participant)
        form.addRow(CONTROLS["paradigm"], row((self.task, 1), button("Open…", self._open_paradigm)))
        form.addRow(CONTROLS["decoder"], row((self.decoder, 1), self.plugin_button))
        form.addRow("", self.note)
        form.addRow("", self._model_buttons)
        form.addRow(CONTROLS["calibration"], self.calibration)
        form.addRow("", column(self.learn, self.remember))
        self._show_choice()
        choice.on_change = self._show_choice
        self.task.currentIndexChanged.connect(lambda: choice.choose_task(self.task.currentData()))
        self.decoder.currentIndexChanged.connect(lambda: choice.choose_decoder(self.decoder.currentData()))
        self.participant.textChanged.connect(lambda text: setattr(choice, "participant", text))
        self.calibration.valueChanged.connect(lambda trials: setattr(choice, "calibration", trials))
        self.learn.clicked.connect(lambda checked: setattr(choice, "learn", checked))
        self.remember.toggled.connect(lambda checked: setattr(choice, "remember", checked))

    def _show_choice(self) -> None:
        choice = self._choice
        self.setEnabled(not choice.training)
        _select(self.task, choice.task, Path(choice.task).name)
        if choice.decoder in choice.plugins:
            _select(self.decoder, choice.decoder, f"{decoder_name(choice.decoder)} (your own)")
        elif choice.decoder:
            _select(self.decoder, choice.decoder, choice.decoder)
        self.decoder.setMaxVisibleItems(self.decoder.count())
        self.calibration.setValue(choice.calibration)
        self.note.setText(choice.note)
        if requirements := choice.requirements:
            self.calibration.setEnabled(requirements.method.calibration != "never")
            self.learn.setEnabled(requirements.can_learn)
            self.learn.setChecked(choice.learn and requirements.can_learn)
            self._model_buttons.setVisible(requirements.method.needs_model)

    def _open_recordings(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, "A folder of recordings to train on"):
            self._choice.train(Path(folder))

    def _open_model(self) -> None:
        if path := QFileDialog.getOpenFileName(self, "Open a model", str(home() / "models"), "Models (*.npz)")[0]:
            self._choice.use_model(Path(path))

    def _open_paradigm(self) -> None:
        if path := QFileDialog.getOpenFileName(self, "Open a paradigm", "", "Paradigms (*.toml)")[0]:
            self._choice.choose_task(path)

    def _open_plugin(self) -> None:
        path, _ = QFileDialog.getOpenFileName(self, "Open your own decoder", "", "Python files (*.py)")
        if not path:
            return
        try:
            names = names_in(Path(path))
        except InputError as error:
            self._choice.show_error(error)
            return
        question = "Which name is the classifier, or a function that returns one?\nChoosing it runs the file."
        name, accepted = QInputDialog.getItem(self, "Your own decoder", question, names, editable=True)
        if accepted and name.strip():
            self._choice.choose_decoder(f"{path}:{name.strip()}")


def _select(box: QComboBox, value: str, text_if_new: str) -> None:
    """Without the signal that a user's selection sends."""
    box.blockSignals(True)
    if box.findData(value) < 0:
        box.addItem(text_if_new, value)
    box.setCurrentIndex(box.findData(value))
    box.blockSignals(False)
