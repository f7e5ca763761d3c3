"""The main window. It shows the flow's stage, and passes the user's requests on to it."""

import time

from PyQt5.QtCore import Qt, QTimer
from PyQt5.QtGui import QCloseEvent
from PyQt5.QtWidgets import QApplication, QDialog, QMainWindow, QMessageBox, QShortcut, QWidget

from bci_online.app.connection import Connection
from bci_online.app.flow import Confirmation, Flow, Stage
from bci_online.gui.check_page import CheckPage
from bci_online.gui.connect_page import ConnectPage
from bci_online.gui.frame import Frame
from bci_online.gui.help import HelpDialog
from bci_online.gui.history_dialog import HistoryDialog
from bci_online.gui.key_guard import KeyGuard
from bci_online.gui.naming_page import NamingPage
from bci_online.gui.pictures import app_icon
from bci_online.gui.review_page import ReviewPage
from bci_online.gui.run_page import RunPage
from bci_online.gui.style import STYLE

_TICK_MS = 7  # finer than a screen's frames, since cues are timed by it
_FRAME = 0.03  # seconds between drawings of the plots
_DRAWING = 0.012  # seconds that one usually takes at most


class MainWindow(QMainWindow):
    """The operator's window, with a page for each step of a `Flow`."""

    def __init__(self, flow: Flow) -> None:
        super().__init__()
        self.flow = flow
        self.setWindowTitle("bci-online")
        self.setWindowIcon(app_icon())
        self.setStyleSheet(STYLE)
        if screen := self.screen():
            room = screen.availableGeometry()
            self.resize(min(room.width(), max(1280, round(0.9 * room.width()))), round(0.92 * room.height()))
        self.frame = Frame(flow.dismiss_message, self._open_history, self._open_help)
        self.setCentralWidget(self.frame)
        self.connect_page = ConnectPage(flow)
        self.page: QWidget = self.connect_page
        self.dialog: QDialog | None = None
        """The one that was opened last."""
        self._asked: Confirmation | None = None
        self._key_guard, self._guarding = KeyGuard(self), False
        QShortcut("F1", self).activated.connect(self.frame.help_button.click)
        self._frame_due = 0.0
        self._timer = QTimer(self)
        self._timer.setTimerType(Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)
        self._timer.start(_TICK_MS)
        flow.on_stage = self._show_stage
        self._show_stage(flow.stage)

    def closeEvent(self, event: QCloseEvent | None) -> None:
        self.flow.close()
        if event and self.flow.stage != Stage.CLOSED:
            event.ignore()  # the session is being saved, and the flow closes when that is done

    def _tick(self) -> None:
        self.flow.tick()
        if isinstance(self.page, RunPage):
            self.page.present_scene()
        if (now := time.monotonic()) >= self._frame_due and not self._output_is_near():
            self._frame_due = max(self._frame_due + _FRAME, now)
            self._show_status()
            if isinstance(self.page, RunPage | CheckPage):
                self.page.draw()

    def _output_is_near(self) -> bool:
        """Drawing competes with the acquisition thread for the interpreter, and often for its core."""
        presenter = self.flow.presenter
        return bool(presenter and presenter.stream.monitor.expects_block(within=_DRAWING))

    def _show_status(self) -> None:
        flow = self.flow
        self.frame.show_message(flow.message)
        self.connect_page.show_progress(flow.progress)
        acquisition = flow.connection.session.acquisition if flow.connection else None
        state = acquisition.state if acquisition and not acquisition.finished.is_set() else ""
        self.frame.show_connection_state(state, acquisition.info if acquisition else None)
        if flow.confirmation is not self._asked:
            self._ask(flow.confirmation)
        # A filter on the whole application slows every event, so it is there only while keys may be pressed.
        if not self._guarding and flow.sending.targets.get("keys") and (application := QApplication.instance()):
            self._guarding = True
            application.installEventFilter(self._key_guard)

    def _ask(self, confirmation: Confirmation | None) -> None:
        if self._asked and self.dialog:
            self.dialog.hide()
        self._asked = confirmation
        if not confirmation:
            return
        box = self.dialog = QMessageBox(QApplication.activeWindow() or self)
        box.setStyleSheet(STYLE)
        box.setWindowTitle("bci-online")
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setText(f"{confirmation.title}\n\n{confirmation.text}")
        yes = box.addButton(confirmation.yes, QMessageBox.AcceptRole)
        box.setDefaultButton(box.addButton(confirmation.no, QMessageBox.RejectRole))

        def answered() -> None:
            self._asked = None
            self.flow.confirm(box.clickedButton() is yes)

        box.finished.connect(answered)
        box.open()

    def _open_history(self) -> None:
        self.dialog = HistoryDialog(self, self.flow)
        self.dialog.open()

    def _open_help(self) -> None:
        self.dialog = HelpDialog(self)
        self.dialog.open()

    def _show_stage(self, stage: Stage) -> None:
        self._show_status()
        if stage == Stage.CHOOSING:
            self._show_page(self.connect_page, 0)
        elif stage == Stage.CLOSED:
            self._timer.stop()
            self.close()
        elif self.flow.connection:
            self._show_connected_stage(stage, self.flow.connection)

    def _show_connected_stage(self, stage: Stage, connection: Connection) -> None:
        # A page that is already showing keeps what the user has typed, when the flow returns to it with an error.
        flow, page = self.flow, self.page
        match stage:
            case Stage.NAMING if not isinstance(page, NamingPage):
                page = NamingPage(connection.stream.info if connection.stream else connection.info)
                page.named.connect(flow.use_names)
                page.cancelled.connect(flow.keep_names)
                self._show_page(page, 1 if connection.stream else 0)
            case Stage.CHECKING if not isinstance(page, CheckPage):
                self._show_page(CheckPage(flow, connection), 1)
            case Stage.RUNNING if flow.presenter:
                self._show_page(RunPage(flow, flow.presenter), 2)
            case Stage.SAVING if flow.run:
                self._show_page(ReviewPage(flow, flow.run), 3)
            case Stage.REVIEWING if isinstance(page, ReviewPage):
                page.show_outcome()

    def _show_page(self, page: QWidget, step: int) -> None:
        previous, self.page = self.page, page
        self.frame.show_page(page, step)
        if isinstance(previous, RunPage):
            previous.display.close()
        if previous is not self.connect_page:
            previous.deleteLater()
