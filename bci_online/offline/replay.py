"""Recordings through the engine at full speed. Our own repeat their session exactly."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from bci_online.common.errors import InputError
from bci_online.common.stream import Block, Marker
from bci_online.dsp.montage import relabel
from bci_online.engine.engine import Engine
from bci_online.engine.events import Event, Notice
from bci_online.engine.plan import Plan, Settings, make_plan
from bci_online.live.transport import rate_warning
from bci_online.recordings import fingerprint
from bci_online.recordings.cues import check_cues, missing_class, paradigm_for
from bci_online.recordings.recording import Recording
from bci_online.reports.responses import Responses
from bci_online.reports.tally import Tally, in_training_data
from bci_online.reports.wording import SEEN
from bci_online.storage import session_notes
from bci_online.storage.participant import recall, remember

_OVERRIDES = (
    "labels",
    "channels",
    "mains",
    "learn",
    "calibration",
    "self_paced",
    "threshold",
    "refractory",
    "participant",
)


def replay_plan(settings: Settings, recordings: Sequence[Recording]) -> tuple[Plan, bool]:
    """The plan, and whether it repeats a recorded session. Naming a method starts afresh; other options amend."""
    recording, paths = recordings[0], [one.path for one in recordings]
    recorded = (
        None if settings.decoder or settings.model or settings.paradigm else session_notes.recorded_plan(recording)
    )
    if recorded is None:
        return recall(make_plan(settings, recording.task), settings, paths), False
    if settings == Settings():
        return recorded, True
    if settings.options:
        raise InputError("--option changes a decoder. Name that with --decoder.")
    changes = {key: getattr(settings, key) for key in _OVERRIDES if getattr(settings, key) != getattr(Settings, key)}
    paradigm = recorded.paradigm.with_events(settings.events or {})
    return recall(replace(recorded, paradigm=paradigm, **changes), settings, paths), False


class Replay:
    def __init__(
        self, recordings: Sequence[Recording], settings: Settings, continuous: bool = False, measure: bool = False
    ) -> None:
        """Several recordings are consecutive runs of one person. With `measure`, gather what a report needs."""
        self.recordings, self._settings = recordings, settings
        first = recordings[0]
        self.plan, self._repeats = replay_plan(settings, recordings)
        self._paradigms = [paradigm_for(one, self.plan.paradigm, bool(settings.events)) for one in recordings]
        fitter = session_notes.RecordedFitter(first) if self._repeats and len(recordings) == 1 else None
        self.engine = Engine(first.info, replace(self.plan, paradigm=self._paradigms[0]), continuous, fitter)
        if continuous and not self.engine.decoder.continuous:
            raise InputError(f"The decoder {self.plan.decoder} decides per trial only. Leave out --continuous.")
        for recording, paradigm in zip(recordings, self._paradigms, strict=True):
            self.plan.available(recording.info)
            if not (self.plan.self_paced or self._repeats or (continuous and not recording.markers)):
                check_cues(recording, paradigm)
        self.responses = Responses(relabel(first.info, self.plan.labels), self._paradigms[0]) if measure else None
        self.tally = Tally()

    def events(self, chunk: int | None = None, duration: float | None = None) -> Iterator[Event]:
        """Every event in order, ending with the summary."""
        engine, unfinished = self.engine, 0
        seen = any(in_training_data(self.plan, one) for one in self.recordings)
        yield from map(Notice, [*self._warnings(), *[SEEN] * seen])
        for index, (recording, paradigm) in enumerate(zip(self.recordings, self._paradigms, strict=True)):
            if index:
                engine.next_run(recording.info, paradigm)
                if self.responses:
                    self.responses.next_run(relabel(recording.info, self.plan.labels), paradigm)
            left = None if duration is None else duration - engine.time
            for block, markers in _feed(recording, self._repeats, chunk, left):
                if self.responses:
                    self.responses.push(block, markers)
                yield from self._counted(engine.push(block, markers))
            yield from self._counted(engine.finish())
            unfinished += engine.cutter.unfinished
        self._check_outcome(duration)
        yield from remember(engine, self._settings, [one.path for one in self.recordings])
        self.summary = self.tally.summary(
            engine,
            simulated=any(one.info.simulated for one in self.recordings),
            in_training_data=seen,
            unfinished=unfinished,
        )
        yield self.summary

    def _warnings(self) -> Iterator[str]:
        yield from self.engine.warnings
        for recording, paradigm in zip(self.recordings, self._paradigms, strict=True):
            yield from recording.warnings
            if not (self.plan.self_paced or self._repeats):
                yield from missing_class((one.text for one in recording.markers), paradigm)
            if warning := rate_warning(recording.info, next(recording.blocks())):
                yield warning
            if recording.executed:
                yield f"In {recording.path.name} the movements were made, not imagined."
        if len({fingerprint(one.path) for one in self.recordings}) < len(self.recordings):
            yield "A recording is given twice, so its trials count twice and the result looks surer than it is."
        if len({one.participant for one in self.recordings} - {None}) > 1:
            yield "These files are from different people, but are decoded as one. `evaluate` keeps people apart."

    def _counted(self, events: list[Event]) -> list[Event]:
        self.tally.add(events)
        return events

    def _check_outcome(self, duration: float | None) -> None:
        if self._repeats or duration is not None:
            return
        count, wanted = len(self.tally.trials), self.plan.calibration
        if wanted > count:
            raise InputError(f"--calibration {wanted} needs more trials than the {count} there are. Use a smaller one.")
        if not count and not self.plan.self_paced and self.recordings[0].markers:
            raise InputError(
                f"No cue in {self.recordings[0].path.name} has a whole trial of signal after it. Check that the "
                "recording is long enough and that its markers share its clock, or use --self-paced."
            )


def _feed(
    recording: Recording, as_recorded: bool, chunk: int | None, seconds: float | None
) -> Iterator[tuple[Block | None, list[Marker]]]:
    """Blocks, each with the markers that come before it: when they arrived, or else when they are due."""
    arrivals = deque(session_notes.recorded_markers(recording) if as_recorded else ())
    timed = deque(() if as_recorded else recording.markers)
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
