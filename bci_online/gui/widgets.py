"""Small builders for the app's widgets. Every label shows its text as text, never as markup."""

from collections.abc import Callable, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any, TypeVar

import pyqtgraph as pg
from PyQt5.QtCore import Qt, QUrl
from PyQt5.QtGui import QDesktopServices
from PyQt5.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QHeaderView,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QSpinBox,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from bci_online.reports.palette import MUTED, RULE

DASHED = pg.mkPen(MUTED, width=1, style=Qt.PenStyle.DashLine)
Part = QWidget | QLayout | None | tuple[QWidget | QLayout, int]
"""None is empty space that stretches, and a pair gives a part's share of the room."""
Widget = TypeVar("Widget", bound=QWidget)


def label(text: str = "", role: str = "", wrap: bool = False) -> QLabel:
    widget = QLabel()
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setText(text)
    widget.setProperty("role", role)
    widget.setWordWrap(wrap)
    return widget


def set_label(widget: QLabel, text: str, role: str | None = None) -> None:
    """Change a label, which is hidden while it has no text."""
    widget.setText(text)
    widget.setVisible(bool(text))
    if role is not None and role != widget.property("role") and (style := widget.style()):
        widget.setProperty("role", role)
        style.polish(widget)


def tipped(widget: Widget, tip: str) -> Widget:
    widget.setToolTip(f"<qt>{escape(tip)}</qt>" if tip else "")  # as rich text, so that it wraps
    return widget


def choices(entries: Mapping[Any, str], tip: str = "") -> QComboBox:
    """A list of texts, each with its value."""
    box = tipped(QComboBox(), tip)
    for value, text in entries.items():
        box.addItem(text, value)
    return box


def select(box: QComboBox, value: Any, text_if_new: str = "") -> None:
    """Without the signal that a user's selection sends. An unknown value is added, or else the first is taken."""
    box.blockSignals(True)
    if box.findData(value) < 0 and text_if_new:
        box.addItem(text_if_new, value)
    box.setCurrentIndex(max(0, box.findData(value)))
    box.blockSignals(False)


def number_box(least: int, most: int, suffix: str = "", tip: str = "") -> QSpinBox:
    box = tipped(QSpinBox(), tip)
    box.setRange(least, most)
    box.setSuffix(suffix)
    return box


def table(header: Sequence[str], widest: str) -> QTableWidget:
    """For reading, a row at a time. The column `widest` gets the room that the others leave."""
    widget = QTableWidget(0, len(header))
    widget.setHorizontalHeaderLabels(header)
    widget.setEditTriggers(QTableWidget.NoEditTriggers)
    widget.setSelectionBehavior(QTableWidget.SelectRows)
    widget.setShowGrid(False)
    widget.setWordWrap(False)
    top, side = widget.horizontalHeader(), widget.verticalHeader()
    assert top is not None and side is not None
    top.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
    top.setHighlightSections(False)
    top.setSectionResizeMode(QHeaderView.ResizeToContents)
    top.setSectionResizeMode(header.index(widest), QHeaderView.Stretch)
    side.hide()
    return widget


def fill_table(widget: QTableWidget, rows: Sequence[Sequence[str]]) -> None:
    widget.setRowCount(len(rows))
    for index, cells in enumerate(rows):
        for place, text in enumerate(cells):
            item = QTableWidgetItem(text)
            item.setToolTip(f"<qt>{escape(text)}</qt>" if len(text) > 12 else "")  # it may be cut short
            widget.setItem(index, place, item)


def scrolling(layout: QLayout) -> QScrollArea:
    """So that no page needs more height than a small screen has."""
    area, sheet = QScrollArea(), holder(layout)
    sheet.setObjectName("sheet")
    area.setWidget(sheet)
    area.setWidgetResizable(True)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    return area


def open_file(path: Path) -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(str(path.resolve())))


def button(text: str, action: Callable[[], None], role: str = "", tip: str = "") -> QPushButton:
    widget = tipped(QPushButton(text), tip)
    widget.setProperty("role", role)
    widget.setAutoDefault(False)
    widget.clicked.connect(lambda: action())  # without the argument that Qt would pass
    return widget


def _filled(layout: QBoxLayout, parts: tuple[Part, ...]) -> QBoxLayout:
    layout.setSpacing(8)
    for part in parts:
        item, share = part if isinstance(part, tuple) else (part, 0)
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, QLayout):
            layout.addLayout(item, share)
        else:
            layout.addWidget(item, share)
    return layout


def row(*parts: Part) -> QBoxLayout:
    return _filled(QHBoxLayout(), parts)


def column(*parts: Part) -> QBoxLayout:
    return _filled(QVBoxLayout(), parts)


def holder(layout: QLayout) -> QWidget:
    """A layout as a widget, so that it can be hidden."""
    widget = QWidget()
    layout.setContentsMargins(0, 0, 0, 0)
    widget.setLayout(layout)
    return widget


def card(title: str, *parts: Part) -> QFrame:
    frame = QFrame()
    frame.setProperty("role", "card")
    layout = column(label(title, "title"), *parts) if title else column(*parts)
    layout.setContentsMargins(14, 10, 14, 10)
    frame.setLayout(layout)
    return frame


def plot(bottom: str, left: str = "") -> Any:
    """A plot that the mouse cannot disturb."""
    widget = pg.PlotWidget(background="w", enableMenu=False)
    widget.setMouseEnabled(False, False)
    widget.hideButtons()
    widget.setSizePolicy(QSizePolicy.Ignored, QSizePolicy.Ignored)  # the layout's shares set its size
    widget.setMinimumHeight(70)
    for side, text in (("bottom", bottom), ("left", left)):
        axis = widget.getAxis(side)
        axis.setPen(RULE)
        axis.setTextPen(MUTED)
        axis.enableAutoSIPrefix(False)
        axis.setStyle(maxTickLevel=0)
        if text:
            axis.setLabel(text)
    return widget
