"""Recordings through the engine at full speed. Our own repeat their session exactly."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from bci_online.common.errors import InputError, Option
from bci_online.common.stream import Block, Marker
from bci_online.decoders import decoder_name, is_plugin
from bci_online.dsp.montage import relabel
from bci_online.dsp.rate_check import recorded_rate_warning
from bci_online.engine.engine import Engine
from bci_online.engine.events import Event, Notice
from bci_online.engine.plan import Plan, make_plan
from bci_online.recordings import fingerprints
from bci_online.recordings.cues import check_cues, missing_class, near_misses, paradigm_for
from bci_online.recordings.recording import Recording
from bci_online.reports.responses import Responses
from bci_online.reports.tally import Tally
from bci_online.reports.wording import SEEN
from bci_online.settings.definition import Settings
from bci_online.storage import session_notes
from bci_online.storage.participant import load_stored, save_learned
from bci_online.storage.training_data import in_training_data


def replay_plan(settings: Settings, recordings: Sequence[Recording]) -> tuple[Plan, bool]:
    """The plan, and whether it repeats a recorded session.

    Naming a method starts afresh, and other settings amend the recorded ones. Naming the session's own plug-in
    changes nothing, because that only says where its code is.
    """
    recording, paths = recordings[0], [run.path for run in recordings]
    plugin, changes = settings.decoder if settings.decoder and is_plugin(settings.decoder) else None, settings
    if plugin and decoder_name(plugin) == session_notes.recorded_decoder(recording):
        changes = replace(settings, decoder=None)
    afresh = changes.decoder or changes.model or changes.paradigm or (plugin and changes.decoder_options)
    recorded = None if afresh else session_notes.recorded_plan(recording, plugin)
    if recorded is None:
        return load_stored(make_plan(settings, recording.task), paths), False
    if changes.given().keys() <= {"participant"}:  # a name changes no decision
        return recorded.with_settings(participant=changes.participant or recorded.participant), True
    if changes.decoder_options:
        raise InputError(Option("option"), " changes a decoder. Name that with ", Option("decoder"), ".")
    paradigm = recorded.paradigm.with_events(changes.events or {})
    return load_stored(replace(recorded, paradigm=paradigm, settings=recorded.settings.amended(changes)), paths), False


class Replay:
    """Runs recordings through one engine. Several are consecutive runs of one person."""

    def __init__(
        self,
        recordings: Sequence[Recording],
        settings: Settings,
        continuous: bool = False,
        measure: bool = False,
        needs_cues: bool = True,
    ) -> None:
        """With `measure`, it gathers what a report needs. Without `needs_cues`, it takes a file with no markers."""
        self.recordings, first = recordings, recordings[0]
        self.plan, self._repeats = replay_plan(settings, recordings)
        self._settings = self.plan.settings
        self._paradigms = [paradigm_for(run, self.plan.paradigm, settings.events) for run in recordings]
        jobs = session_notes.RecordedJobs(first) if self._repeats and len(recordings) == 1 else None
        self.engine = Engine(first.info, replace(self.plan, paradigm=self._paradigms[0]), continuous, jobs)
        if continuous:
            self.plan.check_continuous()
        for recording, paradigm in zip(recordings, self._paradigms, strict=True):
            self.plan.available(recording.info)
            if not (
                self._settings.self_paced or self._repeats or ((continuous or not needs_cues) and not recording.markers)
            ):
                check_cues(recording, paradigm, go_trials=bool(self._settings.confidence))
        self.responses = Responses(relabel(first.info, self._settings.labels), self._paradigms[0]) if measure else None
        self.tally = Tally()

    @property
    def origin(self) -> float:
        """The timestamp from which the last recording's times count. The engine has none in its first second."""
        first = self.engine.front.timeline.first
        return first if np.isfinite(first) else float(next(self.recordings[-1].blocks()).timestamps[0])

    def events(self, chunk: int | None = None, duration: float | None = None) -> Iterator[Event]:
        """Every event in order, ending with the summary."""
        engine, unfinished = self.engine, 0
        seen = any(in_training_data(self.plan, recording) for recording in self.recordings)
        yield from map(Notice, self._warnings())
        if seen:
            yield Notice(SEEN)
        for index, (recording, paradigm) in enumerate(zip(self.recordings, self._paradigms, strict=True)):
            if index:
                engine.next_run(recording.info, paradigm)
                if self.responses:
                    self.responses.next_run(relabel(recording.info, self._settings.labels), paradigm)
            left = None if duration is None else duration - engine.time
            for block, markers in _feed(recording, self._repeats, chunk, left):
                if self.responses:
                    self.responses.push(block, markers)
                yield from self._counted(engine.push(block, markers))
            yield from self._counted(engine.finish())
            unfinished += engine.cutter.unfinished
        self._check_outcome(duration)
        yield from save_learned(engine, [recording.path for recording in self.recordings])
        self.summary = self.tally.summary(
            engine,
            simulated=any(recording.info.simulated for recording in self.recordings),
            in_training_data=seen,
            unfinished=unfinished,
        )
        yield self.summary

    def _warnings(self) -> Iterator[str]:
        yield from self.engine.warnings
        cued = {
            label
            for recording, paradigm in zip(self.recordings, self._paradigms, strict=True)
            for marker in recording.markers
            if (label := paradigm.label_of(marker.text)) is not None
        }
        for recording, paradigm in zip(self.recordings, self._paradigms, strict=True):
            yield from recording.warnings
            if not (self._settings.self_paced or self._repeats):
                # A known run may hold only some of the classes, so the others count from the other runs.
                elsewhere = [paradigm.marker_for(label) for label in cued] if recording.events else []
                yield from missing_class([*(marker.text for marker in recording.markers), *elsewhere], paradigm)
            if not self._settings.self_paced:
                yield from near_misses((marker.text for marker in recording.markers), paradigm)
            if warning := recorded_rate_warning(recording.info, next(recording.blocks())):
                yield warning
            if recording.executed:
                yield f"In {recording.path.name} the movements were made, not imagined."
        files = [run.path for run in self.recordings if run.path.is_file()]
        if len(fingerprints(files)) < len(files):
            yield "A recording is given twice, so its trials count twice and the result looks surer than it is."
        if len({recording.participant for recording in self.recordings} - {None}) > 1:
            yield "These files are from different people, but are decoded as one. `evaluate` keeps people apart."

    def _counted(self, events: list[Event]) -> list[Event]:
        self.tally.add(events)
        return events

    def _check_outcome(self, duration: float | None) -> None:
        if self._repeats or duration is not None:
            return
        count, wanted = len(self.tally.trials), self._settings.calibration
        if wanted > count:
            raise InputError(
                Option("calibration"), f" {wanted} needs more trials than the {count} there are. Use a smaller one."
            )
        if not count and not self._settings.self_paced and self.recordings[0].markers:
            raise InputError(
                f"No cue in {self.recordings[0].path.name} has a whole trial of signal after it. Check that the "
                "recording is long enough and that its markers share its clock, or use ",
                Option("self_paced"),
                ".",
            )


