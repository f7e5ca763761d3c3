"""Keeps the keys that we press for the participant from working our own controls."""

from PyQt5.QtCore import QEvent, QObject
from PyQt5.QtGui import QKeyEvent, QKeySequence, QShortcutEvent

from bci_online.outputs.keys import is_our_tap


class KeyGuard(QObject):
    """An event filter for the whole application."""

    def eventFilter(self, _: QObject | None, event: QEvent | None) -> bool:
        if isinstance(event, QShortcutEvent):
            return is_our_tap(event.key().toString())
        return isinstance(event, QKeyEvent) and is_our_tap(QKeySequence(event.key()).toString())
