"""The electrodes' condition, as a map and in words."""

from collections.abc import Collection, Mapping

from PyQt5.QtGui import QColor, QPixmap
from PyQt5.QtWidgets import QWidget

from bci_online.app.connection import PreparedStream
from bci_online.common.errors import counted, in_english
from bci_online.gui.head_map import ElectrodeMap
from bci_online.gui.widgets import column, label, row, set_label
from bci_online.reports.palette import QUALITY
from bci_online.reports.wording import fault_lines


class ElectrodePanel(QWidget):
    """Every fault is listed, and an electrode without usable signal is not shown as used."""

    def __init__(self, stream: PreparedStream) -> None:
        super().__init__()
        self._stream, self.map = stream, ElectrodeMap()
        self.verdict, self.used = label("Checking the electrodes…", "waiting", wrap=True), label("", "muted", wrap=True)
        key = []
        for fault, colour in QUALITY.items():
            swatch, picture = label(), QPixmap(10, 10)
            picture.fill(QColor(colour))
            swatch.setPixmap(picture)
            key += [swatch, label("hum" if fault == "mains" else fault, "muted")]
        layout = column(self.verdict, (self.map, 1), row(None, *key, None), self.used)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(4)
        self.setLayout(layout)
        self.show_faults({}, ())

    def show_faults(self, faults: Mapping[str, str], dead: Collection[str]) -> None:
        monitor, wanted = self._stream.monitor, self._stream.decoder.channels
        used, lost = [name for name in wanted if name not in dead], [name for name in wanted if name in dead]
        self.map.show_electrodes(monitor.electrodes, faults, used)
        text = f"The decoder uses the {counted(len(used), 'electrode')} with a dark ring"
        self.used.setText(f"{text}, and cannot use {in_english(lost)}." if lost else f"{text}.")
        if lines := fault_lines(faults):
            set_label(self.verdict, "\n".join(f"{line}." for line in lines), "bad" if lost else "waiting")
        elif monitor.has_judged:
            set_label(self.verdict, f"All {len(monitor.electrodes)} electrodes look good.", "good")
