"""A live session: a source, and the run that is being made from it. `serve` and the app are views of this."""

from collections.abc import Callable
from dataclasses import replace

from bci_online.common.errors import InputError
from bci_online.common.stream import Marker, StreamInfo
from bci_online.engine.events import Event, Notice, Status, Summary
from bci_online.engine.plan import Plan, Settings, make_plan
from bci_online.live.acquisition import Acquisition
from bci_online.live.cue_schedule import PAUSE, RESUME
from bci_online.live.recorder import Recorder
from bci_online.live.run import Publish, Run
from bci_online.outputs.lsl import LslOutputs
from bci_online.recordings.cues import check_cues, paradigm_for
from bci_online.reports.tally import in_training_data
from bci_online.reports.wording import SEEN
from bci_online.sources.source import Delivery, Source
from bci_online.storage.participant import recall, remember


def live_plan(settings: Settings, source: Source) -> Plan:
    """The plan for a source, checked as far as it can be before there is a stream."""
    recording = source.recording
    plan = recall(
        make_plan(settings, recording.task if recording else None), settings, [recording.path] if recording else ()
    )
    if recording:
        plan = replace(plan, paradigm=paradigm_for(recording, plan.paradigm, bool(settings.events)))
        if recording.markers and not plan.self_paced:
            check_cues(recording, plan.paradigm)
    plan.check_ready()
    source.expect(plan.paradigm)
    return plan


class LiveSession:
    """Any thread may call `begin`, `mark` and `stop`. Everything else happens on the acquisition thread."""

    def __init__(
        self, source: Source, listener: Publish, outlets: LslOutputs | None = None,
        watch: Callable[[Delivery], None] | None = None,
    ) -> None:  # fmt: skip
        """`listener` gets every event, and `watch` every delivery. Neither may block."""
        self.source, self._listener, self._outlets, self._watch = source, listener, outlets, watch
        self.acquisition = Acquisition(source, self)
        self.run: Run | None = None
        self.summary: Summary | None = None
        self._order: tuple[Plan, Settings, Recorder | None] | None = None
        self._duration: float | None = None
        self._paused = False

    def begin(self, plan: Plan, settings: Settings, recorder: Recorder | None, duration: float | None = None) -> None:
        """Start decoding and recording as soon as there is a stream, for at most `duration` seconds of it."""
        self._order, self._duration = (plan, settings, recorder), duration
        self.acquisition.call(self._start_run)

    def mark(self, marker: Marker) -> None:
        """Our own cues go straight to the engine and the recorder, because LSL may drop a first marker."""

        def deliver() -> None:
            self._paused = {PAUSE: True, RESUME: False}.get(marker.text, self._paused)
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
        if self.run:
            self.run.emit([status])
        else:
            self._publish(status)

    def ended(self) -> None:
        try:
            if self._order:
                self._finish_run(*self._order[1:])
        finally:
            if self._outlets:
                self._outlets.close()

    def _finish_run(self, settings: Settings, recorder: Recorder | None) -> None:
        if self.run:
            self.summary = self.run.finish()
            try:
                files = [one.path for one in (recorder, self.source.recording) if one]
                for notice in remember(self.run.engine, settings, files):
                    self._publish(notice)
            except InputError as error:
                self._publish(Notice(str(error)))
            self._publish(self.summary)
        elif recorder:
            recorder.close()

    def _start_run(self) -> None:
        info, recording = self.acquisition.info, self.source.recording
        if not (info and self._order) or self.acquisition.error:
            return
        plan, _, recorder = self._order
        seen = bool(recording and in_training_data(plan, recording))
        self.run = Run(info, plan, self._publish, recorder, seen)
        self.run.emit([Notice(text) for text in (*(recording.warnings if recording else ()), *[SEEN] * seen)])
        if self._outlets:
            self._outlets.open(self.run.engine, info.simulated)
        self.source.rewind()

    def _publish(self, event: Event) -> None:
        if self._outlets:
            self._outlets(event)
        self._listener(event)
