"""The engine: the one path from samples and markers to decisions, live, replayed or embedded."""

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from bci_online.common.stream import Array, Block, Marker, StreamInfo
from bci_online.decoders.abilities import AdaptsFirst, Continuous, GivesEvidence
from bci_online.decoders.epoch import Epoch, Undecidable
from bci_online.engine.choice_feed import ChoiceFeed
from bci_online.engine.choices import Chooser
from bci_online.engine.continuous import SlidingWindow
from bci_online.engine.events import Event, Evidence, Notice, Quality, Trial
from bci_online.engine.features import extract_features
from bci_online.engine.frontend import Step
from bci_online.engine.jobs import JobRunner
from bci_online.engine.plan import Plan
from bci_online.engine.scorer import TrialScorer
from bci_online.engine.self_paced import CommandDetector
from bci_online.paradigm.definition import Paradigm
from bci_online.paradigm.markers import PREFIX

_EVIDENCE_HOPS = 5  # between two pieces of evidence
_HUM_INTERVAL = 30.0  # seconds between reports of hum alone, which the notch removes anyway


class Engine:
    """One person's session: a front end for each run, and one decoder throughout."""

    def __init__(
        self,
        info: StreamInfo,
        plan: Plan,
        continuous: bool = True,
        jobs: JobRunner | None = None,
        evidence: bool = True,
    ) -> None:
        """Without `continuous`, there are only trials. Without `evidence`, nothing comes of a trial before its
        decision. Either is faster, and decides the same.
        """
        plan.check_ready()
        self.plan, settings = plan, plan.settings
        self.decoder, self.warnings = plan.start_decoder(plan.available(info))
        self.scorer = TrialScorer(self.decoder, settings.learn, settings.calibration, jobs)
        self.command_detector = CommandDetector(settings) if settings.self_paced else None
        self.chooser = Chooser(plan.paradigm.classes, settings) if settings.confidence else None
        self._choices = self.chooser and ChoiceFeed(self.chooser, self.scorer, self.decoder.channels)
        self.other_markers: Counter[str] = Counter()
        """Marker texts that mean nothing in the paradigm."""
        self._continuous = continuous or settings.self_paced
        self._gives_evidence = continuous and evidence and isinstance(self.decoder, GivesEvidence)
        self._adapts_first = isinstance(self.decoder, AdaptsFirst)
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
        return list(self.feed(block, markers))

    def feed(self, block: Block | None, markers: Iterable[Marker]) -> Iterator[Event]:
        """As `push`, one event at a time, and each hop's output first, so that it need not wait for the rest."""
        for marker in () if self.command_detector else markers:
            is_known = self.cutter.mark(marker) or marker.text.startswith(PREFIX)
            if not is_known and len(self.other_markers) < 100:
                self.other_markers[marker.text] += 1
            if self._choices:
                yield from self._choices.mark(marker.text, self.time)
            yield from self._decide()  # a late marker's samples are here already
        if block is not None:
            for step in self.front.push(block, hop_by_hop=bool(self.window or self._choices)):
                yield from self._advance(step)
            yield from self._check_quality()
        yield from self._report(self.scorer.finished())

    def finish(self) -> list[Event]:
        """The signal has ended. A trial of which too little has come is not reported."""
        self.front.flush()
        events = [*self._decide(signal_ended=True), *self._report(self.scorer.finished(wait=True))]
        if self.chooser and (label := self.cutter.open_label) is not None and not self.scorer.calibrating:
            so_far = self._evidence_in(self.cutter.under_way())
            events.append(self.chooser.bet(self.time, so_far, label, interrupted=True))
        return events

    def next_run(self, info: StreamInfo, paradigm: Paradigm) -> None:
        """After `finish`: go on with the same person in another recording, which may have other markers."""
        self._offset = self.time + 1 / self.front.rate
        self._start_run(info, paradigm)
        if self._choices:
            self._choices.next_run()

    def _start_run(self, info: StreamInfo, paradigm: Paradigm) -> None:
        decoder = self.decoder
        self.cutter = self.plan.epoch_cutter(info, decoder, paradigm)
        self.front = self.cutter.front
        self.window: SlidingWindow | None = None
        if self._continuous and isinstance(decoder, Continuous):
            self.window = SlidingWindow(self.front, decoder, self.plan.paradigm.classes, len(self.decoder.channels))

    def _advance(self, step: Step) -> Iterator[Event]:
        yield from self._check_quality()
        window, trials = self.window, self.scorer.count
        if window and not self._adapts_first:
            yield from self._slide(window, step)
        if self._choices:
            yield from self._choices.watch_clock(step.timestamps, self.time)
        yield from self._decide()
        if window and self._adapts_first:
            yield from self._slide(window, step)
        if window:
            window.catch_up(has_learned=self.scorer.count > trials)
        if self._gives_evidence and self.front.signal.end % (_EVIDENCE_HOPS * self.front.hop) == 0:
            yield from self._evidence()

    def _decide(self, signal_ended: bool = False) -> Iterator[Event]:
        for cued in self.cutter.ready(signal_ended):
            if self._choices and cued.before_abort:
                self._choices.note_abort(self._evidence_in(cued.before_abort))
            yield from self._report(self.scorer.score(extract_features(self.decoder, cued, self._offset)))
        while self.cutter.warnings:
            yield Notice(self.cutter.warnings.pop(0))

    def _report(self, trials: Iterable[Trial]) -> Iterator[Event]:
        """Each trial, after its last evidence and before what it means for the choices."""
        for trial in trials:
            for event in self._choices.take(trial) if self._choices else (trial,):
                if self._gives_evidence and isinstance(event, Trial) and event.probabilities:
                    yield Evidence(event.index, self.time, event.probabilities, event.summed)
                yield event

    def _evidence(self) -> Iterator[Event]:
        probabilities = self._evidence_in(self.cutter.under_way())
        if probabilities is not None:
            by_class = dict(zip(self.plan.paradigm.classes, probabilities.tolist(), strict=True))
            summed = self.chooser.summed(by_class) if self.chooser and self.cutter.open_label is None else None
            yield Evidence(self.scorer.count, self.time, by_class, summed)

    def _evidence_in(self, epoch: Epoch | None) -> Array | None:
        decoder = self.decoder
        if epoch is None or self.scorer.calibrating or not isinstance(decoder, GivesEvidence):
            return None
        try:
            probabilities = decoder.evidence(self.decoder.features(epoch))
        except Undecidable:
            return None
        return probabilities if np.isfinite(probabilities).all() else None

    def _slide(self, window: SlidingWindow, step: Step) -> Iterator[Event]:
        output = window.advance(step, self.time)
        yield output
        if self.command_detector and (command := self.command_detector.advance(output)):
            yield command

    def _check_quality(self) -> Iterator[Event]:
        if self._choices:
            yield from self._choices.watch_electrodes(self.front, self._offset + self.front.reviewed_at)
        if self.front.faults == self._quality.faults:
            return
        quality = Quality(self._offset + self.front.reviewed_at, self.front.faults, self.front.mains)
        changes = {fault for _, fault in quality.faults.items() ^ self._quality.faults.items()}
        if changes != {"mains"} or quality.time >= self._quality.time + _HUM_INTERVAL:
            self._quality = quality
            yield quality
