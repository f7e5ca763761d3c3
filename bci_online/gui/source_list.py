"""The choice of a source: LSL streams as they appear, a BrainFlow board, a recording, or the simulation."""

from PyQt5.QtCore import Qt, QTimer, pyqtSignal
from PyQt5.QtWidgets import QComboBox, QFileDialog, QLineEdit, QListWidget, QListWidgetItem, QWidget

from bci_online.app.background import Background
from bci_online.app.controls import CONTROLS, explained
from bci_online.gui.widgets import button, column, holder, label, row
from bci_online.recordings import SUFFIXES
from bci_online.recordings.boards import board_numbers
from bci_online.sources.discovery import Discovery, Found, serial_ports
from bci_online.storage.preferences import Preferences

_SPEC = Qt.ItemDataRole.UserRole
_FIXED = {
    "demo": "Simulated participant\nNo hardware needed. Its results say nothing about a person.",
    "brainflow": "OpenBCI or another BrainFlow board\nCyton, Cyton with Daisy, Ganglion and others.",
    "file": "A recording\nPlayed back at its own pace, with its own cues.",
}
_COMMON_BOARDS = ["cyton", "cyton-daisy", "ganglion", "synthetic"]


class SourceList(QWidget):
    """The list of sources, with the fields that the selected one needs."""

    activated = pyqtSignal()

    def __init__(self, setup: Preferences, background: Background) -> None:
        super().__init__()
        self._background = background
        self._discovery: Discovery | None = None
        scheme, _, argument = setup.source.partition(":")
        self._awaited = setup.source if scheme in ("", "lsl") else None
        self.list = QListWidget()
        for spec, text in _FIXED.items():
            self._add(self.list.count(), spec, text)
        self.board, self.port = QComboBox(), QComboBox()
        self.board.addItems(dict.fromkeys([*_COMMON_BOARDS, argument] if scheme == "brainflow" else _COMMON_BOARDS))
        self.board.setCurrentText(argument)
        self.port.setEditable(True)
        self.port.setEditText(setup.serial_port)
        self.file = QLineEdit(argument if scheme == "file" else "")
        self._details = {
            "brainflow": holder(row(label("Board"), (self.board, 1), label(CONTROLS["serial_port"]), (self.port, 1))),
            "file": holder(row(label("File"), (self.file, 1), button("Browse…", self._browse))),
        }
        self._note = label("Looking for LSL streams…", "muted", wrap=True)
        layout = column((self.list, 1), *self._details.values(), self._note)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)
        self.list.currentItemChanged.connect(self._show_details)
        self.list.itemClicked.connect(lambda: setattr(self, "_awaited", None))
        self.list.itemDoubleClicked.connect(lambda: self.activated.emit())
        self.list.setCurrentRow(list(_FIXED).index(scheme) if scheme in _FIXED else 0)
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._search)
        self._search()
        background.run(board_numbers, self._add_boards, lambda _: None)  # connecting to one will say what is wrong

    def store(self, setup: Preferences) -> None:
        spec = self._selected()
        forms = {"brainflow": f"brainflow:{self.board.currentText()}", "file": f"file:{self.file.text().strip()}"}
        setup.source, setup.serial_port = forms.get(spec, spec), self.port.currentText().strip()

    def select(self, spec: str) -> bool:
        rows = [index for index, item in enumerate(self._items()) if item.data(_SPEC) == spec]
        if rows:
            self.list.setCurrentRow(rows[0])
        return bool(rows)

    def _items(self) -> list[QListWidgetItem]:
        return [item for index in range(self.list.count()) if (item := self.list.item(index))]

    def _selected(self) -> str:
        item = self.list.currentItem()
        return item.data(_SPEC) if item else "demo"

    def _add(self, position: int, spec: str, text: str) -> None:
        item = QListWidgetItem(text)
        item.setData(_SPEC, spec)
        self.list.insertItem(position, item)

    def _show_details(self) -> None:
        for spec, details in self._details.items():
            details.setVisible(spec == self._selected())

    def _browse(self) -> None:
        patterns = " ".join(f"*{suffix} *{suffix.upper()}" for suffix in SUFFIXES)
        path, _ = QFileDialog.getOpenFileName(self, "Open a recording", self.file.text(), f"Recordings ({patterns})")
        if path:
            self.file.setText(path)

    def _add_boards(self, boards: dict[str, int]) -> None:
        self.board.addItems(sorted(name for name in boards if self.board.findText(name) < 0))

    def _search(self) -> None:
        if self._discovery and not self.isVisible():
            self._timer.start(500)
            return
        self._background.run(serial_ports, self._show_ports)
        self._background.run(self._find_streams, self._show_streams, lambda error: self._note.setText(explained(error)))

    def _find_streams(self) -> list[Found]:
        self._discovery = self._discovery or Discovery()
        return [stream for stream in self._discovery.streams() if stream.role == "eeg"]

    def _show_ports(self, ports: dict[str, str]) -> None:
        if list(ports) != [self.port.itemText(index) for index in range(self.port.count())]:
            typed = self.port.currentText()
            self.port.clear()
            self.port.addItems(ports)
            self.port.setEditText(typed or next(iter(ports), ""))

    def _show_streams(self, streams: list[Found]) -> None:
        names = [stream.name for stream in streams]
        offered = {f"lsl:{stream.name if names.count(stream.name) == 1 else stream.uid}": stream for stream in streams}
        for item in self._items():
            if item.data(_SPEC) not in (*_FIXED, *offered):
                self.list.takeItem(self.list.row(item))
        for spec in offered.keys() - {item.data(_SPEC) for item in self._items()}:
            stream = offered[spec]
            self._add(
                0,
                spec,
                f"{stream.name}\nLSL stream from {stream.host}: {stream.n_channels} channels at {stream.rate:g} Hz",
            )
        # Until the user picks for themselves, last time's stream is selected when it appears, or else the only stream.
        if self._awaited is not None and (self.select(self._awaited) or (len(offered) == 1 and self.select(*offered))):
            self._awaited = None
        self._note.setText(
            "" if streams else "No LSL stream yet. Start the amplifier's LSL connector, and it appears here."
        )
        self._timer.start(700)
