"""The app's state machine. It leads from step to step, and sees that every ending saves the session.

    CHOOSING ► CONNECTING ► PREPARING ► CHECKING ► STARTING ► RUNNING ► SAVING ► REVIEWING ► CHOOSING
                               ▲ ▼         │
                              NAMING ◄─────┘

Before STARTING, `back` or an error returns to CHOOSING. Once there is a recording, every way out is through SAVING.
"""

import time
from collections.abc import Callable
from dataclasses import replace
from enum import StrEnum, auto

from bci_online.app.background import Background
from bci_online.app.connection import RECORDING, Connection
from bci_online.app.controls import explained, in_app_words
from bci_online.app.launch import Launch
from bci_online.app.method import MethodChoice
from bci_online.app.presenter import Presenter
from bci_online.common.errors import InputError
from bci_online.engine.events import Notice
from bci_online.reports import wording
from bci_online.reports.document import Report
from bci_online.storage.preferences import Preferences, load_preferences, save_preferences

_UNATTENDED_WAIT = 20.0  # seconds for a stream to appear


class Stage(StrEnum):
    """Where the app is in its flow."""

    CHOOSING = auto()
    CONNECTING = auto()
    PREPARING = auto()
    """Finding out whether the stream's electrodes suit the decoder."""
    NAMING = auto()
    CHECKING = auto()
    STARTING = auto()
    RUNNING = auto()
    SAVING = auto()
    REVIEWING = auto()
    CLOSED = auto()


