"""One run in the app: its place in the participant's history, its folder, and its report."""

from collections import deque
from datetime import datetime
from pathlib import Path

from bci_online.app.connection import Connection
from bci_online.app.launch import Launch
from bci_online.common.stream import Marker
from bci_online.engine.events import Notice, Summary
from bci_online.live.recorder import Recorder
from bci_online.live.session import RunRequest, live_plan
from bci_online.offline.replay import Replay
from bci_online.offline.report import report_of, write_report
from bci_online.outputs.group import OutputGroup, OutputOptions
from bci_online.paradigm.markers import STAKE
from bci_online.recordings import read_recording
from bci_online.reports.document import Report
from bci_online.settings.definition import Settings
from bci_online.storage.history import RECORDING, REPORT, RunRecord, load_history, new_session_folder
from bci_online.storage.preferences import Preferences


def next_record(connection: Connection, setup: Preferences) -> tuple[RunRecord, list[RunRecord]]:
    """The next run's record, as yet without a folder of its own, and the same person's earlier ones.

    Without an ID, only the runs on this connection are known to be one person's.
    """
    info, parent = connection.info, Path(setup.folder).expanduser()
    record = RunRecord(parent, datetime.now(), setup.participant, info.simulated, info.played)
    record.task, record.activity = connection.plan.paradigm.name, setup.activity
    known = load_history(parent) if setup.participant else connection.records
    earlier = [other for other in known if other.person == record.person]
    record.number_after(earlier)
    return record, earlier


class AppRun:
    """It starts to record as it is made. That and `write_report` can take seconds, so they run in the background."""

    def __init__(
        self, connection: Connection, launch: Launch, setup: Preferences, trials: int, outputs: OutputOptions
    ) -> None:
        assert connection.stream
        self._connection, self.setup, self.trials = connection, setup, trials
        self.plan = live_plan(launch.for_activity(connection.settings, setup), connection.session.source)
        self.record, earlier = next_record(connection, setup)
        record, group = self.record, OutputGroup(outputs)
        self.best_score = max((other.score for other in earlier if other.task == record.task), default=0)
        self.presses_keys = any(address.casefold().startswith("keys:") for address in outputs.send)
        try:
            warnings = group.check(self.plan.paradigm.classes, makes_choices=setup.activity == "ask")
            record.folder = self.folder = new_session_folder(record.folder, setup.participant, record.simulated)
            recorder = Recorder(self.folder / RECORDING)
            record.save()
        except BaseException:
            group.close()
            raise
        note = {"type": "run", "visit": record.visit, "run": record.run, "activity": setup.activity}
        note |= {"feedback": setup.feedback} | ({"planned": trials} if setup.activity in ("cued", "game") else {})
        self.request = RunRequest(
            self.plan, recorder, own_cues=not connection.external_cues, outputs=group, notes=[note]
        )
        self.summary: Summary | None = None
        connection.records.append(record)
        connection.arrivals.extend(map(Notice, warnings))
        connection.stream.monitor.clear_averages()
        connection.session.begin(self.request)
        stakes = [other.stake for other in earlier if other.visit == record.visit and other.activity == "ask"]
        if setup.activity == "ask" and stakes and stakes[-1] < 1:  # a retry does not wipe out the losses
            record.stake = stakes[-1]
            connection.mark(Marker(connection.now(), f"{STAKE}{record.stake!r}"))

    def write_report(self) -> Report:
        """Waits for the recording to close, then writes the report from it."""
        session, record = self._connection.session, self.record
        while not (self.request.finished.wait(0.1) or session.acquisition.finished.is_set()):
            pass
        self.summary = session.summary
        if self.summary:
            figures = self.summary.figures
            record.trials, record.correct = figures["trials"], figures["correct"]
            record.stake = figures.get("stake", record.stake)
        try:
            return rewrite_report(self.folder, self._connection.plugin)
        finally:
            record.save()

    def save_notes(self, notes: str, report: Report | None) -> None:
        self.record.notes = notes
        self.record.save()
        if report:
            write_report(report.with_notes(notes), self.folder / REPORT)


def rewrite_report(folder: Path, plugin: str | None = None) -> Report:
    replay = Replay([read_recording(folder / RECORDING)], Settings(decoder=plugin), measure=True)
    deque(replay.events(), maxlen=0)
    report = report_of(replay)
    write_report(report, folder / REPORT)
    return report
