"""Step 4: the result, and where everything was saved."""

import os
from pathlib import Path

from PyQt5.QtCore import Qt, QUrl, pyqtSignal
from PyQt5.QtGui import QDesktopServices, QPixmap
from PyQt5.QtWidgets import QScrollArea, QWidget

from bci_online.app.connection import REPORT
from bci_online.gui.widgets import Part, button, card, column, holder, label, row
from bci_online.reports import wording
from bci_online.reports.document import Report


class ReviewPage(QWidget):
    """The report's verdict and figures, with buttons that open the report and its folder."""

    again = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.verdict, self.headline = label("", "big", wrap=True), label("", wrap=True)
        self._remarks, self.saved = label("", "muted", wrap=True), label("", "muted", wrap=True)
        self.saved.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._pictures = QScrollArea()
        self._pictures.setWidgetResizable(True)
        self._folder = Path()
        self.report_button = button("Open the report", lambda: _open(self._folder / REPORT), primary=True)
        self.again_button = button("New session", self.again.emit)
        summary = card("", self.verdict, self.headline, self._remarks, None, self.saved)
        buttons = row(
            self.again_button, None, button("Open the folder", lambda: _open(self._folder)), self.report_button
        )
        self.setLayout(column((row((summary, 1), (card("", self._pictures), 3)), 1), buttons))

    def show_waiting(self, folder: Path) -> None:
        self._folder = folder
        self._show("Writing the report…", "", [], done=False)
        wrappable = str(folder).replace(os.sep, os.sep + "\N{ZERO WIDTH SPACE}")
        self.saved.setText(f"Saved in {wrappable}")
        self._pictures.setWidget(QWidget())

    def show_failure(self, reason: str) -> None:
        self._show("There is no report", reason, [], done=True)
        self.report_button.setEnabled(False)

    def show_report(self, report: Report) -> None:
        figures = report.figures
        verdict = wording.verdict(figures, separator="\n")
        remarks = [*report.remarks(), wording.transport(figures)]
        self._show(verdict or "Session complete", wording.headline(figures), remarks, done=True)
        parts: list[Part] = []
        for title, caption, png, width in report.pictures:
            picture, pixels = label(), QPixmap()
            pixels.loadFromData(png)
            ratio = self.devicePixelRatioF()
            pixels = pixels.scaledToWidth(round(width * ratio), Qt.TransformationMode.SmoothTransformation)
            pixels.setDevicePixelRatio(ratio)
            picture.setPixmap(pixels)
            parts += [label(title, "title"), label(caption, "muted", wrap=True), picture]
        sheet = holder(column(*parts, None))
        sheet.setObjectName("pictures")
        self._pictures.setWidget(sheet)

    def _show(self, verdict: str, headline: str, remarks: list[str], done: bool) -> None:
        self.verdict.setText(verdict)
        self.headline.setText(headline)
        self._remarks.setText("\n\n".join(filter(None, remarks)))
        self.report_button.setEnabled(done)
        self.again_button.setEnabled(done)


def _open(path: Path) -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(str(path.resolve())))
