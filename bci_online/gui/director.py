"""Runs one session: it moves the scheduler on, keeps the participant's window current, and gathers results."""

from collections import deque
from dataclasses import replace
from math import exp

from bci_online.common.stream import Marker
from bci_online.engine.events import Command, ContinuousOutput, Event, Status, Trial
from bci_online.gui.connection import Connection
from bci_online.gui.participant import ParticipantWindow
from bci_online.gui.scenes import paused_scene, scene_for
from bci_online.live.cue_schedule import CueScheduler, ExternalCueTracker, practice, schedule
from bci_online.offline.report import RESPONSE
from bci_online.sources.liblsl import now
from bci_online.storage.preferences import Preferences

_SMOOTHING = 0.15  # seconds
_PRACTICE_TRIAL = 8.0  # seconds of practice for each trial that was asked for
_COMMAND_SHOWN = 1.0  # seconds


class Director:
    def __init__(self, connection: Connection, setup: Preferences, unattended: bool) -> None:
        assert connection.ready
        self.connection, self._setup, self._unattended = connection, setup, unattended
        plan = connection.plan
        self.paradigm = paradigm = plan.paradigm
        count = setup.trials or connection.usual_trials
        if plan.settings.self_paced:
            self.scheduler = CueScheduler(paradigm, practice(paradigm, count * _PRACTICE_TRIAL), connection.mark, now())
        elif connection.follows:
            self.scheduler = ExternalCueTracker(paradigm, count + plan.settings.calibration, connection.mark, now())
        else:
            phases = schedule(
                paradigm, count, plan.settings.calibration, connection.ready.decoder.epoch_spec().window[1], None
            )
            self.scheduler = CueScheduler(paradigm, phases, connection.mark, now())
        self.trials: list[Trial] = []
        self.commands: list[Command] = []
        self.outputs: deque[tuple[float, float]] = deque(maxlen=800)
        """Timestamps, and the probability of the second class."""
        self.cues: deque[tuple[float, int]] = deque(maxlen=400)
        self._lean, self._target, self._ticked, self._command_until = 0.0, 0.0, now(), 0.0
        self.window = ParticipantWindow(paradigm.classes)
        self.window.painted.connect(self._painted)
        self.window.dismissed.connect(lambda: self.scheduler.pause("operator", now()))
        self.window.open_on(setup.screen)
        self.take(Status(connection.session.acquisition.state))

    def take(self, arrival: Event | Marker) -> None:
        match arrival:
            case ContinuousOutput():
                self.outputs.append((arrival.timestamp, float(arrival.probabilities[1])))
                self._target = 2 * float(arrival.probabilities[1]) - 1
            case Trial():
                self.trials.append(arrival)
            case Command():
                self.commands.append(arrival)
                self._command_until = now() + _COMMAND_SHOWN
            case Status():
                (self.scheduler.resume if arrival.state == "streaming" else self.scheduler.pause)("signal", now())
            case Marker() if (label := self.paradigm.label_of(arrival.text)) is not None:
                if not self.paradigm.repeats((arrival.time, label), self.cues):
                    self.cues.append((arrival.time, label))
                    self.scheduler.heard(arrival, now())

    def tick(self) -> None:
        time, scheduler, run = now(), self.scheduler, self.connection.session.run
        if self._unattended and scheduler.phase.kind == "instructions":
            scheduler.proceed(time)
        scheduler.tick(time, fitting=bool(run and run.jobs.fitting))
        self._lean += (self._target - self._lean) * (1 - exp((self._ticked - time) / _SMOOTHING))
        self._ticked, phase, plan = time, scheduler.phase, self.connection.plan
        if scheduler.holds:
            scene = paused_scene("signal" in scheduler.holds)
        else:
            feedback = self._setup.feedback and not 0 <= phase.trial < plan.settings.calibration
            lean = round(self._lean, 2) if feedback and self.outputs else None
            result = self.trials[phase.trial] if feedback and 0 <= phase.trial < len(self.trials) else None
            command = self.commands[-1].command if feedback and time < self._command_until else ""
            scene = scene_for(self.paradigm, phase, scheduler.remaining(time), lean, result, command)
        simulated = bool(self.connection.ready and self.connection.ready.info.simulated)
        progress = round(len(self.trials) / scheduler.total, 2) if scheduler.total else None
        self.window.present(replace(scene, progress=progress, simulated=simulated))

    def toggle_pause(self) -> None:
        if "operator" in self.scheduler.holds:
            self.window.open_on(self._setup.screen)
            self.scheduler.resume("operator", now())
        else:
            self.scheduler.pause("operator", now())

    def key_pressed(self) -> None:
        """The space bar: the participant is ready, or has seen a target."""
        if self.scheduler.phase.kind in ("instructions", "break"):
            self.scheduler.proceed(now())
        elif self.paradigm.kind.detection and not self.scheduler.holds:
            self.connection.mark(Marker(now(), RESPONSE))

    def close(self) -> None:
        self.window.dismissed.disconnect()
        self.window.close()
        self.window.deleteLater()

    def _painted(self, time: float) -> None:
        if self.window.scene.symbol in ("cue", "circle", "square"):
            self.scheduler.painted(time)
