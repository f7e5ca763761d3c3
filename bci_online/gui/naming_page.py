"""Which electrode is on which channel, and how to wire a cap."""

from PyQt5.QtCore import pyqtSignal
from PyQt5.QtGui import QColor
from PyQt5.QtWidgets import QAbstractItemDelegate, QHeaderView, QTableWidget, QTableWidgetItem, QWidget

from bci_online.app.wiring import WIRINGS
from bci_online.common.errors import suggestion
from bci_online.common.stream import StreamInfo
from bci_online.dsp.electrodes import ELECTRODES, canonical
from bci_online.dsp.montage import IGNORED
from bci_online.gui.head_map import ElectrodeMap
from bci_online.gui.widgets import button, card, choices, column, label, row, select, set_label


class _NameTable(QTableWidget):
    """Enter goes on to the next row, as in a spreadsheet."""

    def closeEditor(self, editor: QWidget | None, hint: QAbstractItemDelegate.EndEditHint) -> None:
        super().closeEditor(editor, hint)
        if hint == QAbstractItemDelegate.EndEditHint.SubmitModelCache:
            self.setCurrentCell(min(self.currentRow() + 1, self.rowCount() - 1), 0)


class NamingPage(QWidget):
    """A table with a row for each channel, and a head that shows where each pin goes."""

    named = pyqtSignal(str)
    """The names, as `--labels` takes them."""
    cancelled = pyqtSignal()

    def __init__(self, info: StreamInfo) -> None:
        super().__init__()
        self._info, count = info, len(info.channels)
        self._wirings = {name: wiring for name, wiring in WIRINGS.items() if len(wiring.electrodes) <= count}
        fitting = sorted(self._wirings.values(), key=lambda wiring: -len(wiring.electrodes))
        self.preset = choices(
            {"": "As in the table"} | {one.preset: one.title for one in fitting}, "How the cap is wired"
        )
        self.table, self.map = _NameTable(count, 1), ElectrodeMap()
        self.table.setHorizontalHeaderLabels(["Electrode"])
        if header := self.table.horizontalHeader():
            header.setSectionResizeMode(QHeaderView.Stretch)
        self.fault, self.advice = label("", "bad", wrap=True), label("", wrap=True)
        self.done_button = button("Use these names", lambda: self.named.emit(",".join(self._names())), "primary")
        hint = "The names must match how the cap is really wired. Choose a wiring, or type each electrode, such as C3. "
        hint += "An empty row is ignored."
        top = row(label("Wiring"), (self.preset, 1))
        names = card(
            "Which electrode is on which channel?", label(hint, "muted", True), top, (self.table, 1), self.fault
        )
        picture = card("Seen from above", (self.map, 1), self.advice)
        foot = row(button("Back", self.cancelled.emit), None, self.done_button)
        self.setLayout(column((row((names, 2), (picture, 3)), 1), foot))
        self._fill(tuple((channel.kind == "eeg" and canonical(channel.label)) or "" for channel in info.channels))
        self.preset.currentIndexChanged.connect(self._use_preset)
        self.table.itemChanged.connect(self._check)

    def _use_preset(self) -> None:
        if wiring := self._wirings.get(self.preset.currentData()):
            self._fill(wiring.electrodes)

    def _fill(self, names: tuple[str, ...]) -> None:
        self.table.blockSignals(True)
        for index in range(self.table.rowCount()):
            self.table.setItem(index, 0, QTableWidgetItem(names[index] if index < len(names) else ""))
        self._check()

    def _names(self) -> list[str]:
        items = [self.table.item(index, 0) for index in range(self.table.rowCount())]
        return [(item and item.text().strip()) or IGNORED for item in items]

    def _check(self) -> None:
        typed = self._names()
        names, faults = [canonical(text) for text in typed], []
        self.table.blockSignals(True)
        for index, (text, name) in enumerate(zip(typed, names, strict=True)):
            fault = (
                f"{name} is named twice." if name and names.count(name) > 1 else "" if name else _not_an_electrode(text)
            )
            faults += [fault] if fault else []
            if item := self.table.item(index, 0):
                item.setBackground(QColor("#F9D3CF" if fault else "white"))
        self.table.blockSignals(False)
        set_label(self.fault, faults[0] if faults else "")
        self.done_button.setEnabled(any(names) and not faults)
        self._show_wiring(names)

    def _show_wiring(self, names: list[str | None]) -> None:
        given = {name: index for index, name in enumerate(names) if name}
        wiring = next((one for one in self._wirings.values() if tuple(names[: len(given)]) == one.electrodes), None)
        select(self.preset, wiring.preset if wiring else "")
        pins = dict(enumerate(wiring.pins if wiring else ()))
        titles = [f" {index + 1}  {pins.get(index) or text[:24]} " for index, text in enumerate(self._info.labels)]
        self.table.setVerticalHeaderLabels(titles)
        short = {name: pins.get(index, str(index + 1)).replace("Daisy ", "D ") for name, index in given.items()}
        self.map.show_electrodes(tuple(given), {}, (), short if len(given) <= 16 else None)
        set_label(self.advice, f"{wiring.ears} {wiring.expectation()}".strip() if wiring else "")


def _not_an_electrode(text: str) -> str:
    if text == IGNORED:
        return ""
    hint = suggestion(text, ELECTRODES)
    return f"“{text}” is not an electrode. {hint if hint.endswith('?') else 'Use names such as C3, Cz and C4.'}"