class Flow:
    """The whole app but for its widgets. One thread calls `tick` many times a second, and every other method.

    A request that makes no sense at the present stage, such as a second click on Start, is ignored.
    """

    def __init__(self, launch: Launch, log: Callable[[str], None]) -> None:
        """`log` gets the lines for the terminal."""
        self._launch, self._log = launch, log
        self.on_stage: Callable[[Stage], None] = lambda _: None
        """Called as each stage is entered."""
        self.stage = Stage.CHOOSING
        self.message = ""
        """The newest error or notice, until it is dismissed."""
        self.progress = ""
        """What a connection is waiting for."""
        self.error: Exception | None = None
        """What should make the program exit with a failure."""
        self.connection: Connection | None = None
        self.presenter: Presenter | None = None
        """While RUNNING."""
        self.report: Report | None = None
        self.why_no_report = ""
        self.background = Background(self.fail)
        self._remembers = not launch.unattended  # an unattended run depends on its command line alone
        self.setup = launch.applied_to(self._last_setup())
        self.method = MethodChoice(self.setup, launch.settings, self.background)
        self._connect_at_once = bool(launch.source or launch.unattended)
        self._previous_connection: Connection | None = None
        self._attempt = 0
        """Counts the attempts to connect, so that the late result of an abandoned one is recognised."""
        self._give_up_at = 0.0
        self._closing = False

    def connect(self) -> None:
        """Open the source in `setup`, for the method in `method`."""
        if self.stage != Stage.CHOOSING:
            return
        self.method.store(self.setup)
        self._attempt += 1
        attempt, setup, previous = self._attempt, replace(self.setup), self._previous_connection
        self._connect_at_once, self._give_up_at = False, time.monotonic() + _UNATTENDED_WAIT
        self.message, self.progress = "", "Connecting…"

        def open_connection() -> Connection:
            if previous:  # a board must be released before it can be opened again
                previous.session.acquisition.finished.wait()
            return Connection(self._launch, setup)

        def opened(connection: Connection) -> None:
            if attempt == self._attempt:
                self.connection = connection
            else:
                connection.close()

        def failed(error: Exception) -> None:
            if attempt == self._attempt:
                self.fail(error)

        self.background.run(open_connection, opened, failed)
        self._enter(Stage.CONNECTING)

    def back(self) -> None:
        """Let go of the source, and return to the first step."""
        if self.stage not in (Stage.STARTING, Stage.RUNNING, Stage.SAVING, Stage.CLOSED):
            self._disconnect()

    def rename_channels(self) -> None:
        if self.stage == Stage.CHECKING:
            self._enter(Stage.NAMING)

    def use_names(self, labels: str) -> None:
        """`labels` are as `--labels` takes them. Once they are accepted, they are remembered for this stream."""
        if self.stage == Stage.NAMING:
            self._prepare(labels)

    def start(self) -> None:
        """Begin to record, with the trials, feedback and folder in `setup`."""
        if self.stage != Stage.CHECKING:
            return
        connection, setup = self.connection, replace(self.setup)
        assert connection
        self.message = ""
        self.background.run(lambda: connection.begin(setup))
        if self._remembers:
            self.background.run(lambda: save_preferences(setup), failed=self._show_error)
        self._enter(Stage.STARTING)

    def stop(self) -> None:
        """End the session, wherever it is, and write its report."""
        if not self._is_recording:
            return
        assert self.connection
        self.presenter, self.report, self.why_no_report = None, None, ""
        self.connection.close()
        self.background.run(self.connection.write_report, self._saved, self._saved)
        self._enter(Stage.SAVING)

    def close(self) -> None:
        """End the app. With a session under way, the stage becomes CLOSED only once that is saved."""
        if self.stage in (Stage.STARTING, Stage.RUNNING, Stage.SAVING):
            if not self._closing:
                self._log("The app was closed during the session, which is stopped and saved.")
            self._closing = True
            self.stop()
        elif self.stage != Stage.CLOSED:
            self._enter_closed()

    def dismiss_message(self) -> None:
        self.message = ""

    def fail(self, error: Exception) -> None:
        """Say what went wrong, and get to a step from which the user can go on, with everything saved."""
        text = explained(error)
        if self._launch.unattended or not isinstance(error, InputError):
            self.error = self.error or error
        if self._is_recording:
            text += " The session was stopped, and its recording is saved."
            self.stop()
        elif self.stage in (Stage.SAVING, Stage.CLOSED):
            pass
        elif self._launch.unattended:
            self._enter_closed()
        elif self.stage == Stage.STARTING:
            self._enter(Stage.CHECKING)
        elif self.stage != Stage.REVIEWING:
            self._disconnect()
        self.message = text

    def tick(self) -> None:
        self.background.deliver()
        if self._connect_at_once and self.method.requirements:
            self.connect()
        if self._closing and self.stage in (Stage.CHECKING, Stage.RUNNING):
            self.close()
        if self.connection and self.stage != Stage.CLOSED:
            self._tick_connected(self.connection)

    @property
    def _is_recording(self) -> bool:
        return self.stage in (Stage.STARTING, Stage.RUNNING) and bool(self.connection and self.connection.folder)

    def _enter(self, stage: Stage) -> None:
        self.stage = stage
        self.on_stage(stage)

    def _enter_closed(self) -> None:
        self._attempt += 1
        if self.connection:
            self.connection.close()
        self._enter(Stage.CLOSED)

    def _disconnect(self) -> None:
        self._attempt += 1
        if self.connection:
            self.connection.close()
            self._previous_connection, self.connection = self.connection, None
        self.message = self.progress = ""
        self._enter(Stage.CHOOSING)

    def _show_error(self, error: Exception) -> None:
        self.message = explained(error)

    def _last_setup(self) -> Preferences:
        try:
            return load_preferences() if self._remembers else Preferences(source="lsl")
        except InputError as error:
            self._remembers = False  # do not overwrite a file that could not be read
            self._show_error(error)
            return Preferences()

    def _tick_connected(self, connection: Connection) -> None:
        acquisition = connection.session.acquisition
        if self.stage == Stage.STARTING and connection.session.run and connection.folder:
            self.presenter = Presenter(connection, self.setup, self._launch.unattended)
            self._enter(Stage.RUNNING)
        self._pass_on_arrivals(connection)
        if acquisition.error and acquisition.finished.is_set():
            error, acquisition.error = acquisition.error, None
            self.fail(error)
        elif self.stage == Stage.CONNECTING:
            self._await_stream(connection)
        elif self.stage == Stage.CHECKING and self._launch.unattended:
            self.start()
        elif self.presenter:
            self.presenter.tick()
            if self.presenter.scheduler.phase.name == "done" or acquisition.finished.is_set():
                self.stop()

    def _pass_on_arrivals(self, connection: Connection) -> None:
        while connection.arrivals:
            arrival = connection.arrivals.popleft()
            if isinstance(arrival, Notice):
                self.message = in_app_words(arrival.message)
                self._log(arrival.message)
            elif self.presenter:
                self.presenter.receive(arrival)

    def _await_stream(self, connection: Connection) -> None:
        acquisition = connection.session.acquisition
        if acquisition.state == "streaming":
            self._prepare()
        elif self._launch.unattended and time.monotonic() > self._give_up_at:
            self.fail(InputError(acquisition.detail))
        else:
            self.progress = in_app_words(acquisition.detail) or "Connecting…"

    def _prepare(self, typed_labels: str | None = None) -> None:
        connection, attempt = self.connection, self._attempt
        assert connection
        stream_key = "|".join([connection.info.name, *connection.info.labels])
        remembered = None if self._launch.settings.labels else self.setup.labels.get(stream_key)

        def prepared(_: None) -> None:
            if attempt != self._attempt:
                connection.close()
                return
            if typed_labels:
                self.setup.labels[stream_key] = typed_labels
            self.message = ""
            self._enter(Stage.CHECKING)

        def refused(error: Exception) -> None:
            if self._launch.unattended or not isinstance(error, InputError):
                self.fail(error)
            elif attempt == self._attempt:
                self.message = in_app_words(error.cause)  # the page that asks for names is the remedy
                self._enter(Stage.NAMING)

        self.background.run(lambda: connection.prepare(typed_labels or remembered), prepared, refused)
        self._enter(Stage.PREPARING)

    def _saved(self, outcome: Report | Exception) -> None:
        assert self.connection and self.connection.folder
        folder, summary = self.connection.folder, self.connection.session.summary
        if summary:
            self._log(wording.describe(summary))
            if "recording_error" in summary.figures:
                self.error = self.error or OSError(summary.figures["recording_error"])
        if isinstance(outcome, Report):
            self.report = outcome
            self._log(f"The recording, the report and the table of trials are in {folder}")
        else:
            self.error = self.error or outcome
            recording = folder / RECORDING
            kept = f" The recording is {recording}." if recording.exists() else ""
            self.why_no_report = explained(outcome) + kept
            self._log(f"There is no report.{kept}")
        self._enter(Stage.REVIEWING)
        if self._closing or self._launch.unattended:
            self.close()
