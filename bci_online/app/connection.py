"""The app's connection to a source. It lasts through any number of runs."""

from collections import deque
from dataclasses import dataclass, replace
from typing import Any

from bci_online.app.launch import Launch
from bci_online.app.sending import is_offered
from bci_online.common.stream import Marker, StreamInfo
from bci_online.decoders import is_plugin
from bci_online.decoders.abilities import Continuous, Learns
from bci_online.decoders.base import Decoder
from bci_online.dsp.montage import parse_labels, relabel
from bci_online.engine.engine import Engine
from bci_online.engine.events import Event, Notice
from bci_online.engine.plan import make_plan
from bci_online.live.monitor import Monitor
from bci_online.live.session import LiveSession, live_plan
from bci_online.outputs.group import OutputGroup
from bci_online.recordings.channels import wants_no_markers
from bci_online.sources import open_source
from bci_online.sources.outlets import text_outlet
from bci_online.sources.source import Delivery, SourceOptions
from bci_online.storage.history import RunRecord
from bci_online.storage.preferences import ACTIVITIES, Preferences


@dataclass(frozen=True)
class PreparedStream:
    """A stream whose electrodes are known, and suit the decoder."""

    info: StreamInfo
    decoder: Decoder
    monitor: Monitor


class Connection:
    """One source, for one participant and one method.

    The constructor and `prepare` can take seconds, so the app runs them in the background.
    """

    def __init__(self, launch: Launch, setup: Preferences, events: str) -> None:
        self.settings = launch.settings_for(setup, events)
        self.plugin = setup.decoder if is_plugin(setup.decoder) else None
        scheme, outlet_name = setup.source.partition(":")[0], f"{launch.outputs.name}-markers"
        port = {"serial_port": setup.serial_port} if setup.serial_port else {}
        is_live, asked = scheme in ("lsl", "brainflow"), launch.read.markers
        self._told_to_follow = is_live and bool(asked) and not wants_no_markers(asked)
        board = launch.board | port if scheme == "brainflow" else {}
        options = SourceOptions(
            launch.read, board, is_live, own_markers=None if asked else outlet_name, align_clock=True
        )
        source = open_source(setup.source, options)
        task = source.recording.task if source.recording else None
        if task and not launch.settings.paradigm and task.classes != make_plan(self.settings).paradigm.classes:
            # The recording's own task replaces the form's, and gets its default decoder unless a plug-in was chosen.
            self.settings = replace(self.settings, paradigm=None, decoder=self.plugin, model=None)
            can_learn = issubclass(make_plan(self.settings, task).method, Learns)
            self.settings = replace(self.settings, learn=setup.learn and can_learn)
        self.plan = live_plan(launch.for_activity(self.settings, setup) if source.recording else self.settings, source)
        self.arrivals: deque[Event | Marker] = deque(maxlen=20_000)
        """What the session has reported, until the app takes it."""
        self.stream: PreparedStream | None = None
        self.records: list[RunRecord] = []
        """Of the runs so far."""
        self.heard_cues_from: str | None = None
        """The stream or channel on which another program has been cueing this task."""
        self.wants_to_follow = False
        kept_open = tuple(address for address in launch.outputs.send if not is_offered(address))
        outputs = OutputGroup(replace(launch.outputs, send=kept_open))
        sends_cues = outputs.has_lsl and not (self._told_to_follow or source.recording)
        self._cue_outlet: Any = text_outlet(outlet_name, "Markers") if sends_cues else None
        self.session = LiveSession(source, self.arrivals.append, outputs, self._pass_on)
        self.now = source.now
        self.session.acquisition.start()

    @property
    def info(self) -> StreamInfo:
        """As the sender describes it, once connected."""
        assert self.session.acquisition.info
        return self.session.acquisition.info

    @property
    def must_follow(self) -> bool:
        return self._told_to_follow or self.info.played

    @property
    def external_cues(self) -> bool:
        """The cues come from elsewhere, and the app only shows them."""
        return self.must_follow or self.wants_to_follow

    @property
    def cue_sender(self) -> str | None:
        """Where other cues could come from."""
        return self.heard_cues_from or self.session.source.cue_sender()

    @property
    def recorded_trials(self) -> int:
        """How many trials a recording has after its calibration; 0 for any other source."""
        recording, paradigm = self.session.source.recording, self.plan.paradigm
        texts = [marker.text for marker in recording.markers] if recording else []
        cues = sum(paradigm.label_of(text) is not None or paradigm.is_go(text) for text in texts)
        return max(1, cues - self.settings.calibration) if cues else 0

    @property
    def activities(self) -> list[str]:
        """Those that the task and the decoder allow."""
        if self.plan.paradigm.kind.detection:
            return ["cued"]
        return [name for name in ACTIVITIES if name != "self_paced" or issubclass(self.plan.method, Continuous)]

    def take_overheard_cues(self) -> bool:
        """Whether another program has cued this task since the last call, while nobody followed it."""
        overheard, heard = self.session.overheard, False
        while overheard:
            marker = overheard.popleft()
            if self.plan.paradigm.label_of(marker.text) is not None:
                self.heard_cues_from, heard = marker.source or self.info.name, True
        return heard

    def prepare(self, labels: str | None) -> None:
        """Raises InputError where the stream's electrodes are unknown or unfit."""
        names = parse_labels(labels) if labels else self.settings.labels
        engine = Engine(self.info, self.plan.with_settings(labels=names))
        self.settings, self.plan = replace(self.settings, labels=names), engine.plan
        self.arrivals.extend(map(Notice, engine.warnings))
        info, previous = relabel(self.info, names), self.stream
        self.stream = PreparedStream(info, engine.decoder, Monitor(info, engine.decoder))
        if previous:
            previous.monitor.close()

    def mark(self, marker: Marker) -> None:
        self.session.mark(marker)
        if self._cue_outlet:
            self._cue_outlet.push_sample([marker.text], marker.time)

    def close(self) -> None:
        self.session.stop()
        self._cue_outlet = None
        if self.stream:
            self.stream.monitor.close()

    def _pass_on(self, delivery: Delivery) -> None:
        if self.session.run:
            self.arrivals.extend(delivery.markers)
        if self.stream:
            self.stream.monitor.push(delivery if self.session.run else replace(delivery, markers=[]))
