"""A live session: a source, and the run that is being made from it. `serve` and the app are views of this."""

from collections.abc import Callable
from dataclasses import replace

from bci_online.common.errors import InputError
from bci_online.common.stream import Marker, StreamInfo
from bci_online.engine.events import Event, Notice, Status, Summary
from bci_online.engine.plan import Plan, make_plan
from bci_online.live.acquisition import Acquisition
from bci_online.live.cue_schedule import PAUSE, RESUME
from bci_online.live.recorder import Recorder
from bci_online.live.run import Publish, Run
from bci_online.outputs.group import OutputGroup
from bci_online.outputs.output import RunInfo
from bci_online.recordings.cues import check_cues, paradigm_for
from bci_online.reports.wording import SEEN
from bci_online.settings.definition import Settings
from bci_online.sources.source import Delivery, Source
from bci_online.storage.participant import load_stored, save_learned
from bci_online.storage.training_data import in_training_data


def live_plan(settings: Settings, source: Source) -> Plan:
    """The plan for a source, checked as far as it can be before there is a stream."""
    recording = source.recording
    if recording:
        plan = load_stored(make_plan(settings, recording.task), [recording.path])
        plan = replace(plan, paradigm=paradigm_for(recording, plan.paradigm, settings.events))
        if recording.markers and not settings.self_paced:
            check_cues(recording, plan.paradigm)
    else:
        plan = load_stored(make_plan(settings))
    plan.check_ready()
    for fitted in (plan.model, plan.profile):
        if fitted and plan.method.is_plugin:  # loading fits it, which the acquisition thread must not wait for
            plan.blank_decoder(fitted.channels).load(fitted.arrays, fitted.channels)
    source.expect(plan.paradigm, settings.cue_length)
    return plan


class LiveSession:
    """A source on its acquisition thread, the outputs, and the run once that has begun.

    Any thread may call `begin`, `mark` and `stop`. Everything else happens on the acquisition thread.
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
        self._plan: Plan | None = None
        self._recorder: Recorder | None = None
        self._duration: float | None = None
        self._paused = False

    def begin(self, plan: Plan, recorder: Recorder | None, duration: float | None = None) -> None:
        """Start decoding and recording as soon as there is a stream, for at most `duration` seconds of it."""
        self._plan, self._recorder, self._duration = plan, recorder, duration
        self.acquisition.call(self._start_run)

    def mark(self, marker: Marker) -> None:
        """Our own cues go straight to the engine and the recorder, because LSL may drop a first marker."""

        def deliver() -> None:
            if marker.text in (PAUSE, RESUME):
                self._paused = marker.text == PAUSE
            self.source.cue(marker)
            self._feed(Delivery(markers=[marker]))

        self.acquisition.call(deliver)

    def stop(self) -> None:
        self.acquisition.stop()

    @property
    def wanted(self) -> int:
        return self.run.engine.front.wanted if self.run else self._idle_wanted

    def connected(self, info: StreamInfo) -> None:
        self._idle_wanted = max(1, round(info.rate / 25))

    def delivered(self, delivery: Delivery) -> None:
        self._report_output_faults()
        self._feed(replace(delivery, markers=[]) if self._paused else delivery)

    def _feed(self, delivery: Delivery) -> None:
        if self.run:
            self.run.feed(delivery)
            if self._duration is not None and self.run.engine.time >= self._duration:
                self.stop()
        else:
            for warning in delivery.warnings:
                self._publish(Notice(warning))
        if self._watch:
            self._watch(delivery)

    def changed(self, status: Status) -> None:
        self._report_output_faults()
        if self.run:
            self.run.emit([status])
        else:
            self._publish(status)

    def ended(self) -> None:
        try:
            if self.run:
                self._finish_run(self.run)
            elif self._recorder:
                self._recorder.close()
        finally:
            self._outputs.close()
            self._report_output_faults()

    def _finish_run(self, run: Run) -> None:
        self.summary = run.finish()
        files = [holder.path for holder in (self._recorder, self.source.recording) if holder]
        try:
            for notice in save_learned(run.engine, files):
                self._publish(notice)
        except InputError as error:
            self._publish(Notice(error.message))
        self._publish(self.summary)

    def _start_run(self) -> None:
        info, recording, plan = self.acquisition.info, self.source.recording, self._plan
        if not (info and plan) or self.acquisition.error:
            return
        seen = bool(recording and in_training_data(plan, recording))
        self.run = Run(info, plan, self._publish, self._recorder, seen, self._outputs.continuous or bool(self._watch))
        self.run.emit([Notice(text) for text in recording.warnings] if recording else [])
        if seen:
            self.run.emit([Notice(SEEN)])
        engine = self.run.engine
        rate = engine.front.rate / engine.front.hop if engine.window else 0
        self._outputs.start(RunInfo(plan.paradigm.classes, rate, info.simulated))
        self.source.rewind()

    def _publish(self, event: Event) -> None:
        self._outputs.send(event)
        self._listener(event)

    def _report_output_faults(self) -> None:
        while self._outputs.warnings:
            self._listener(Notice(self._outputs.warnings.popleft()))
