"""Where the participant's view is: in the operator's window, floating above it, or filling a screen."""

from PyQt5.QtCore import QObject, QPoint, QRect, Qt, pyqtSignal
from PyQt5.QtGui import QCloseEvent, QGuiApplication, QScreen
from PyQt5.QtWidgets import QWidget

from bci_online.gui.participant.view import SceneView
from bci_online.gui.widgets import column
from bci_online.storage.preferences import EMBEDDED, FLOATING


def screens() -> dict[str, QScreen]:
    return {screen.name() or str(number): screen for number, screen in enumerate(QGuiApplication.screens(), 1)}


def places() -> dict[str, str]:
    """Each place that the view can have, in words."""
    named = {name: f"Fill screen {number}" for number, name in enumerate(screens(), 1)}
    return {EMBEDDED: "In this window", FLOATING: "In a small window, on top"} | named


class _Window(QWidget):
    closed = pyqtSignal()

    def closeEvent(self, _: QCloseEvent | None) -> None:
        self.closed.emit()


class Display(QObject):
    """Keeps the view where the participant can see it, and says when they no longer can."""

    hidden = pyqtSignal()

    def __init__(self, view: SceneView, place: str, needs_focus: bool) -> None:
        """With `needs_focus`, an embedded view counts as buried when another program comes to the front."""
        super().__init__(view)
        self._view, self._place, self._needs_focus = view, place if place in places() else EMBEDDED, needs_focus
        self.window: _Window | None = None
        self._was_seen = self._was_active = False
        if self._place != EMBEDDED:
            self.window = _Window(None, Qt.WindowType.WindowStaysOnTopHint)
            self.window.setWindowTitle("bci-online: participant")
            self.window.setLayout(layout := column(view))
            layout.setContentsMargins(0, 0, 0, 0)
            self.window.closed.connect(self.hidden)

    def open(self, preview: QWidget) -> None:
        """A floating window takes the place of the preview, and so covers nothing else."""
        window, screen = self.window, screens().get(self._place)
        if window and screen:
            window.setGeometry(screen.geometry())
            window.setCursor(Qt.CursorShape.BlankCursor)
            window.showFullScreen()
        elif window and not (window.isVisible() and not window.isMinimized()):
            window.setGeometry(QRect(preview.mapToGlobal(QPoint(0, 0)), preview.size()))
            window.showNormal()
        if window:
            window.activateWindow()

    def check(self) -> None:
        """Call it every frame. A window of its own stays on top, so only an embedded view can be buried."""
        top = self._view.window()
        handle = top.windowHandle() if top else None
        is_seen = bool(top and handle and handle.isExposed() and self._view.isVisible() and not top.isMinimized())
        is_active = QGuiApplication.applicationState() == Qt.ApplicationState.ApplicationActive
        buried = self._was_active and not is_active and self._needs_focus and not self.window
        if (self._was_seen and not is_seen) or buried:
            self.hidden.emit()
        self._was_seen, self._was_active = is_seen, is_active

    def close(self) -> None:
        if self.window:
            self.window.closed.disconnect()
            self.window.close()
            self.window.deleteLater()
