"""The app's state machine. It leads from step to step, and sees that every ending saves the session.

    CHOOSING ► CONNECTING ► PREPARING ► CHECKING ► STARTING ► RUNNING ► SAVING ► REVIEWING ► CHOOSING
                               ▲ ▼        │  ▲                                      │
                              NAMING ◄────┘  └──────────── another run ─────────────┘

Before STARTING, `back` or an error returns to CHOOSING. Once there is a recording, every way out is through SAVING.
"""

import time
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, replace
from enum import StrEnum, auto

from bci_online.app.background import Background
from bci_online.app.connection import Connection
from bci_online.app.controls import explained, in_app_words
from bci_online.app.launch import Launch
from bci_online.app.method import MethodChoice
from bci_online.app.presenter import Presenter
from bci_online.app.run import AppRun
from bci_online.app.sending import Sending
from bci_online.app.status import concerns
from bci_online.common.errors import InputError
from bci_online.common.stream import Marker
from bci_online.engine.events import Notice
from bci_online.paradigm.markers import STOPPED
from bci_online.paradigm.question import MOST_ANSWERS, Question
from bci_online.reports import wording
from bci_online.reports.document import Report
from bci_online.storage.history import RECORDING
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


@dataclass(frozen=True)
class Confirmation:
    """A question that the user must answer before the flow goes on."""

    title: str
    text: str
    yes: str
    no: str
    on_yes: Callable[[], None]
    on_no: Callable[[], None] = lambda: None


