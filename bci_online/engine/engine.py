"""The engine: the one path from samples and markers to decisions, live, replayed or embedded."""

from collections import Counter
from collections.abc import Iterable

from bci_online.dsp.montage import relabel
from bci_online.engine.commands import Accumulator
from bci_online.engine.continuous import SlidingWindow
from bci_online.engine.epochs import EpochCutter
from bci_online.engine.events import Event, Notice, Quality
from bci_online.engine.frontend import Step
from bci_online.engine.judge import Fitter, Judge, observe
from bci_online.engine.plan import Plan
from bci_online.paradigm import Paradigm
from bci_online.stream import Block, Marker, StreamInfo

_HUM_INTERVAL = 30.0  # seconds between reports of hum alone, which the notch removes anyway


class Engine:
    def __init__(self, info: StreamInfo, plan: Plan, continuous: bool = True, fitter: Fitter | None = None):
        """Without `continuous` there are no outputs between trials, which is faster and decides the same."""
        plan.check_ready()
        self.plan = plan
        self.decoder, self.warnings = plan.start_decoder(plan.available(info))
        self.judge = Judge(self.decoder, plan.learn, plan.calibration, fitter)
        self.accumulator = Accumulator(plan.threshold, plan.refractory) if plan.self_paced else None
        self.other_markers: Counter[str] = Counter()
        """Marker texts that cue no class."""
        self._continuous = self.decoder.continuous and (continuous or plan.self_paced)
        self._offset = 0.0
        self._quality = Quality(-_HUM_INTERVAL, {}, None)
        self._start_run(info, plan.paradigm)

    @property
    def time(self) -> float:
        """Seconds from the first sample to the newest that has been processed."""
        timeline = self.front.timeline
        return self._offset + (timeline.newest - timeline.first if self.front.signal.end else 0.0)

    def push(self, block: Block | None = None, markers: Iterable[Marker] = ()) -> list[Event]:
        """Take markers, then samples, and return all that follows from them."""
        events: list[Event] = []
        for marker in markers:
            if self.plan.self_paced:
                break
            if not self.cutter.mark(marker) and len(self.other_markers) < 100:
                self.other_markers[marker.text] += 1
            self._decide(events)  # a late marker's samples are here already
        if block is not None:
            for step in self.front.push(block, hop_by_hop=self._continuous):
                self._check_quality(events)
                self._decide(events)
                if self.window:
                    self._follow(self.window, step, events)
            self._check_quality(events)
        return events

    def finish(self) -> list[Event]:
        """The signal has ended. A trial whose window it cut short is not reported."""
        events: list[Event] = []
        self.front.flush()
        self._decide(events)
        return events

    def next_run(self, info: StreamInfo, paradigm: Paradigm) -> None:
        """After `finish`: go on with the same person in another recording, which may have other markers."""
        self._offset = self.time + 1 / self.front.rate
        self._start_run(info, paradigm)

    def _start_run(self, info: StreamInfo, paradigm: Paradigm) -> None:
        decoder, plan = self.decoder, self.plan
        self.cutter = EpochCutter(relabel(info, plan.labels), decoder.channels, decoder.recipe(), paradigm, plan.mains)
        self.front = self.cutter.front
        self.window = SlidingWindow(self.front, decoder) if self._continuous else None

    def _decide(self, events: list[Event]) -> None:
        for cut in self.cutter.ready():
            events.append(self.judge.judge(observe(self.decoder, cut, self._offset)))
        while self.cutter.warnings:
            events.append(Notice(self.cutter.warnings.pop(0)))

    def _follow(self, window: SlidingWindow, step: Step, events: list[Event]) -> None:
        output = window.advance(step, self.time)
        events.append(output)
        if self.accumulator and (command := self.accumulator.advance(output)):
            events.append(command)

    def _check_quality(self, events: list[Event]) -> None:
        if self.front.faults == self._quality.faults:
            return
        quality = Quality(self._offset + self.front.reviewed_at, self.front.faults, self.front.mains)
        changes = {fault for _, fault in quality.faults.items() ^ self._quality.faults.items()}
        if changes != {"mains"} or quality.time >= self._quality.time + _HUM_INTERVAL:
            self._quality = quality
            events.append(quality)
