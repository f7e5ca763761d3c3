"""The app's connection to a source, and the live session on it."""

from collections import deque
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from bci_online.app.launch import Launch
from bci_online.common.stream import Marker, StreamInfo
from bci_online.decoders import is_plugin
from bci_online.decoders.abilities import Learns
from bci_online.decoders.base import Decoder
from bci_online.dsp.montage import parse_labels, relabel
from bci_online.engine.engine import Engine
from bci_online.engine.events import Event, Notice
from bci_online.engine.plan import make_plan
from bci_online.live.monitor import Monitor
from bci_online.live.recorder import Recorder
from bci_online.live.session import LiveSession, live_plan
from bci_online.offline.replay import Replay
from bci_online.offline.report import report_of, write_report
from bci_online.outputs.group import OutputGroup
from bci_online.recordings import read_recording
from bci_online.reports.document import Report
from bci_online.settings.definition import Settings
from bci_online.sources import open_source
from bci_online.sources.outlets import text_outlet
from bci_online.sources.source import Delivery, SourceOptions
from bci_online.storage.preferences import Preferences, new_session_folder

RECORDING, REPORT = "session.xdf", "report.html"


@dataclass(frozen=True)
class PreparedStream:
    """A stream whose electrodes are known, and suit the decoder."""

    info: StreamInfo
    decoder: Decoder
    monitor: Monitor


class Connection:
    """One source, from the signal check to the report.

    The constructor, `prepare`, `begin` and `write_report` can take seconds, so the app runs them in the background.
    """

    def __init__(self, launch: Launch, setup: Preferences) -> None:
        self._launch = launch
        self.settings = launch.settings_for(setup)
        self._plugin = setup.decoder if is_plugin(setup.decoder) else None
        scheme = setup.source.partition(":")[0]
        port = {"serial_port": setup.serial_port} if setup.serial_port else {}
        marker_stream = bool(launch.read.markers) and scheme != "file"
        options = SourceOptions(launch.read, launch.board | port if scheme == "brainflow" else {}, marker_stream)
        source = open_source(setup.source, options)
        task = source.recording.task if source.recording else None
        if task and not launch.settings.paradigm and task.classes != make_plan(self.settings).paradigm.classes:
            # The recording's own task replaces the form's, and gets its default decoder unless a plug-in was chosen.
            self.settings = replace(self.settings, paradigm=None, decoder=self._plugin, model=None)
            can_learn = issubclass(make_plan(self.settings, task).method, Learns)
            self.settings = replace(self.settings, learn=setup.learn and can_learn)
        self.plan = live_plan(self.settings, source)
        self.external_cues = marker_stream or source.recording is not None
        """The cues come from elsewhere, and the app only shows them."""
        self.arrivals: deque[Event | Marker] = deque(maxlen=20_000)
        """What the session has reported, until the app takes it."""
        self.stream: PreparedStream | None = None
        self.folder: Path | None = None
        outputs = OutputGroup(launch.outputs)
        sends_cues = outputs.has_lsl and not self.external_cues
        self._cue_outlet: Any = text_outlet(f"{launch.outputs.name}-markers", "Markers") if sends_cues else None
        self.session = LiveSession(source, self.arrivals.append, outputs, self._pass_on)
        self.session.acquisition.start()

    @property
    def info(self) -> StreamInfo:
        """As the sender describes it, once connected."""
        assert self.session.acquisition.info
        return self.session.acquisition.info

    @property
    def usual_trials(self) -> int:
        recording, paradigm = self.session.source.recording, self.plan.paradigm
        cues = sum(paradigm.label_of(marker.text) is not None for marker in recording.markers) if recording else 0
        return max(1, cues - self.plan.settings.calibration) if cues else paradigm.timing.trials

    def prepare(self, labels: str | None) -> None:
        """Raises InputError where the stream's electrodes are unknown or unfit."""
        names = parse_labels(labels) if labels else self.settings.labels
        engine = Engine(self.info, self.plan.with_settings(labels=names))
        self.settings, self.plan = replace(self.settings, labels=names), engine.plan
        self.arrivals.extend(map(Notice, engine.warnings))
        self._use_stream(relabel(self.info, names), engine.decoder)

    def begin(self, setup: Preferences) -> None:
        """Makes the session's folder and starts to record."""
        assert self.stream
        settings = self._launch.for_practice(self.settings) if setup.practice else self.settings
        plan = live_plan(settings, self.session.source)
        folder = new_session_folder(Path(setup.folder).expanduser(), setup.participant, self.stream.info.simulated)
        self.session.begin(plan, Recorder(folder / RECORDING))
        self.plan, self.folder = plan, folder

    def mark(self, marker: Marker) -> None:
        self.session.mark(marker)
        if self._cue_outlet:
            self._cue_outlet.push_sample([marker.text], marker.time)

    def close(self) -> None:
        self.session.stop()
        self._cue_outlet = None
        if self.stream:
            self.stream.monitor.close()

    def write_report(self) -> Report:
        """Waits for the recording to close, then writes the report from it."""
        assert self.folder
        self.session.acquisition.finished.wait()
        replay = Replay([read_recording(self.folder / RECORDING)], Settings(decoder=self._plugin), measure=True)
        deque(replay.events(), maxlen=0)
        report = report_of(replay)
        write_report(report, self.folder / REPORT)
        return report

    def _use_stream(self, info: StreamInfo, decoder: Decoder) -> None:
        previous, self.stream = self.stream, PreparedStream(info, decoder, Monitor(info, self.plan.paradigm))
        if previous:
            previous.monitor.close()

    def _pass_on(self, delivery: Delivery) -> None:
        if self.session.run:
            self.arrivals.extend(delivery.markers)
        if self.stream:
            self.stream.monitor.push(delivery)
