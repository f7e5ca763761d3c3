"""The app's hold on a live session. It has no widgets; what can be slow is called off the GUI thread."""

from collections import deque
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from bci_online.common.stream import Marker, StreamInfo
from bci_online.decoders.base import Decoder
from bci_online.dsp.montage import parse_labels, relabel
from bci_online.engine.engine import Engine
from bci_online.engine.events import Event, Notice
from bci_online.engine.plan import make_plan
from bci_online.gui.launch import Launch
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
class Ready:
    """A stream whose electrodes are known, and suit the decoder."""

    info: StreamInfo
    decoder: Decoder
    monitor: Monitor


class Connection:
    def __init__(self, launch: Launch, setup: Preferences) -> None:
        """Slow."""
        self._launch = launch
        self.settings = launch.choices_for(setup)
        kind = setup.source.partition(":")[0]
        port = {"serial_port": setup.serial_port} if setup.serial_port else {}
        outside = bool(launch.read.markers) and kind != "file"
        options = SourceOptions(launch.read, launch.board | port if kind == "brainflow" else {}, outside)
        source = open_source(setup.source, options)
        task = source.recording.task if source.recording else None
        if task and not launch.settings.paradigm and task.classes != make_plan(self.settings).paradigm.classes:
            self.settings = replace(
                self.settings, paradigm=None, decoder=None, model=None
            )  # the recording knows better
        self.plan = live_plan(self.settings, source)
        self.follows = outside or source.recording is not None
        """The cues come from elsewhere, and the app only shows them."""
        self.arrivals: deque[Event | Marker] = deque(maxlen=20_000)
        self.ready: Ready | None = None
        self.folder: Path | None = None
        outlets = OutputGroup(launch.outputs)
        sends_cues = outlets.has_lsl and not self.follows
        self._cues: Any = text_outlet(f"{launch.outputs.name}-markers", "Markers") if sends_cues else None
        self.session = LiveSession(source, self.arrivals.append, outlets, self._watch)
        self.session.acquisition.start()

    @property
    def info(self) -> StreamInfo:
        """As the sender describes it, once connected."""
        assert self.session.acquisition.info
        return self.session.acquisition.info

    @property
    def usual_trials(self) -> int:
        recording, paradigm = self.session.source.recording, self.plan.paradigm
        cues = sum(paradigm.label_of(one.text) is not None for one in recording.markers) if recording else 0
        return max(1, cues - self.plan.settings.calibration) if cues else paradigm.timing.trials

    def prepare(self, labels: str | None) -> None:
        """Slow. Raises InputError where the stream's electrodes are unknown or unfit."""
        names = parse_labels(labels) if labels else self.settings.labels
        engine = Engine(self.info, self.plan.with_settings(labels=names))
        self.settings, self.plan = replace(self.settings, labels=names), engine.plan
        self.arrivals.extend(map(Notice, engine.warnings))
        self._watch_with(relabel(self.info, names), engine.decoder)

    def begin(self, setup: Preferences) -> None:
        """Slow. Makes the session's folder and starts to record."""
        assert self.ready
        settings = self._launch.for_practice(self.settings) if setup.practice else self.settings
        plan = live_plan(settings, self.session.source)
        folder = new_session_folder(Path(setup.folder).expanduser(), setup.participant, self.ready.info.simulated)
        self.session.begin(plan, Recorder(folder / RECORDING))
        self.plan, self.folder = plan, folder

    def mark(self, marker: Marker) -> None:
        self.session.mark(marker)
        if self._cues:
            self._cues.push_sample([marker.text], marker.time)

    def close(self) -> None:
        self.session.stop()
        self._cues = None
        if self.ready:
            self.ready.monitor.close()

    def review(self) -> Report:
        """Slow. Waits for the recording to close, then writes the report from it."""
        assert self.folder
        self.session.acquisition.finished.wait()
        replay = Replay([read_recording(self.folder / RECORDING)], Settings(), measure=True)
        deque(replay.events(), maxlen=0)
        report = report_of(replay)
        write_report(report, self.folder / REPORT)
        return report

    def _watch_with(self, info: StreamInfo, decoder: Decoder) -> None:
        previous, self.ready = self.ready, Ready(info, decoder, Monitor(info, self.plan.paradigm))
        if previous:
            previous.monitor.close()

    def _watch(self, delivery: Delivery) -> None:
        if self.session.run:
            self.arrivals.extend(delivery.markers)
        if self.ready:
            self.ready.monitor.watch(delivery)