class Flow:
    """The whole app but for its widgets. One thread calls `tick` many times a second, and every other method.

    A request that makes no sense at the present stage, such as a second click on Start, is ignored.
    """

    def __init__(self, launch: Launch, log: Callable[[str], None]) -> None:
        """`log` gets the lines for the terminal."""
        self._launch, self._log = launch, log
        self.unattended = launch.unattended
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
        self.confirmation: Confirmation | None = None
        self.run: AppRun | None = None
        """From STARTING until the next run is prepared."""
        self.presenter: Presenter | None = None
        """While RUNNING."""
        self.report: Report | None = None
        self.why_no_report = ""
        self.background = Background(self.fail)
        self._remembers = not launch.unattended  # an unattended run depends on its command line alone
        self.setup = launch.applied_to(self._last_setup())
        self.method = MethodChoice(self.setup, launch.settings, self.background)
        self.sending = Sending(self.setup.outputs, launch.outputs)
        self.trials = 0
        """How many the next run has."""
        self.notes = ""
        """The operator's, on the run that is being reviewed. They are saved when that is left."""
        self.start_is_waiting = False
        """Start was asked for before the electrodes could be judged."""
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
        self._attempt, self.trials = self._attempt + 1, 0
        attempt, setup, previous = self._attempt, replace(self.setup), self._previous_connection
        events = self.method.events
        self._connect_at_once, self._give_up_at = False, time.monotonic() + _UNATTENDED_WAIT
        self.message, self.progress = "", "Connecting…"

        def open_connection() -> Connection:
            if previous:  # a board must be released before it can be opened again
                previous.session.acquisition.finished.wait()
            return Connection(self._launch, setup, events)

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

    def keep_names(self) -> None:
        """Leave the naming as it was, which may mean letting go of a stream that has no names."""
        if self.stage == Stage.NAMING and self.connection and self.connection.stream:
            self._enter(Stage.CHECKING)
        else:
            self.back()

    def use_names(self, labels: str) -> None:
        """`labels` are as `--labels` takes them. Once they are accepted, they are remembered for this stream."""
        if self.stage == Stage.NAMING:
            self._prepare(labels)

    def start(self) -> None:
        """Begin a run as `setup`, `trials` and `sending` say. If something would waste it, ask first."""
        self.start_is_waiting = self.stage == Stage.CHECKING and not self.confirmation

    def ask_to_stop(self) -> None:
        """The run is paused while the question is open."""
        presenter = self.presenter
        if not presenter or self.confirmation:
            return
        if presenter.asker and presenter.scheduler.phase.name in ("idle", "not_shown"):
            self.stop()
            return
        go_on = (lambda: None) if presenter.paused_by_operator else presenter.resume
        presenter.pause()
        text = "What has been recorded is kept, and gets a report."
        self.confirmation = Confirmation("Stop this run?", text, "Stop and save", "Go on", self.stop, go_on)

    def confirm(self, accepted: bool) -> None:
        confirmation, self.confirmation = self.confirmation, None
        if confirmation:
            (confirmation.on_yes if accepted else confirmation.on_no)()

    def stop(self, early: bool = True) -> None:
        """End the run, wherever it is, and write its report."""
        connection, run, presenter = self.connection, self.run, self.presenter
        if not (self._is_recording and connection and run):
            return
        if early and run.setup.activity in ("cued", "game"):
            run.record.stopped_early = True
            connection.mark(Marker(connection.now(), STOPPED))
        run.record.score = presenter.game.score if presenter and presenter.game else 0
        self.presenter, self.report, self.why_no_report, self.notes = None, None, "", ""
        self.message = ""
        connection.session.end_run()
        self.background.run(run.write_report, self._saved, self._saved)
        self._enter(Stage.SAVING)

    def save_notes(self) -> None:
        if self.stage == Stage.REVIEWING and self.run and self.notes != self.run.record.notes:
            try:
                self.run.save_notes(self.notes, self.report)
            except InputError as error:
                self._show_error(error)

    def another_run(self) -> None:
        """With the same participant and method. Only a recording, or a source that has failed, is opened again."""
        if self.stage != Stage.REVIEWING or not self.connection:
            return
        session, self.message = self.connection.session, ""
        self.save_notes()
        self.run = None
        if session.source.recording or session.acquisition.finished.is_set():
            self._disconnect()
            self.connect()
        else:
            self._enter(Stage.CHECKING)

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
        if self.unattended or not isinstance(error, InputError):
            self.error = self.error or error
        if self._is_recording:
            text += " The session was stopped, and its recording is saved."
            self.stop()
        elif self.stage in (Stage.SAVING, Stage.CLOSED):
            pass
        elif self.unattended:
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
        return self.stage in (Stage.STARTING, Stage.RUNNING) and self.run is not None

    def _enter(self, stage: Stage) -> None:
        self.stage, self.confirmation, self.start_is_waiting = stage, None, False
        self.on_stage(stage)

    def _enter_closed(self) -> None:
        self.save_notes()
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
        self.save_notes()
        self.run = None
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
        if self.stage == Stage.STARTING and self.run and (connection.session.run or self.run.request.finished.is_set()):
            self.presenter = Presenter(connection, self.run)
            self._enter(Stage.RUNNING)
        if self.stage != Stage.STARTING:
            self._pass_on_arrivals(connection)
        if acquisition.error and acquisition.finished.is_set():
            error, acquisition.error = acquisition.error, None
            self.fail(error)
        elif self.stage == Stage.CONNECTING:
            self._await_stream(connection)
        elif self.stage == Stage.CHECKING:
            self._tick_checking(connection)
        elif self.presenter:
            self._tick_running(self.presenter)

    def _tick_checking(self, connection: Connection) -> None:
        assert connection.stream
        connection.take_overheard_cues()
        is_judged = connection.stream.monitor.has_judged or connection.session.acquisition.state != "streaming"
        if not (is_judged and (self.start_is_waiting or self.unattended)):
            return
        self.start_is_waiting, found = False, " ".join(concerns(connection))
        if found and not self.unattended:
            self.confirmation = Confirmation("Start anyway?", found, "Start anyway", "Fix it first", self._begin)
            return
        if found:
            self._log(found)
        self._begin()

    def _begin(self) -> None:
        connection = self.connection
        assert connection
        if not connection.recorded_trials:  # a recording's length is no habit of the user's
            self.setup.trials = 0 if self.trials == connection.plan.paradigm.timing.trials else self.trials
        setup, trials, outputs, self.message = deepcopy(self.setup), self.trials, self.sending.options(), ""
        self._pass_on_arrivals(connection)
        self.background.run(lambda: AppRun(connection, self._launch, setup, trials, outputs), self._begun)
        if self._remembers:
            self.background.run(lambda: save_preferences(setup), failed=self._show_error)
        self._enter(Stage.STARTING)

    def _begun(self, run: AppRun) -> None:
        self.run = run

    def _tick_running(self, presenter: Presenter) -> None:
        is_over = self.unattended and self._attend(presenter)
        presenter.tick()
        if (
            is_over
            or presenter.scheduler.phase.name == "done"
            or presenter.connection.session.acquisition.finished.is_set()
        ):
            self.stop(early=False)

    def _attend(self, presenter: Presenter) -> bool:
        """Do what an operator would. Returns whether the questions are over."""
        phase, asker = presenter.scheduler.phase.name, presenter.asker
        if phase == "instructions":
            presenter.space_pressed()
        if asker and phase == "idle" and len(asker.log.answers) < presenter.run.trials:
            asker.ask(Question("", presenter.paradigm.classes[:MOST_ANSWERS]))
            return False
        return phase in ("idle", "not_shown")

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
        elif self.unattended and time.monotonic() > self._give_up_at:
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
            if not self.trials:
                self._propose_run(connection)
            self.message = ""
            self._enter(Stage.CHECKING)

        def refused(error: Exception) -> None:
            if self.unattended or not isinstance(error, InputError):
                self.fail(error)
            elif attempt == self._attempt:
                self.message = in_app_words(error.cause)  # the page that asks for names is the remedy
                self._enter(Stage.NAMING)

        self.background.run(lambda: connection.prepare(typed_labels or remembered), prepared, refused)
        self._enter(Stage.PREPARING)

    def _propose_run(self, connection: Connection) -> None:
        """A recording is played whole, unless the command line says otherwise."""
        usual = self.setup.trials or connection.plan.paradigm.timing.trials
        self.trials = (self._launch.trials or connection.recorded_trials) if connection.recorded_trials else usual
        if self.setup.activity not in connection.activities:
            self.setup.activity = "cued"

    def _saved(self, outcome: Report | Exception) -> None:
        assert self.run
        folder, summary = self.run.folder, self.run.summary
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
        if self._closing or self.unattended:
            self.close()
