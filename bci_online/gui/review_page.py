"""Step 4: what went wrong, the result, and what to do next."""

import os
from pathlib import Path

from PyQt5.QtCore import Qt, QTimer
from PyQt5.QtGui import QPixmap, QResizeEvent
from PyQt5.QtWidgets import QGridLayout, QPlainTextEdit, QWidget

from bci_online.app.controls import in_app_words
from bci_online.app.flow import Flow
from bci_online.app.run import AppRun
from bci_online.gui.bids_button import BidsButton
from bci_online.gui.widgets import (
    button,
    card,
    column,
    fill_table,
    holder,
    label,
    open_file,
    row,
    scrolling,
    set_label,
    table,
)
from bci_online.reports import answers, wording
from bci_online.reports.document import Picture, Report
from bci_online.storage.history import REPORT, visit_recordings

_TWO_COLUMNS = 1250  # pixels


class ReviewPage(QWidget):
    """The report's verdict and figures, and the operator's notes."""

    def __init__(self, flow: Flow, run: AppRun) -> None:
        super().__init__()
        self._flow, self._run, self._report = flow, run, flow.report
        self.problems, self.verdict = label("", "problem", wrap=True), label("Writing the report…", "big", wrap=True)
        self.headline, self.remarks = label("", wrap=True), label("", "muted", wrap=True)
        self.saved = label(
            "Saved in " + str(run.folder).replace(os.sep, os.sep + "\N{ZERO WIDTH SPACE}"), "muted", True
        )
        self.saved.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.notes, self._typing = QPlainTextEdit(), QTimer(self)
        self.notes.setPlaceholderText("Your notes on this run. They go into its report.")
        self.notes.setFixedHeight(84)
        self._typing.setSingleShot(True)
        self._typing.timeout.connect(flow.save_notes)
        self.notes.textChanged.connect(self._note_typed)
        self.again_button = button("Another run", flow.another_run, "primary", "The same participant, still connected")
        self.finish_button = button("Finish this visit", flow.back, tip="Disconnects, for the next participant")
        self.report_button = button("Open the report", lambda: open_file(run.folder / REPORT))
        self.bids_button = BidsButton(flow, self._visit_so_far, "Writes all of this visit’s runs as a BIDS data set")
        folder_button = button("Open the folder", lambda: open_file(run.folder))
        record = run.record
        title = label(
            f"{record.participant}: visit {record.visit}, run {record.run}"
            if record.participant
            else f"Run {record.run}",
            "muted",
        )
        summary = card(
            "", (scrolling(column(title, self.verdict, self.headline, self.remarks, None, self.saved)), 1), self.notes
        )
        summary.setFixedWidth(370)
        self._pictures = scrolling(column())
        foot = row(
            self.report_button,
            folder_button,
            self.bids_button,
            (self.bids_button.outcome, 1),
            self.finish_button,
            self.again_button,
        )
        self.setLayout(column(self.problems, (row(summary, (card("", self._pictures), 1)), 1), foot))
        self.problems.hide()
        self._drawn_for = 0
        self._set_done(False)

    def show_outcome(self) -> None:
        self._report = report = self._flow.report
        self._set_done(True)
        if not report:
            self.verdict.setText("There is no report")
            set_label(self.problems, self._flow.why_no_report)
            self.report_button.setEnabled(False)
            return
        figures, record, best = report.figures, self._run.record, self._run.best_score
        set_label(self.problems, "\n".join(map(in_app_words, report.problems[:4])))
        if figures["trials"] and not figures["scored"]:
            verdict = "No trial was decided"
        elif "choices" in figures:
            verdict = (
                "Control was shown" if figures["verified"] or figures["verified_choices"] else "Control was not shown"
            )
        elif wording.is_too_short(figures):
            verdict = wording.TOO_FEW
        else:
            verdict = wording.verdict(figures, separator="\n") or "The run is saved"
        game = f"{record.score} points. " + (
            "A new best! " if record.score > best > 0 else f"The best is {best}. " * bool(best)
        )
        self.verdict.setText(verdict)
        self.headline.setText(f"{game}\n" * (record.activity == "game") + wording.headline(figures))
        remarks = filter(None, [*report.remarks(), wording.transport(figures)])
        self.remarks.setText("\n\n".join(map(in_app_words, remarks)))
        self._lay_out_pictures()

    def _note_typed(self) -> None:
        self._flow.notes = self.notes.toPlainText().strip()
        self._typing.start(800)

    def resizeEvent(self, _: QResizeEvent | None) -> None:
        if self._report and abs(self._pictures.width() - self._drawn_for) > 20:
            self._lay_out_pictures()

    def _set_done(self, done: bool) -> None:
        for control in (self.again_button, self.finish_button, self.report_button, self.bids_button, self.notes):
            control.setEnabled(done)

    def _visit_so_far(self) -> list[Path]:
        self._flow.save_notes()
        return visit_recordings(self._run.record, self._flow.connection.records if self._flow.connection else [])

    def _lay_out_pictures(self) -> None:
        assert self._report
        self._drawn_for = self._pictures.width()
        columns, grid = 1 + (self._drawn_for >= _TWO_COLUMNS), QGridLayout()
        parts = [_answers(self._report)] if self._report.answers else []
        parts += [self._picture(picture, (self._drawn_for - 40) // columns) for picture in self._report.pictures]
        for index, part in enumerate(parts):
            grid.addWidget(part, *divmod(index, columns))
        sheet = holder(column(grid, None))
        sheet.setObjectName("sheet")
        self._pictures.setWidget(sheet)

    def _picture(self, picture: Picture, room: int) -> QWidget:
        image, pixels, ratio = label(), QPixmap(), self.devicePixelRatioF()
        pixels.loadFromData(picture.png)
        pixels = pixels.scaledToWidth(
            round(min(picture.width, room) * ratio), Qt.TransformationMode.SmoothTransformation
        )
        pixels.setDevicePixelRatio(ratio)
        image.setPixmap(pixels)
        return holder(column(label(picture.title, "title"), label(picture.caption, "muted", wrap=True), image, None))


def _answers(report: Report) -> QWidget:
    log = table(answers.HEADER, "Question")
    fill_table(log, [answer.row() for answer in report.answers])
    log.setFixedHeight(min(300, 40 + 31 * len(report.answers)))
    return holder(column(label("Answers", "title"), label(wording.CHOICE_LIMITS, "muted", wrap=True), log, None))
