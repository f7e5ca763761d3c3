"""The form for the participant and the task, with the decoder under "Advanced"."""

from pathlib import Path

from PyQt5.QtCore import QSize, Qt
from PyQt5.QtWidgets import (
    QCheckBox,
    QComboBox,
    QCompleter,
    QFileDialog,
    QFormLayout,
    QInputDialog,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QWidget,
)

from bci_online.app.controls import CONTROLS, TRAIN
from bci_online.app.game import left_to_right
from bci_online.app.method import TASKS, MethodChoice
from bci_online.app.plugins import names_in
from bci_online.common.errors import InputError
from bci_online.common.folders import home
from bci_online.decoders import DECODERS, decoder_name
from bci_online.gui.pictures import task_icon
from bci_online.gui.widgets import button, choices, column, holder, label, number_box, row, select, tipped

_TASK = Qt.ItemDataRole.UserRole


class MethodForm(QWidget):
    """Shows a `MethodChoice`, and passes each edit on to it."""

    def __init__(self, choice: MethodChoice) -> None:
        super().__init__()
        self._choice = choice
        self.participant = tipped(QLineEdit(choice.participant), "With an ID, runs are numbered and progress is kept")
        self.participant.setPlaceholderText("an ID such as P01, for their history and exports")
        self.tasks = QListWidget()
        self.tasks.setIconSize(QSize(90, 30))
        for name, title in TASKS.items():
            self._add_task(name, title, ("circle", "square") if name == "oddball" else tuple(name.split("-")))
        self.tasks.setMinimumHeight(44 * 3)
        self.advanced_button = button(
            "", self._toggle_advanced, "link", "Other decoders, calibration and your own tasks"
        )
        self._advanced = self._advanced_form()
        who = row(label(CONTROLS["participant"], "title"), (self.participant, 1))
        layout = column(
            who, label(CONTROLS["paradigm"], "title"), (self.tasks, 1), self.advanced_button, self._advanced
        )
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)
        self._set_advanced(False)
        self._show_choice()
        choice.on_change = self._show_choice
        self.tasks.currentItemChanged.connect(lambda item, _: choice.choose_task(item.data(_TASK)))
        self.decoder.currentIndexChanged.connect(lambda: choice.choose_decoder(self.decoder.currentData()))
        self.participant.textChanged.connect(lambda text: setattr(choice, "participant", text))
        self.events.textChanged.connect(lambda text: setattr(choice, "events", text))
        self.calibration.valueChanged.connect(lambda trials: setattr(choice, "calibration", trials))
        self.learn.clicked.connect(lambda checked: setattr(choice, "learn", checked))
        self.remember.toggled.connect(lambda checked: setattr(choice, "remember", checked))

    def suggest_participants(self, known: list[str]) -> None:
        completer = QCompleter(known, self)
        completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        self.participant.setCompleter(completer)

    def _advanced_form(self) -> QWidget:
        self.decoder = choices(
            {name: summary for name, (_, summary) in DECODERS.items()}, "The method that reads the EEG"
        )
        self.decoder.setSizeAdjustPolicy(QComboBox.AdjustToMinimumContentsLengthWithIcon)
        self.calibration = number_box(0, 5000, " unscored trials", "The decoder is fitted on these first trials")
        self.calibration.setSpecialValueText("no trials")
        self.events = tipped(
            QLineEdit(self._choice.events), "For a recording or another program with markers of its own"
        )
        self.events.setPlaceholderText("of outside cues, such as left=1, right=2")
        self.learn = tipped(QCheckBox(CONTROLS["learn"]), "Each trial is decided before its cue is used")
        self.remember = tipped(QCheckBox(CONTROLS["profile"]), "Keeps what was learned, under the participant’s ID")
        self.remember.setChecked(self._choice.remember)
        self.note = label("", "muted", wrap=True)
        self.plugin_button = button("Your own…", self._open_plugin, tip="A scikit-learn classifier in a Python file")
        self.train_button = button(TRAIN, self._open_recordings, tip="On a folder of recordings")
        self.model_button = button(CONTROLS["model"], self._open_model)
        form = QFormLayout()
        form.addRow(CONTROLS["decoder"], row((self.decoder, 1), self.plugin_button))
        form.addRow("", self.note)
        form.addRow("", row(self.train_button, self.model_button, button("Open a task…", self._open_paradigm), None))
        form.addRow(CONTROLS["calibration"], row(self.calibration, label(CONTROLS["events"]), (self.events, 1)))
        form.addRow("", column(self.learn, self.remember))
        return holder(form)

    def _add_task(self, name: str, title: str, classes: tuple[str, ...]) -> None:
        item = QListWidgetItem(task_icon(left_to_right(classes)), title, self.tasks)
        item.setData(_TASK, name)

    def _toggle_advanced(self) -> None:
        self._set_advanced(self._advanced.isHidden())

    def _set_advanced(self, shown: bool) -> None:
        self._advanced.setVisible(shown)
        self.advanced_button.setText(f"{'▾' if shown else '▸'} Advanced")

    def _show_choice(self) -> None:
        choice = self._choice
        self.setEnabled(not choice.training)
        self._select_task(choice.task)
        if choice.decoder:
            select(self.decoder, choice.decoder, f"{decoder_name(choice.decoder)} (your own)")
        self.decoder.setMaxVisibleItems(self.decoder.count())
        self.calibration.setValue(choice.calibration)
        self.note.setText(choice.note)
        if requirements := choice.requirements:
            self.calibration.setEnabled(requirements.method.calibration != "never")
            self.learn.setEnabled(requirements.can_learn)
            self.learn.setChecked(choice.learn and requirements.can_learn)
            for control in (self.train_button, self.model_button):
                control.setEnabled(requirements.method.needs_model)
        if choice.is_unusual:  # nothing that was remembered may act unseen
            self._set_advanced(True)

    def _select_task(self, task: str) -> None:
        known = [item.data(_TASK) for index in range(self.tasks.count()) if (item := self.tasks.item(index))]
        self.tasks.blockSignals(True)
        if task not in known:
            self._add_task(task, Path(task).name, ())
        self.tasks.setCurrentRow([*known, task].index(task))
        self.tasks.blockSignals(False)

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
