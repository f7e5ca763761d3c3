"""A live session: a source, and the run that is being made from it. `serve` and the app are views of this."""

import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from bci_online.common.errors import InputError
from bci_online.common.stream import Marker, StreamInfo
from bci_online.engine.events import Choice, Event, Notice, Status, Summary, Verification
from bci_online.engine.plan import Plan, make_plan
from bci_online.live.acquisition import Acquisition
from bci_online.live.pacing.prompter import Prompter
from bci_online.live.recorder import Recorder
from bci_online.live.run import Publish, Run
from bci_online.outputs.group import OutputGroup
from bci_online.outputs.output import RunInfo
from bci_online.paradigm.markers import PAUSE, RESUME, SIGNAL_LOST
from bci_online.recordings.cues import check_cues, paradigm_for
from bci_online.reports.wording import SEEN
from bci_online.settings.definition import Settings
from bci_online.sources.source import Delivery, Source
from bci_online.storage.participant import load_stored, save_learned
from bci_online.storage.session_notes import Note
from bci_online.storage.training_data import in_training_data


def live_plan(settings: Settings, source: Source) -> Plan:
    """The plan for a source, checked as far as it can be before there is a stream."""
    recording = source.recording
    if recording:
        plan = load_stored(make_plan(settings, recording.task), [recording.path])
        plan = replace(plan, paradigm=paradigm_for(recording, plan.paradigm, settings.events))
        if recording.markers and not settings.self_paced:
            check_cues(recording, plan.paradigm, go_trials=bool(settings.confidence))
    else:
        plan = load_stored(make_plan(settings))
    plan.check_ready()
    for fitted in (plan.model, plan.profile):
        if fitted and plan.method.is_plugin:  # loading fits it, which the acquisition thread must not wait for
            plan.blank_decoder(fitted.channels).load(fitted.arrays, fitted.channels)
    source.expect(plan.paradigm, settings.cue_length, go_trials=bool(settings.confidence))
    return plan


@dataclass
class RunRequest:
    """What a run is to be made with."""

    plan: Plan
    recorder: Recorder | None = None
    duration: float | None = None
    """The most seconds of signal. The session ends with them."""
    prompt: bool = False
    """The session paces the trials itself."""
    own_cues: bool = False
    """The source's markers are left out."""
    outputs: OutputGroup | None = None
    """For this run alone, beside the session's. They are closed with it."""
    notes: list[Note] = field(default_factory=list)
    """For the recording."""
    finished: threading.Event = field(default_factory=threading.Event)
    """Set once the recording is closed and what was learned is saved."""


