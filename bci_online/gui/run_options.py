"""The options of the next run, on the page that checks the signal."""

from PyQt5.QtWidgets import QCheckBox, QComboBox, QFileDialog, QLineEdit, QWidget

from bci_online.app.connection import Connection
from bci_online.app.controls import CONTROLS
from bci_online.app.flow import Flow
from bci_online.app.sending import OFFERS
from bci_online.common.errors import counted, in_english
from bci_online.gui.outputs_dialog import OutputsDialog
from bci_online.gui.participant.display import places
from bci_online.gui.widgets import button, choices, column, holder, label, number_box, row, select, tipped
from bci_online.reports.wording import percent
from bci_online.storage.preferences import ACTIVITIES

_EXPLANATIONS = {
    "cued": "Measures how well the participant is decoded.",
    "game": "The same trials, steering a ball into a basket.",
    "ask": "A check of control, then answers to your questions.",
    "self_paced": "No cues. It misses most attempts, and fires at rest.",
}
_CONFIDENCES = (0.8, 0.9, 0.95, 0.99)


class RunOptions(QWidget):
    """Every edit goes straight into the flow."""

    def __init__(self, flow: Flow, connection: Connection) -> None:
        super().__init__()
        self._flow, self._connection, setup = flow, connection, flow.setup
        self.activity = choices({name: ACTIVITIES[name] for name in connection.activities}, "What the participant does")
        self.trials = number_box(1, 10_000, tip="With 40 trials of two classes, it takes 26 correct to beat chance")
        self.feedback = tipped(QCheckBox("Feedback"), "Show the participant the evidence and each result")
        self.sound = tipped(QCheckBox("Sound"), "A tone for each hit and miss")
        levels = {level: percent(level) for level in sorted({*_CONFIDENCES, setup.confidence})}
        self.confidence = choices(levels, "How sure an answer must be. A surer one takes more trials")
        self.cues = choices(
            {False: "From this app"}, "Another program can give the cues, and this app then follows them"
        )
        self.cues.setSizeAdjustPolicy(QComboBox.AdjustToContents)
        self.screen_choice = choices(places(), "Where the participant’s display appears")
        self.display_size = number_box(40, 125, "%", "The size of the participant’s pictures")
        self.display_size.setSingleStep(5)
        self.display_size.setPrefix("size ")
        self.folder = tipped(QLineEdit(setup.folder), "Each run gets a folder of its own in here")
        self.outputs_button = button(
            CONTROLS["send"], self._open_outputs, tip="Send choices by OSC, keys or a serial line"
        )
        self._explanation = label("", "muted")
        self._explanation.setMinimumWidth(1)
        self.outputs_dialog: OutputsDialog | None = None
        self._trials = holder(row(label(CONTROLS["trials"]), self.trials))
        self._confidence, self._cues = (
            holder(row(label("Confidence"), self.confidence)),
            holder(row(label("Cues"), self.cues)),
        )
        first = row(
            label("Activity"), self.activity, self._trials, self.feedback, self.sound, self._confidence,
            (self._explanation, 1), self._cues,
        )  # fmt: skip
        second = row(
            label("Participant’s display"), self.screen_choice, self.display_size, label(f"  {CONTROLS['out']}"),
            (self.folder, 1), button("Browse…", self._browse), self.outputs_button,
        )  # fmt: skip
        self.setLayout(layout := column(first, second))
        layout.setContentsMargins(0, 0, 0, 0)
        self._show_setup()
        for box in (self.activity, self.confidence, self.cues, self.screen_choice):
            box.currentIndexChanged.connect(self._store)
        for signal in (
            self.trials.valueChanged,
            self.display_size.valueChanged,
            self.feedback.toggled,
            self.sound.toggled,
        ):
            signal.connect(self._store)
        self.folder.textChanged.connect(self._store)
        self._store()

    def offer_cues(self) -> None:
        """Call it every frame, since another program's cues may turn up at any time."""
        connection = self._connection
        if self.cues.count() == 1 and (connection.cue_sender or connection.external_cues):
            unnamed = "The recording’s own" if connection.info.played else "Follow the source’s"
            self.cues.addItem(f"Follow “{connection.cue_sender[:24]}”" if connection.cue_sender else unnamed, True)
            select(self.cues, connection.external_cues)
            self.cues.setEnabled(not connection.must_follow)
        self._cues.setVisible(self.cues.count() > 1)

    def _show_setup(self) -> None:
        setup = self._flow.setup
        for box, value in (
            (self.activity, setup.activity),
            (self.confidence, setup.confidence),
            (self.screen_choice, setup.screen),
        ):
            select(box, value)
        self.trials.setValue(self._flow.trials)
        self.display_size.setValue(setup.size)
        self.feedback.setChecked(setup.feedback)
        self.sound.setChecked(setup.sound)
        self._name_outputs()

    def _store(self) -> None:
        flow, setup, connection = self._flow, self._flow.setup, self._connection
        setup.activity, setup.confidence = self.activity.currentData(), self.confidence.currentData()
        setup.screen, setup.size = self.screen_choice.currentData(), self.display_size.value()
        setup.feedback, setup.sound = self.feedback.isChecked(), self.sound.isChecked()
        setup.folder, flow.trials = self.folder.text().strip() or setup.folder, self.trials.value()
        if self.cues.count() > 1:
            connection.wants_to_follow = self.cues.currentData()
        minutes = counted(max(1, round(flow.trials * connection.plan.paradigm.timing.trial_seconds / 60)), "minute")
        is_timed = setup.activity in ("cued", "game") and not connection.external_cues
        self._explanation.setText(_EXPLANATIONS[setup.activity] + f" About {minutes}." * is_timed)
        self._trials.setVisible(setup.activity != "ask" or connection.external_cues)
        self.feedback.setVisible(setup.activity in ("cued", "self_paced"))
        self.sound.setVisible(setup.activity == "game")
        self._confidence.setVisible(setup.activity == "ask")

    def _browse(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, "Save sessions in", self.folder.text()):
            self.folder.setText(folder)

    def _open_outputs(self) -> None:
        flow = self._flow
        self.outputs_dialog = OutputsDialog(self, flow.sending, self._connection.plan.paradigm.classes, flow.background)
        self.outputs_dialog.finished.connect(self._name_outputs)
        self.outputs_dialog.open()

    def _name_outputs(self) -> None:
        names = in_english(offer.title for kind, offer in OFFERS.items() if kind in self._flow.sending.switched_on)
        self.outputs_button.setText(f"Outputs: {names}…" if names else CONTROLS["send"])
