"""The choice of a source: LSL streams as they appear, a BrainFlow board, a recording, or the simulation."""

from PyQt5.QtCore import QTimer
from PyQt5.QtWidgets import QButtonGroup, QComboBox, QFileDialog, QLineEdit, QRadioButton, QWidget

from bci_online.app.background import Background
from bci_online.app.controls import CONTROLS, explained
from bci_online.common.errors import counted
from bci_online.gui.widgets import button, choices, column, holder, label, row, select, set_label, tipped
from bci_online.recordings import SUFFIXES
from bci_online.recordings.boards import COMMON_BOARDS, board_titles
from bci_online.sources.discovery import Discovery, Found, amplifiers, serial_ports
from bci_online.storage.preferences import Preferences


class SourceList(QWidget):
    """A button for each source, with its fields directly below it."""

    def __init__(self, setup: Preferences, background: Background) -> None:
        super().__init__()
        self._background, self._group = background, QButtonGroup(self)
        self._discovery: Discovery | None = None
        scheme, _, argument = setup.source.partition(":")
        self._awaited = setup.source if scheme in ("", "lsl") else None
        self.buttons: dict[str, QRadioButton] = {}
        self._entries: dict[str, QWidget] = {}
        self.board, self.port = choices(COMMON_BOARDS), tipped(QComboBox(), "The serial port of the board’s dongle")
        if scheme == "brainflow":
            select(self.board, argument, argument)
        self.board.setSizeAdjustPolicy(QComboBox.AdjustToMinimumContentsLengthWithIcon)
        self.port.setEditable(True)
        self.port.setEditText(setup.serial_port)
        self.file = QLineEdit(argument if scheme == "file" else "")
        self._fields = {
            "brainflow": holder(row((self.board, 3), label(CONTROLS["serial_port"]), (self.port, 2))),
            "file": holder(row((self.file, 1), button("Browse…", self._browse))),
        }
        self._streams, self._note = column(), label("Looking for LSL streams…", "muted", wrap=True)
        layout = column(
            self._streams,
            self._entry(
                "brainflow", "An OpenBCI or other BrainFlow board", "Cyton, Cyton with Daisy, Ganglion and more."
            ),
            self._entry("file", "A recording", "Played back at its own pace, with its own cues."),
            self._entry(
                "demo", "The simulated participant", "No hardware needed. Its results say nothing about a person."
            ),
            self._note,
            None,
        )
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)
        self._group.buttonToggled.connect(self._show_fields)
        self._group.buttonClicked.connect(lambda: setattr(self, "_awaited", None))
        self.select(scheme if scheme in self.buttons else "demo")
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._search)
        self._search()
        background.run(board_titles, self._add_boards, lambda _: None)  # connecting to one will say what is wrong

    @property
    def selected(self) -> str:
        return next((spec for spec, option in self.buttons.items() if option.isChecked()), "demo")

    def store(self, setup: Preferences) -> None:
        forms = {"brainflow": f"brainflow:{self.board.currentData()}", "file": f"file:{self.file.text().strip()}"}
        setup.source, setup.serial_port = forms.get(self.selected, self.selected), self.port.currentText().strip()

    def select(self, spec: str) -> bool:
        if spec in self.buttons:
            self.buttons[spec].setChecked(True)
        return spec in self.buttons

    def _entry(self, spec: str, title: str, description: str) -> QWidget:
        option = self.buttons[spec] = QRadioButton(title.replace("&", "&&"))
        self._group.addButton(option)
        below = column(label(description, "muted", wrap=True), *filter(None, [self._fields.get(spec)]))
        below.setContentsMargins(24, 0, 0, 12)
        self._entries[spec] = holder(layout := column(option, below))
        layout.setSpacing(2)
        return self._entries[spec]

    def _show_fields(self) -> None:
        for spec, fields in self._fields.items():
            fields.setVisible(spec == self.selected)

    def _browse(self) -> None:
        patterns = " ".join(f"*{suffix} *{suffix.upper()}" for suffix in SUFFIXES)
        path, _ = QFileDialog.getOpenFileName(self, "Open a recording", self.file.text(), f"Recordings ({patterns})")
        if path:
            self.file.setText(path)

    def _add_boards(self, boards: dict[str, str]) -> None:
        for name, title in boards.items():
            if (index := self.board.findData(name)) < 0:
                self.board.addItem(title, name)
            else:
                self.board.setItemText(index, title)

    def _search(self) -> None:
        if self._discovery and not self.isVisible():
            self._timer.start(500)
            return
        self._background.run(serial_ports, self._show_ports)
        self._background.run(self._find_streams, self._show_streams, lambda error: self._note.setText(explained(error)))

    def _find_streams(self) -> list[Found]:
        self._discovery = self._discovery or Discovery()
        return amplifiers(self._discovery.streams())

    def _show_ports(self, ports: dict[str, str]) -> None:
        if list(ports) != [self.port.itemText(index) for index in range(self.port.count())]:
            typed = self.port.currentText()
            self.port.clear()
            self.port.addItems(ports)
            self.port.setEditText(typed or next(iter(ports), ""))

    def _show_streams(self, streams: list[Found]) -> None:
        names = [stream.name for stream in streams]
        offered = {f"lsl:{stream.name if names.count(stream.name) == 1 else stream.uid}": stream for stream in streams}
        for spec in [spec for spec in self.buttons if spec.startswith("lsl:") and spec not in offered]:
            if spec != self.selected:  # that one is waited for, and never silently replaced by another source
                self._group.removeButton(self.buttons.pop(spec))
                self._entries.pop(spec).deleteLater()
        for spec in sorted(offered.keys() - self.buttons.keys()):
            stream = offered[spec]
            description = (
                f"LSL stream from {stream.host}: {counted(stream.n_channels, 'channel')} at {stream.rate:g} Hz."
            )
            self._streams.addWidget(self._entry(spec, stream.name[:60], description))
        # Until the user picks for themselves, last time's stream is selected when it appears, or else the only stream.
        if self._awaited is not None and (self.select(self._awaited) or (len(offered) == 1 and self.select(*offered))):
            self._awaited = None
        hint = "For a BrainAmp, actiCHamp or any other LSL amplifier, start its connector. It then appears here."
        set_label(self._note, "" if streams else hint)
        self._timer.start(700)
