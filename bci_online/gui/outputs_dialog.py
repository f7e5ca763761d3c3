"""Switching on the outputs that make something happen, and testing each."""

from PyQt5.QtWidgets import QCheckBox, QDialog, QGridLayout, QLabel, QLineEdit, QPushButton, QWidget

from bci_online.app.background import Background
from bci_online.app.controls import CONTROLS, explained
from bci_online.app.sending import OFFERS, Sending
from bci_online.gui.widgets import button, column, label, row, set_label, tipped
from bci_online.reports.wording import CHOICE_LIMITS

_STILL_OFF = " Tick its box to use it in the run."
_WHILE_TESTING = {
    "keys": "Click the window that is to get the key. It comes in 3 s.",
    "serial": "Waiting for the board…",
}


class OutputsDialog(QDialog):
    """Every edit goes straight into `Sending`."""

    def __init__(self, parent: QWidget, sending: Sending, classes: tuple[str, ...], background: Background) -> None:
        super().__init__(parent)
        self.setWindowTitle("Outputs")
        self.setMinimumWidth(620)
        self._sending, self._classes, self._background = sending, classes, background
        self.switches: dict[str, QCheckBox] = {}
        self.targets: dict[str, QLineEdit] = {}
        self.tests: dict[str, QPushButton] = {}
        self.results: dict[str, QLabel] = {}
        grid = QGridLayout()
        for kind in OFFERS:
            self._add_row(grid, kind)
        tip = "Unverified choices, every cued trial’s decision, and self-paced commands. They are often wrong"
        self.unverified = tipped(QCheckBox(CONTROLS["allow_unverified"]), tip)
        self.unverified.setChecked(sending.allow_unverified)
        self.unverified.toggled.connect(lambda checked: setattr(sending, "allow_unverified", checked))
        what = label(
            f"Each verified choice in “{CONTROLS['confidence']}” goes to the outputs that are ticked.", wrap=True
        )
        limits = label(CHOICE_LIMITS, "muted", wrap=True)
        self.setLayout(
            column(what, grid, self.unverified, limits, None, row(None, button("Done", self.accept, "primary")))
        )

    def _add_row(self, grid: QGridLayout, kind: str) -> None:
        offer, sending, line = OFFERS[kind], self._sending, grid.rowCount()
        switch = self.switches[kind] = QCheckBox(offer.title)
        target = self.targets[kind] = QLineEdit(sending.targets.get(kind, ""))
        keys = ",".join(f"{name}={key}" for name, key in zip(self._classes, "adwsx", strict=False))
        target.setPlaceholderText(f"for example {keys if kind == 'keys' else offer.example}")
        switch.setChecked(kind in sending.switched_on)
        switch.toggled.connect(lambda on: (sending.switched_on.add if on else sending.switched_on.discard)(kind))
        target.textChanged.connect(lambda text: sending.targets.update({kind: text}))
        target.textEdited.connect(lambda text: switch.setChecked(bool(text.strip())))
        self.tests[kind] = button(
            "Test", lambda: self._test(kind), tip="Sends one class now, and the next one next time"
        )
        self.results[kind] = label("", "muted", wrap=True)
        for place, widget in enumerate((switch, target, self.tests[kind])):
            grid.addWidget(widget, line, place)
        grid.addWidget(self.results[kind], line + 1, 1, 1, 2)

    def _test(self, kind: str) -> None:
        def finish(text: str, role: str) -> None:
            self.tests[kind].setEnabled(True)
            set_label(self.results[kind], text, role)
            self.adjustSize()

        self.tests[kind].setEnabled(False)
        set_label(self.results[kind], _WHILE_TESTING.get(kind, "Sending…"), "muted")
        self._background.run(
            lambda: self._sending.test(kind, self._classes),
            lambda name: finish(f"Sent “{name}”." + ("" if self.switches[kind].isChecked() else _STILL_OFF), "good"),
            lambda error: finish(explained(error), "bad"),
        )
