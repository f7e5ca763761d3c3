"""Still step 1: say which electrode is on which channel."""

from PyQt5.QtCore import pyqtSignal
from PyQt5.QtWidgets import QComboBox, QHeaderView, QTableWidget, QTableWidgetItem, QWidget

from bci_online.common.stream import StreamInfo
from bci_online.dsp.electrodes import canonical
from bci_online.dsp.montage import IGNORED, PRESETS
from bci_online.gui.head_map import ElectrodeMap
from bci_online.gui.widgets import button, card, column, label, row


class NamingPage(QWidget):
    """A table with a row for each channel, and a head that shows the electrodes named so far."""

    named = pyqtSignal(str)
    """The names, as `--labels` takes them."""
    cancelled = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.preset, self.table, self._map = QComboBox(), QTableWidget(0, 1), ElectrodeMap()
        self.table.setHorizontalHeaderLabels(["Electrode"])
        if header := self.table.horizontalHeader():
            header.setSectionResizeMode(QHeaderView.Stretch)
        self.done_button = button("Use these names", lambda: self.named.emit(",".join(self._names())), primary=True)
        hint = label(
            "Choose a preset, or type each electrode, such as C3. Leave a row empty to ignore it.", "muted", True
        )
        names = card(
            "Which electrode is on which channel?", hint, row(label("Preset"), (self.preset, 1)), (self.table, 1)
        )
        self.setLayout(
            column(
                (row((names, 1), (card("Seen from above", (self._map, 1)), 1)), 1),
                row(button("Back", self.cancelled.emit), None, self.done_button),
            )
        )
        self.preset.currentTextChanged.connect(lambda name: self._fill(PRESETS.get(name, ())))
        self.table.itemChanged.connect(self._draw)

    def show_stream(self, info: StreamInfo) -> None:
        self.table.setRowCount(len(info.channels))
        self.table.setVerticalHeaderLabels([f" {n}  {text[:24]} " for n, text in enumerate(info.labels, 1)])
        self.preset.clear()
        self.preset.addItems(["", *(name for name, names in PRESETS.items() if len(names) <= len(info.channels))])
        self._fill(tuple((channel.kind == "eeg" and canonical(channel.label)) or "" for channel in info.channels))

    def _fill(self, names: tuple[str, ...]) -> None:
        for index in range(self.table.rowCount()):
            self.table.setItem(index, 0, QTableWidgetItem(names[index] if index < len(names) else ""))

    def _names(self) -> list[str]:
        items = [self.table.item(index, 0) for index in range(self.table.rowCount())]
        return [(item and item.text().strip()) or IGNORED for item in items]

    def _draw(self) -> None:
        known = tuple(filter(None, map(canonical, self._names())))
        self._map.show_electrodes(known, {}, ())
        self.done_button.setEnabled(bool(known))