class LiveSession:
    """A source on its acquisition thread, the outputs, and one run after another.

    Any thread may call `begin`, `mark`, `end_run` and `stop`. Everything else happens on the acquisition thread.
    """

    def __init__(
        self, source: Source, listener: Publish, outputs: OutputGroup, watch: Callable[[Delivery], None] | None = None
    ) -> None:
        """`listener` gets every event, and `watch` every delivery. Neither may block. It closes `outputs`.

        A session that is watched has a screen, so it also works out the evidence during each trial.
        """
        self.source, self._listener, self._outputs, self._watch = source, listener, outputs, watch
        self.acquisition = Acquisition(source, self)
        self.run: Run | None = None
        self.summary: Summary | None = None
        """That of the last run."""
        self.marker_problem: str | None = None
        """Set if markers came in the last run, and none was a cue."""
        self.overheard: deque[Marker] = deque(maxlen=100)
        """The source's markers that no run took, until the owner clears them."""
        self._request: RunRequest | None = None
        self._prompter: Prompter | None = None
        self._paused = False

    def begin(self, request: RunRequest) -> None:
        """Start decoding and recording as soon as there is a stream."""
        self._request, self.summary = request, None
        self.acquisition.call(self._start_run)

    def mark(self, marker: Marker) -> None:
        """Our own cues go straight to the engine and the recorder, because LSL may drop a first marker."""
        self.acquisition.call(lambda: self._deliver_own(marker))

    def end_run(self) -> None:
        """The source stays connected, for another run."""
        self.acquisition.call(self._end_run)

    def stop(self) -> None:
        self.acquisition.stop()

    @property
    def wanted(self) -> int:
        return self.run.engine.front.wanted if self.run else self._idle_wanted

    def connected(self, info: StreamInfo) -> None:
        self._idle_wanted = max(1, round(info.rate / 25))

    def delivered(self, delivery: Delivery) -> None:
        self._report_output_faults()
        if self._paused or (self._request and self._request.own_cues):
            self.overheard.extend(() if self._paused else delivery.markers)
            delivery = replace(delivery, markers=[])
        elif not self.run:
            self.overheard.extend(delivery.markers)
        self._feed(delivery)
        if self.run and self._prompter:
            for event in self._prompter.tick():
                self.run.emit([event])

    def changed(self, status: Status) -> None:
        self._report_output_faults()
        if not self.run:
            self._publish(status)
            return
        self.run.emit([status])
        if status.state == "lost" and self.run.engine.chooser:
            self._deliver_own(Marker(self.source.now(), SIGNAL_LOST))

    def ended(self) -> None:
        try:
            self._end_run()
        finally:
            self._outputs.close()
            self._report_output_faults()

    @property
    def _groups(self) -> list[OutputGroup]:
        request = self._request
        return [self._outputs, request.outputs] if request and request.outputs else [self._outputs]

    def _deliver_own(self, marker: Marker) -> None:
        if marker.text in (PAUSE, RESUME):
            self._paused = marker.text == PAUSE
        self.source.cue(marker)
        self._feed(Delivery(markers=[marker]))

    def _feed(self, delivery: Delivery) -> None:
        if self.run and self._request:
            self.run.feed(delivery)
            if self._request.duration is not None and self.run.engine.time >= self._request.duration:
                self.stop()
        else:
            for warning in delivery.warnings:
                self._publish(Notice(warning))
        if self._watch:
            self._watch(delivery)

    def _start_run(self) -> None:
        info, recording, request = self.acquisition.info, self.source.recording, self._request
        if not (info and request) or self.acquisition.error:
            return
        plan, groups = request.plan, self._groups
        seen = bool(recording and in_training_data(plan, recording))
        evidence = bool(self._watch) or any(group.wants_evidence for group in groups)
        run = Run(info, plan, self._publish, request.recorder, seen, evidence, self.source.now)
        for note in request.notes:
            run.note(note)
        run.emit([Notice(text) for text in recording.warnings] if recording else [])
        if seen:
            run.emit([Notice(SEEN)])
        engine = run.engine
        rate = engine.front.rate / engine.front.hop if engine.window else 0
        for group in groups:
            group.start(RunInfo(plan.paradigm.classes, rate, info.simulated))
        self._prompter = Prompter(engine, self._deliver_own) if request.prompt else None
        self.run, self._paused = run, False
        self.source.rewind()

    def _end_run(self) -> None:
        run, request = self.run, self._request
        if not request:
            return
        try:
            if run:
                self._finish(run, request)
            elif request.recorder:
                request.recorder.close()
        finally:
            if request.outputs:
                request.outputs.close()
            self._report_output_faults()
            self.run, self._request, self._prompter, self._paused = None, None, None, False
            request.finished.set()

    def _finish(self, run: Run, request: RunRequest) -> None:
        self.summary, self.marker_problem = run.finish(), run.markers.problem
        files = [holder.path for holder in (request.recorder, self.source.recording) if holder]
        try:
            for notice in save_learned(run.engine, files):
                self._publish(notice)
        except InputError as error:
            self._publish(Notice(error.message))
        self._publish(self.summary)

    def _publish(self, event: Event) -> None:
        for group in self._groups:
            group.send(event)
        self._listener(event)
        if isinstance(event, Choice):
            self.source.answered()
        elif isinstance(event, Verification):
            self.source.verified(event.verified)
        if self._prompter:
            self._prompter.receive(event)

    def _report_output_faults(self) -> None:
        for group in self._groups:
            while group.warnings:
                self._listener(Notice(group.warnings.popleft()))
