"""One live run: deliveries go to the recorder and the engine, and events come out."""

import time
from collections.abc import Callable
from functools import partial

from bci_online.common.stream import StreamInfo
from bci_online.dsp.montage import relabel
from bci_online.engine.engine import Engine
from bci_online.engine.events import FREQUENT, ContinuousOutput, Event, Notice, Summary
from bci_online.engine.plan import Plan
from bci_online.live.background import BackgroundJobs
from bci_online.live.marker_watch import MarkerWatch
from bci_online.live.recorder import Recorder
from bci_online.live.transport import Transport
from bci_online.reports.tally import Tally
from bci_online.sources.source import Delivery
from bci_online.storage import session_notes

Publish = Callable[[Event], None]
_HAND_OVER = 0.0005  # seconds; the threads that send an output often share our core, and would wait for all our work


class Run:
    """One engine with its recorder. It lives on the acquisition thread. Other threads may read its fields."""

    def __init__(
        self,
        info: StreamInfo,
        plan: Plan,
        publish: Publish,
        recorder: Recorder | None,
        seen: bool,
        evidence: bool,
        clock: Callable[[], float],
    ) -> None:
        """`seen` says that the signal comes from the model's training data. `clock` is the source's."""
        self._info = relabel(info, plan.settings.labels)
        self._publish, self._recorder, self._seen = publish, recorder, seen
        self._now = clock
        self.jobs = BackgroundJobs(self.note, self._warn)
        self.engine = Engine(info, plan, jobs=self.jobs, evidence=evidence)
        self.tally, self._transport = Tally(), Transport(info)
        self.markers = MarkerWatch(self.engine, self.tally.trials)
        self._told_of_disk = False
        for warning in self.engine.warnings:
            self._warn(warning)

    def feed(self, delivery: Delivery) -> None:
        block = delivery.block
        if self._recorder:
            self._record(self._recorder, delivery)
        for event in self.engine.feed(block, delivery.markers):
            self.emit([event])
            if isinstance(event, ContinuousOutput) and block and len(block) <= 2 * self.engine.front.hop:
                time.sleep(_HAND_OVER)  # unless it is catching up
        self._transport.counted_losses += delivery.lost_samples
        if block and (warning := self._transport.arrived(block, self._now())):
            self._warn(warning)
        for warning in delivery.warnings:
            self._warn(warning)
        if delivery.markers:
            self.emit(list(self.markers.notices(delivery.markers, self._now())))
        self._check_disk()

    def emit(self, events: list[Event]) -> None:
        self.tally.add(events)
        for event in events:
            if self._recorder and not isinstance(event, FREQUENT):
                self._recorder.decision(self._now(), event.to_json())
            self._publish(event)

    def finish(self) -> Summary:
        """Decide what can still be decided, and close the recording whatever happens."""
        recorder, transport = self._recorder, self._transport.figures()
        try:
            self.emit(self.engine.finish())
            if recorder:
                recorder.note(self._now(), {"type": "transport", "figures": transport})
        finally:
            if recorder:
                recorder.close()
        self._check_disk()
        summary = self.tally.summary(
            self.engine,
            simulated=self._info.simulated,
            in_training_data=self._seen,
            unfinished=self.engine.cutter.unfinished,
            recording_error=recorder and recorder.error,
        )
        return Summary(summary.figures | transport)

    def _record(self, recorder: Recorder, delivery: Delivery) -> None:
        for marker in delivery.markers:
            recorder.marker(marker)
            recorder.note(marker.time, session_notes.marker_note(marker, self._transport.samples))
        if delivery.clock_offsets:
            recorder.note(self._now(), {"type": "clock", "offsets": delivery.clock_offsets})
        if delivery.block:
            if not self._transport.samples:
                plan = self.engine.plan
                recorder.begin(
                    self._info, delivery.block, plan.participant, partial(session_notes.plan_note, plan, self._seen)
                )
            recorder.samples(delivery.block)

    def _check_disk(self) -> None:
        if self._recorder and self._recorder.error and not self._told_of_disk:
            self._told_of_disk = True
            self._warn(self._recorder.error)

    def note(self, note: session_notes.Note) -> None:
        """Write something into the recording."""
        if self._recorder:
            self._recorder.note(self._now(), note)

    def _warn(self, message: str) -> None:
        self.emit([Notice(message)])
