"""The main window. It shows the flow's stage, and passes the user's requests on to it."""

from PyQt5.QtCore import Qt, QTimer
from PyQt5.QtGui import QCloseEvent
from PyQt5.QtWidgets import QMainWindow

from bci_online.app.connection import Connection
from bci_online.app.flow import Flow, Stage
from bci_online.gui.check_page import CheckPage
from bci_online.gui.connect_page import ConnectPage
from bci_online.gui.frame import Frame
from bci_online.gui.naming_page import NamingPage
from bci_online.gui.review_page import ReviewPage
from bci_online.gui.run_page import RunPage
from bci_online.gui.widgets import STYLE

_TICK_MS = 7  # finer than a screen's frames, since cues are timed by it
_TICKS_A_FRAME = 4


class MainWindow(QMainWindow):
    """The operator's window, with a page for each step of a `Flow`."""

    def __init__(self, flow: Flow) -> None:
        super().__init__()
        self.flow = flow
        self.setWindowTitle("bci-online")
        self.setStyleSheet(STYLE)
        self.resize(1280, 700)
        self.frame = Frame(flow.dismiss_message)
        self.setCentralWidget(self.frame)
        self.connect_page, self.naming_page = ConnectPage(flow), NamingPage()
        self.check_page, self.review_page = CheckPage(flow.setup), ReviewPage()
        self.run_page: RunPage | None = None
        self.naming_page.named.connect(flow.use_names)
        self.check_page.rename_requested.connect(flow.rename_channels)
        self.check_page.start_requested.connect(flow.start)
        for signal in (self.naming_page.cancelled, self.check_page.cancelled, self.review_page.again):
            signal.connect(flow.back)
        self._ticks = 0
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
        self._ticks += 1
        if self.run_page:
            self.run_page.present_scene()
        if self._ticks % _TICKS_A_FRAME == 0:
            self._show_status()
            if self.run_page:
                self.run_page.draw()
            elif self.flow.stage == Stage.CHECKING:
                self.check_page.draw()

    def _show_status(self) -> None:
        self.frame.show_message(self.flow.message)
        self.connect_page.show_progress(self.flow.progress)
        if self.flow.connection:
            acquisition = self.flow.connection.session.acquisition
            state = "" if acquisition.finished.is_set() else acquisition.state
            self.frame.show_connection_state(state, acquisition.info)
        else:
            self.frame.show_connection_state("", None)

    def _show_stage(self, stage: Stage) -> None:
        self._show_status()
        self.check_page.start_button.setEnabled(stage == Stage.CHECKING)
        if stage == Stage.CHOOSING:
            self.frame.show_page(self.connect_page, 0)
        elif stage == Stage.CLOSED:
            self._timer.stop()
            self.close()
        elif self.flow.connection:
            self._show_connected_stage(stage, self.flow.connection)

    def _show_connected_stage(self, stage: Stage, connection: Connection) -> None:
        # A page that is already showing keeps what the user has typed, when the flow returns to it with an error.
        flow, showing = self.flow, self.frame.pages.currentWidget()
        match stage:
            case Stage.NAMING if showing is not self.naming_page:
                self.naming_page.show_stream(connection.stream.info if connection.stream else connection.info)
                self.frame.show_page(self.naming_page, 0)
            case Stage.CHECKING if showing is not self.check_page:
                self.check_page.show_connection(connection)
                self.frame.show_page(self.check_page, 1)
            case Stage.RUNNING if flow.presenter:
                self.run_page = RunPage(flow.presenter, flow.setup.screen)
                self.run_page.stopped.connect(flow.stop)
                self.frame.show_page(self.run_page, 2)
            case Stage.SAVING if connection.folder:
                self.review_page.show_waiting(connection.folder)
                self.frame.show_page(self.review_page, 3)
                self._remove_run_page()
            case Stage.REVIEWING if flow.report:
                self.review_page.show_report(flow.report)
            case Stage.REVIEWING:
                self.review_page.show_failure(flow.why_no_report)

    def _remove_run_page(self) -> None:
        page, self.run_page = self.run_page, None
        if page:
            page.close_participant_window()
            self.frame.pages.removeWidget(page)
            page.deleteLater()
