"""Presents one session: it moves the cue schedule on, collects the results, and says what the participant sees."""

from collections import deque
from dataclasses import replace
from math import inf

import numpy as np

from bci_online.app.connection import Connection
from bci_online.app.feedback import Feedback
from bci_online.app.scenes import Scene, paused_scene, scene_for
from bci_online.common import limits
from bci_online.common.stream import Array, Marker
from bci_online.decoders.abilities import GivesEvidence
from bci_online.engine.events import Command, ContinuousOutput, Event, Evidence, Status, Trial
from bci_online.live.cue_schedule import CueScheduler, ExternalCueTracker, practice, schedule
from bci_online.offline.report import RESPONSE
from bci_online.sources.liblsl import now
from bci_online.storage.preferences import Preferences

_PRACTICE_TRIAL = 8.0  # seconds of practice for each trial that was asked for
_COMMAND_SHOWN = 1.0  # seconds


class Presenter:
    """A running session, as the participant and the operator see it.

    Whoever draws `scene` calls `scene_painted`, because a cue is stamped and timed from then.
    """

    def __init__(self, connection: Connection, setup: Preferences, unattended: bool) -> None:
        assert connection.stream
        self.connection, self.stream = connection, connection.stream
        self._gives_feedback, self._unattended = setup.feedback, unattended
        self.settings, self.paradigm = connection.plan.settings, connection.plan.paradigm
        self._spec, timing = self.stream.decoder.epoch_spec(), self.paradigm.timing
        if length := self.settings.cue_length:
            relax = max(timing.relax, self._spec.decided_at(length) - length) if self._spec.uses_end else timing.relax
            self.paradigm = replace(self.paradigm, timing=replace(timing, cue=length, relax=relax))
        self._shows_evidence = isinstance(self.stream.decoder, GivesEvidence) and not self.settings.self_paced
        self.scheduler = self._new_scheduler(setup.trials or connection.usual_trials)
        self.feedback = Feedback(len(self.paradigm.classes), now())
        self.scene = Scene()
        self.trials: list[Trial] = []
        self.commands: list[Command] = []
        self.outputs: deque[tuple[float, Array]] = deque(maxlen=800)
        """The recent evidence, or else the sliding output: timestamps, and (n_classes,) probabilities."""
        self.decisions: deque[tuple[float, dict[str, float]]] = deque(maxlen=200)
        """The recent trials' probabilities, each with the time at which it came."""
        self.cues: deque[tuple[float, int]] = deque(maxlen=400)
        """The recent cues: timestamps, and the indices of their classes."""
        self._cue_ends: deque[float] = deque(maxlen=400)
        self._command_shown_until, self._feedback_trial = 0.0, -1
        self.receive(Status(connection.session.acquisition.state))

    def receive(self, arrival: Event | Marker) -> None:
        match arrival:
            case Evidence():
                probabilities = np.array(list(arrival.probabilities.values()))
                self.outputs.append((now(), probabilities))
                if arrival.index == self.scheduler.phase.trial:
                    self.feedback.set_target(probabilities)
            case ContinuousOutput() if not self._shows_evidence:
                self.outputs.append((arrival.timestamp, arrival.probabilities))
                self.feedback.set_target(arrival.probabilities)
            case Trial():
                self.trials.append(arrival)
                if arrival.probabilities:
                    self.decisions.append((now(), arrival.probabilities))
                if self._shows_evidence:  # a gap in the line
                    self.outputs.append((now(), np.full(len(self.paradigm.classes), np.nan)))
            case Command():
                self.commands.append(arrival)
                self._command_shown_until = now() + _COMMAND_SHOWN
            case Status(state="streaming"):
                self.scheduler.resume("signal", now())
            case Status():
                self.scheduler.pause("signal", now())
            case Marker():
                self._receive_marker(arrival)

    def tick(self) -> None:
        time, scheduler, run = now(), self.scheduler, self.connection.session.run
        if self._unattended and scheduler.phase.name == "instructions":
            scheduler.proceed(time)
        scheduler.tick(time, fitting=bool(run and run.jobs.fitting), decided=len(self.trials))
        if self._shows_evidence and scheduler.phase.trial != self._feedback_trial:
            self._feedback_trial = scheduler.phase.trial
            self.feedback.reset()
        self.feedback.advance(time)
        progress = round(len(self.trials) / scheduler.total, 2) if scheduler.total else None
        self.scene = replace(self._scene_at(time), progress=progress, simulated=self.stream.info.simulated)

    def scene_painted(self, scene: Scene, time: float) -> None:
        if scene.symbol in ("cue", "circle", "square"):
            self.scheduler.cue_painted(time)

    @property
    def paused_by_operator(self) -> bool:
        return "operator" in self.scheduler.pause_reasons

    def pause(self) -> None:
        self.scheduler.pause("operator", now())

    def resume(self) -> None:
        self.scheduler.resume("operator", now())

    def space_pressed(self) -> None:
        """The participant is ready, or has seen a target."""
        if self.scheduler.phase.name in ("instructions", "break"):
            self.scheduler.proceed(now())
        elif self.paradigm.kind.detection and not self.scheduler.paused:
            self.connection.mark(Marker(now(), RESPONSE))

    def cues_since(self, time: float) -> list[tuple[float, float, int]]:
        """The start, end and class of the cues that lasted beyond a time. The newest one's end may be a forecast."""
        recent = [(start, label) for start, label in self.cues if start > time - limits.LONGEST_IMAGERY]
        spans = [(start, self._end_of_cue(start), label) for start, label in recent]
        return [(start, end, label) for start, end, label in spans if end > time]

    def _end_of_cue(self, start: float) -> float:
        if not self.paradigm.end_markers:
            return start + self.paradigm.timing.cue
        next_cue = min((time for time, _ in self.cues if time > start), default=inf)
        ends = [time for time in self._cue_ends if start < time <= next_cue]
        longest = limits.LONGEST_IMAGERY if self.connection.external_cues else self.paradigm.timing.cue
        return min(ends) if ends else min(next_cue, start + longest)

    def _new_scheduler(self, trials: int) -> CueScheduler:
        paradigm, calibration, mark = self.paradigm, self.settings.calibration, self.connection.mark
        if self.settings.self_paced:
            return CueScheduler(paradigm, practice(paradigm, trials * _PRACTICE_TRIAL), mark, now())
        if self.connection.external_cues:
            return ExternalCueTracker(paradigm, trials + calibration, self._spec, self.settings.cue_length, mark, now())
        return CueScheduler(paradigm, schedule(paradigm, trials, calibration, self._spec, None), mark, now())

    def _receive_marker(self, marker: Marker) -> None:
        label = self.paradigm.label_of(marker.text)
        if label is not None:
            if self.paradigm.repeats((marker.time, label), self.cues):
                return
            self.cues.append((marker.time, label))
        elif self.paradigm.is_end(marker.text):
            self._cue_ends.append(marker.time)
        self.scheduler.marker_arrived(marker, now())

    def _scene_at(self, time: float) -> Scene:
        scheduler, phase = self.scheduler, self.scheduler.phase
        if scheduler.paused:
            return paused_scene("signal" in scheduler.pause_reasons)
        remaining = scheduler.remaining(time)
        if not self._gives_feedback or 0 <= phase.trial < self.settings.calibration:
            return scene_for(self.paradigm, phase, remaining)
        result = self.trials[phase.trial] if 0 <= phase.trial < len(self.trials) else None
        command = self.commands[-1].command if time < self._command_shown_until else ""
        return scene_for(self.paradigm, phase, remaining, self.feedback.probabilities, result, command)
