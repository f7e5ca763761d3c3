"""The main window: it leads from step to step, and sees that every ending saves the session."""

import time
from collections.abc import Callable
from dataclasses import replace

from PyQt5.QtCore import Qt, QTimer
from PyQt5.QtGui import QCloseEvent
from PyQt5.QtWidgets import QMainWindow

from bci_online.common.errors import InputError
from bci_online.common.stream import StreamInfo
from bci_online.engine.events import Notice
from bci_online.gui.background import Background
from bci_online.gui.check_page import CheckPage
from bci_online.gui.connect_page import ConnectPage
from bci_online.gui.connection import RECORDING, Connection
from bci_online.gui.director import Director
from bci_online.gui.frame import Frame
from bci_online.gui.launch import Launch
from bci_online.gui.naming_page import NamingPage
from bci_online.gui.review_page import ReviewPage
from bci_online.gui.run_page import RunPage
from bci_online.gui.widgets import STYLE
from bci_online.reports import wording
from bci_online.reports.document import Report
from bci_online.storage.preferences import Preferences, load_preferences, save_preferences

_TICK_MS = 7  # finer than a screen's frames, since cues are timed by it
_TICKS_A_FRAME = 4
_UNATTENDED_WAIT = 20.0  # seconds for a stream to appear


class MainWindow(QMainWindow):
    """`stage` is choosing, connecting, preparing, naming, checking, starting, running, saving or reviewing."""

    def __init__(self, launch: Launch, log: Callable[[str], None]) -> None:
        super().__init__()
        self._launch, self._log = launch, log
        self.stage = "choosing"
        self.setWindowTitle("bci-online")
        self.setStyleSheet(STYLE)
        self.resize(1280, 700)
        self.frame, self._background = Frame(), Background(self, self.fail)
        self.setCentralWidget(self.frame)
        self._remembers = not launch.unattended  # an unattended run depends on its command line alone
        self.setup = launch.over(self._last_setup())
        self.error: Exception | None = None
        """What should make the program exit with a failure."""
        self.connection: Connection | None = None
        self.run_page: RunPage | None = None
        self._attempt, self._ticks, self._closing = 0, 0, False
        self.connect_page = ConnectPage(self.setup, launch.settings, self._background)
        self.naming_page, self.check_page, self.review_page = NamingPage(), CheckPage(self.setup), ReviewPage()
        self.connect_page.wanted.connect(self._connect)
        self.naming_page.named.connect(self._prepare)
        self.check_page.renaming.connect(self._ask_names)
        self.check_page.wanted.connect(self._start)
        for signal in (
            self.connect_page.cancelled,
            self.naming_page.cancelled,
            self.check_page.cancelled,
            self.review_page.again,
        ):
            signal.connect(self._choose)
        self._timer = QTimer(self)
        self._timer.setTimerType(Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)
        self._timer.start(_TICK_MS)
        self._choose()
        self._connect_at_once = bool(launch.source or launch.unattended)

    def _last_setup(self) -> Preferences:
        try:
            return load_preferences() if self._remembers else Preferences(source="lsl")
        except InputError as error:
            self._remembers = False  # a file that we cannot read is not ours to replace
            QTimer.singleShot(0, lambda text=str(error): self.frame.say(text))  # type: ignore[misc]
            return Preferences()

    def fail(self, error: Exception) -> None:
        """Say what went wrong, and get to a step from which the user can go on, with everything saved."""
        expected = isinstance(error, InputError)
        text = str(error) if expected else f"Something went wrong ({type(error).__name__}: {error})."
        if self._launch.unattended or not expected:
            self.error = self.error or error
        if self.stage == "running" or (self.stage == "starting" and self.connection and self.connection.folder):
            text += " The session was stopped, and its recording is saved."
            self.stop()
        elif self._launch.unattended and self.stage != "saving":
            self.stage = "choosing"
            self.close()
        elif self.stage == "starting":
            self.stage = "checking"
            self.check_page.start_button.setEnabled(True)
        elif self.stage not in ("saving", "reviewing"):
            self._choose()
        self.frame.say(text)

    def _choose(self) -> None:
        self._attempt += 1
        if self.connection:
            self.connection.close()
        self.stage, self._previous, self.connection = "choosing", self.connection, None
        self.connect_page.show_progress("")
        self.frame.say("")
        self.frame.show_link("", None)
        self.frame.turn_to(self.connect_page, 0)

    def _connect(self) -> None:
        self._attempt += 1
        attempt, setup, previous = self._attempt, replace(self.setup), self._previous
        self.stage, self._give_up_at = "connecting", time.monotonic() + _UNATTENDED_WAIT
        self.frame.say("")
        self.connect_page.show_progress("Connecting…")

        def open_connection() -> Connection:
            if previous:  # a board must be released before it can be opened again
                previous.session.acquisition.finished.wait()
            return Connection(self._launch, setup)

        def opened(connection: Connection) -> None:
            if attempt == self._attempt:
                self.connection = connection
            else:
                connection.close()

        self._background.run(open_connection, opened)

    def _stream_key(self, info: StreamInfo) -> str:
        return "|".join([info.name, *info.labels])

    def _prepare(self, labels: str | None = None) -> None:
        connection, attempt = self.connection, self._attempt
        assert connection
        info = connection.info
        key = self._stream_key(info)
        names = labels or (None if self._launch.settings.labels else self.setup.labels.get(key))
        self.stage = "preparing"

        def prepared(_: None) -> None:
            if attempt != self._attempt:
                return connection.close()
            if labels:
                self.setup.labels[key] = labels
            self.stage = "checking"
            self.check_page.show_connection(connection)
            self.frame.say("")
            return self.frame.turn_to(self.check_page, 1)

        def refused(error: Exception) -> None:
            if self._launch.unattended or not isinstance(error, InputError):
                self.fail(error)
            elif attempt == self._attempt:
                self._ask_names(keep=bool(labels))
                self.frame.say(error.cause)

        self._background.run(lambda: connection.prepare(names), prepared, refused)

    def _ask_names(self, keep: bool = False) -> None:
        assert self.connection
        self.stage = "naming"
        if not keep:
            self.naming_page.show_stream(self.connection.ready.info if self.connection.ready else self.connection.info)
        self.frame.turn_to(self.naming_page, 0)

    def _start(self) -> None:
        connection, setup = self.connection, replace(self.setup)
        assert connection
        self.stage = "starting"
        self.frame.say("")
        self._background.run(lambda: connection.begin(setup))
        if self._remembers:
            self._background.run(lambda: save_preferences(setup), failed=lambda error: self.frame.say(str(error)))

    def _run(self, connection: Connection) -> None:
        self.stage = "running"
        self.run_page = RunPage(Director(connection, self.setup, self._launch.unattended))
        self.run_page.stopped.connect(self.stop)
        self.frame.turn_to(self.run_page, 2)

    def stop(self) -> None:
        """End the session, wherever it is, and write its report."""
        connection, page = self.connection, self.run_page
        if not (connection and connection.folder) or self.stage not in ("starting", "running"):
            return
        self.stage, self.run_page = "saving", None
        self.review_page.show_waiting(connection.folder)
        self.frame.turn_to(self.review_page, 3)
        if page:
            page.director.close()
            self.frame.pages.removeWidget(page)
            page.deleteLater()
        connection.close()
        self._background.run(connection.review, self._saved, self._saved)

    def _saved(self, outcome: Report | Exception) -> None:
        assert self.connection and self.connection.folder
        folder = self.connection.folder
        self.stage = "reviewing"
        summary = self.connection.session.summary
        if summary:
            self._log(wording.describe(summary))
            if "recording_error" in summary.figures:
                self.error = self.error or OSError(summary.figures["recording_error"])
        if isinstance(outcome, Report):
            self.review_page.show_report(outcome)
            self._log(f"The recording, the report and the table of trials are in {folder}")
        else:
            self.error = self.error or outcome
            kept = f" The recording is {folder / RECORDING}." * (folder / RECORDING).exists()
            self.review_page.show_failure(f"{outcome}{kept}")
            self._log(f"There is no report.{kept}")
        if self._closing or self._launch.unattended:
            self.close()

    def closeEvent(self, event: QCloseEvent | None) -> None:
        if event and self.stage in ("starting", "running", "saving"):
            if not self._closing:
                self._log("The app was closed during the session, which is stopped and saved.")
            self._closing = True
            self.stop()
            event.ignore()
            return
        self._timer.stop()
        self._attempt += 1
        if self.connection:
            self.connection.close()

    def _tick(self) -> None:
        self._ticks += 1
        if self._connect_at_once and self.connect_page.method.needs:
            self._connect_at_once = False
            self.connect_page.method.store(self.setup)
            self._connect()
        if self._closing and self.stage in ("checking", "running"):
            self.close()
        if not (connection := self.connection):
            return
        acquisition = connection.session.acquisition
        if self.stage == "starting" and connection.session.run and connection.folder:
            self._run(connection)
        self._take_arrivals(connection)
        self.frame.show_link("" if acquisition.finished.is_set() else acquisition.state, acquisition.info)
        if acquisition.error and acquisition.finished.is_set():
            error, acquisition.error = acquisition.error, None
            self.fail(error)
        elif self.stage == "connecting":
            self._await_stream(connection)
        elif self.stage == "checking":
            if self._ticks % _TICKS_A_FRAME == 0:
                self.check_page.draw()
            if self._launch.unattended:
                self.check_page.start_button.click()
        elif self.run_page:
            self.run_page.director.tick()
            if self._ticks % _TICKS_A_FRAME == 0:
                self.run_page.draw()
            if self.run_page.director.scheduler.phase.kind == "done" or acquisition.finished.is_set():
                self.stop()

    def _take_arrivals(self, connection: Connection) -> None:
        while connection.arrivals:
            arrival = connection.arrivals.popleft()
            if isinstance(arrival, Notice):
                self.frame.say(arrival.message)
                self._log(arrival.message)
            elif self.run_page:
                self.run_page.director.take(arrival)

    def _await_stream(self, connection: Connection) -> None:
        acquisition = connection.session.acquisition
        if acquisition.state == "streaming":
            self._prepare()
        elif self._launch.unattended and time.monotonic() > self._give_up_at:
            self.fail(InputError(acquisition.detail))
        else:
            self.connect_page.show_progress(acquisition.detail or "Connecting…")
