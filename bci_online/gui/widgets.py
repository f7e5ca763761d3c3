"""The app's look, and small builders for its widgets. Every label shows its text as text, never as markup."""

from collections.abc import Callable
from typing import Any

import pyqtgraph as pg
from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import (
    QBoxLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from bci_online.reports.palette import ALERT, CLASSES, INK, MUTED, RULE

ACCENT = CLASSES[0]
DASHED = pg.mkPen(MUTED, width=1, style=Qt.PenStyle.DashLine)
STYLE = f"""
QWidget {{ color: {INK}; font-size: 14px }}
QWidget:disabled {{ color: #9AA4B0 }}
QMainWindow, QDialog {{ background: #F1F4F8 }}
QFrame[role=card] {{ background: white; border: 1px solid {RULE}; border-radius: 8px }}
QFrame[role=header] {{ background: white; border-bottom: 1px solid {RULE} }}
QLabel[role=title] {{ font-size: 15px; font-weight: bold }}
QLabel[role=big] {{ font-size: 22px; font-weight: bold }}
QLabel[role=muted] {{ color: {MUTED}; font-size: 13px }}
QLabel[role=step] {{ color: {MUTED}; padding: 6px 14px }}
QLabel[role=step]:enabled {{ color: white; background: {ACCENT}; border-radius: 14px; font-weight: bold }}
QLabel[role=alert] {{ background: #FFF3E8; border-left: 4px solid {ALERT}; padding: 8px 12px }}
QLabel[role=badge] {{ background: #F0E442; border-radius: 4px; padding: 4px 10px; font-weight: bold }}
QPushButton {{ background: white; border: 1px solid #B4BEC9; border-radius: 6px; padding: 7px 16px }}
QPushButton:hover {{ border-color: {ACCENT} }}
QPushButton[role=primary] {{ background: {ACCENT}; border-color: {ACCENT}; color: white; font-weight: bold;
    padding: 9px 28px }}
QPushButton[role=primary]:disabled {{ background: #B9C6D3; border-color: #B9C6D3 }}
QLineEdit, QComboBox, QSpinBox {{ min-height: 26px }}
QListWidget, QTableWidget, QScrollArea, #pictures {{ border: none; background: white; outline: none }}
QListWidget::item {{ padding: 10px; border-radius: 6px }}
QListWidget::item:selected {{ background: #DCECF7; color: {INK} }}
QProgressBar {{ border: none; background: {RULE}; border-radius: 4px; max-height: 8px }}
QProgressBar::chunk {{ background: {ACCENT}; border-radius: 4px }}
"""
Part = QWidget | QLayout | None | tuple[QWidget | QLayout, int]
"""None is empty space that stretches, and a pair gives a part's share of the room."""


def label(text: str = "", role: str = "", wrap: bool = False) -> QLabel:
    widget = QLabel()
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setText(text)
    widget.setProperty("role", role)
    widget.setWordWrap(wrap)
    return widget


def button(text: str, action: Callable[[], None], primary: bool = False) -> QPushButton:
    widget = QPushButton(text)
    if primary:
        widget.setProperty("role", "primary")
    widget.clicked.connect(lambda: action())  # without the argument that Qt would pass
    return widget


def _filled(layout: QBoxLayout, parts: tuple[Part, ...]) -> QBoxLayout:
    layout.setSpacing(10)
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
    layout.setContentsMargins(16, 12, 16, 12)
    frame.setLayout(layout)
    return frame


def plot(bottom: str, left: str = "") -> Any:
    """A plot that the mouse cannot disturb."""
    widget = pg.PlotWidget(background="w", enableMenu=False)
    widget.setMouseEnabled(False, False)
    widget.hideButtons()
    widget.setSizePolicy(
        QSizePolicy.Ignored, QSizePolicy.Ignored
    )  # the layout's stretch factors set its size, not its size hint
    widget.setMinimumHeight(90)
    for side, text in (("bottom", bottom), ("left", left)):
        axis = widget.getAxis(side)
        axis.setPen(RULE)
        axis.setTextPen(MUTED)
        axis.enableAutoSIPrefix(False)
        axis.setStyle(maxTickLevel=0)
        if text:
            axis.setLabel(text)
    return widget
