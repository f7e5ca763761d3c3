"""Past runs: their reports, and each participant's progress over visits."""

from functools import partial
from html import escape
from pathlib import Path

import numpy as np
import pyqtgraph as pg
from PyQt5.QtWidgets import QDialog, QWidget

from bci_online.app.controls import explained
from bci_online.app.flow import Flow
from bci_online.app.method import TASKS
from bci_online.app.progress import progress, result_in_words
from bci_online.app.run import rewrite_report
from bci_online.gui.bids_button import BidsButton
from bci_online.gui.widgets import (
    button,
    card,
    choices,
    column,
    fill_table,
    label,
    open_file,
    plot,
    row,
    set_label,
    table,
)
from bci_online.reports.palette import INK, SERIES
from bci_online.storage.history import RECORDING, REPORT, RunRecord, load_history
from bci_online.storage.preferences import ACTIVITIES

_HEADER = ("Date", "Participant", "Visit", "Run", "Task", "Activity", "Result", "Notes")


class HistoryDialog(QDialog):
    """The runs in the folder that sessions are saved in, the newest first."""

    def __init__(self, parent: QWidget, flow: Flow) -> None:
        super().__init__(parent)
        self.setWindowTitle("History")
        self.resize(min(1300, round(0.94 * parent.width())), min(820, round(0.94 * parent.height())))
        self._flow, folder = flow, Path(flow.setup.folder).expanduser()
        self._records: list[RunRecord] = []
        self._listed: list[RunRecord] = []
        self.person, self.runs = choices({"": "Everyone"}, "Whose runs to list"), table(_HEADER, "Notes")
        self.person.setMinimumWidth(220)
        self.plot, self.caption = plot("visit"), label("", "muted", wrap=True)
        self.plot.getAxis("left").setTicks([[(value, f"{value}%") for value in range(0, 101, 25)]])
        self._legend = self.plot.addLegend(offset=(-5, -5), labelTextColor=INK)
        self.report_button = button("Open the report", self._open_report, "primary")
        self.bids_button = BidsButton(flow, self._chosen_recordings, "The selected runs, or else all that are listed")
        top = row(label("Participant"), self.person, None, label(str(folder)[-70:], "muted"))
        foot = row(self.bids_button, (self.bids_button.outcome, 1), button("Close", self.accept), self.report_button)
        self.setLayout(column(top, (card("", self.runs), 3), (card("Progress", self.caption, (self.plot, 1)), 2), foot))
        self.person.currentIndexChanged.connect(self._list)
        self.runs.itemSelectionChanged.connect(self._show_selection)
        self.runs.itemActivated.connect(self._open_report)
        self._list()
        flow.background.run(lambda: load_history(folder), self._loaded)

    def _loaded(self, records: list[RunRecord]) -> None:
        self._records = records
        for key, name in sorted({repr(record.person): _who(record) for record in records}.items()):
            self.person.addItem(name, key)
        self._list()

    def _list(self) -> None:
        wanted = self.person.currentData()
        self._listed = [record for record in reversed(self._records) if wanted in ("", repr(record.person))]
        self.runs.clearSelection()
        fill_table(self.runs, [_row(record) for record in self._listed])
        self._show_selection()

    def _selected(self) -> list[RunRecord]:
        return [self._listed[index] for index in sorted({item.row() for item in self.runs.selectedItems()})]

    def _chosen_recordings(self) -> list[Path]:
        return [record.folder / RECORDING for record in reversed(self._selected() or self._listed)]

    def _show_selection(self) -> None:
        self.report_button.setEnabled(len(self._selected()) == 1)
        self.bids_button.setEnabled(bool(self._listed))
        subject = next((record for record in self._selected() or self._listed if record.participant), None)
        self.plot.clear()
        self.plot.setVisible(bool(subject))
        if not subject:
            self.caption.setText(
                "Progress needs runs with a participant’s ID." if self._records else "There are no runs yet."
            )
            return
        self.caption.setText(f"{_who(subject)}: the accuracy of each visit’s cued trials, with its 95% interval.")
        by_task = progress([record for record in self._records if record.person == subject.person])
        for index, (task, points) in enumerate(by_task.items()):
            visits, accuracy, low, high = np.transpose(points) * [[1], [100], [100], [100]]
            colour, x = SERIES[index % len(SERIES)], visits + 0.04 * index
            self.plot.addItem(pg.ErrorBarItem(x=x, y=accuracy, top=high - accuracy, bottom=accuracy - low, pen=colour))
            name = escape(TASKS.get(task, task))
            self.plot.plot(
                x, accuracy, pen=pg.mkPen(colour, width=2), symbol="o", symbolBrush=colour, symbolPen=None, name=name
            )
        last = max(record.visit for record in self._records if record.person == subject.person)
        self.plot.getAxis("bottom").setTicks([[(visit, str(visit)) for visit in range(1, last + 1)]])
        self.plot.setRange(xRange=(0.5, last + 0.5), yRange=(0, 100))

    def _open_report(self) -> None:
        """A run that ended in a crash gets its report now."""
        for folder in [record.folder for record in self._selected()[:1]]:
            self._flow.background.run(
                partial(_report_in, folder),
                open_file,
                lambda error: set_label(self.bids_button.outcome, explained(error), "bad"),
            )


def _report_in(folder: Path) -> Path:
    if not (folder / REPORT).exists():
        rewrite_report(folder)
    return folder / REPORT


def _who(record: RunRecord) -> str:
    return (record.participant or "No ID") + " (simulated)" * record.simulated + " (played back)" * record.played


def _row(record: RunRecord) -> tuple[str, ...]:
    return (
        f"{record.started:%Y-%m-%d %H:%M}", _who(record), str(record.visit), str(record.run),
        TASKS.get(record.task, record.task), ACTIVITIES.get(record.activity, ""), result_in_words(record),
        " ".join(record.notes.split()),
    )  # fmt: skip