def _feed(
    recording: Recording, as_recorded: bool, chunk: int | None, seconds: float | None
) -> Iterator[tuple[Block | None, list[Marker]]]:
    """Blocks, each with the markers that come before it: when they arrived, or else when they are due."""
    arrivals = deque(session_notes.recorded_markers(recording) if as_recorded else ())
    timed = deque(() if arrivals else recording.markers)
    count, end = 0, None
    for whole in _chunks(recording.blocks(), chunk):
        if seconds is not None:
            end = whole.timestamps[0] + seconds if end is None else end
            if whole.timestamps[0] >= end:
                break
            whole = whole[: int(np.searchsorted(np.maximum.accumulate(whole.timestamps), end))]
        while len(whole):
            markers = []
            while arrivals and arrivals[0][0] <= count:
                markers.append(arrivals.popleft()[1])
            size = arrivals[0][0] - count if arrivals else len(whole)
            block, whole = whole[:size], whole[size:]
            newest = block.timestamps.max()
            while timed and timed[0].time <= newest:
                markers.append(timed.popleft())
            count += len(block)
            yield block, markers
    yield None, [marker for samples, marker in arrivals if samples <= count]


def _chunks(blocks: Iterator[Block], size: int | None) -> Iterator[Block]:
    if size is None:
        yield from blocks
        return
    rest = None
    for block in blocks:
        if rest:
            block = Block.joined([rest, block])
        whole = len(block) - len(block) % size
        yield from (block[start : start + size] for start in range(0, whole, size))
        rest = block[whole:]
    if rest:
        yield rest
