"""Runs one session: it moves the conductor on, keeps the participant's window current, and gathers results."""

from collections import deque
from dataclasses import replace
from math import exp

from bci_online.engine.events import Command, Event, Output, Status, Trial
from bci_online.gui.connection import Connection
from bci_online.gui.participant import ParticipantWindow
from bci_online.gui.scenes import paused_scene, scene_for
from bci_online.session.conductor import Conductor, Follower, practice, schedule
from bci_online.session.preferences import Preferences
from bci_online.session.review import RESPONSE
from bci_online.sources.liblsl import now
from bci_online.stream import Marker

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
        if plan.self_paced:
            self.conductor = Conductor(paradigm, practice(paradigm, count * _PRACTICE_TRIAL), connection.mark, now())
        elif connection.follows:
            self.conductor = Follower(paradigm, count + plan.calibration, connection.mark, now())
        else:
            phases = schedule(paradigm, count, plan.calibration, connection.ready.decoder.recipe().window[1], None)
            self.conductor = Conductor(paradigm, phases, connection.mark, now())
        self.trials: list[Trial] = []
        self.commands: list[Command] = []
        self.outputs: deque[tuple[float, float]] = deque(maxlen=800)
        """Timestamps, and the probability of the second class."""
        self.cues: deque[tuple[float, int]] = deque(maxlen=400)
        self._lean, self._target, self._ticked, self._command_until = 0.0, 0.0, now(), 0.0
        self.window = ParticipantWindow(paradigm.classes)
        self.window.painted.connect(self._painted)
        self.window.dismissed.connect(lambda: self.conductor.pause("operator", now()))
        self.window.open_on(setup.screen)
        self.take(Status(connection.session.acquisition.state))

    def take(self, arrival: Event | Marker) -> None:
        match arrival:
            case Output():
                self.outputs.append((arrival.timestamp, float(arrival.probabilities[1])))
                self._target = 2 * float(arrival.probabilities[1]) - 1
            case Trial():
                self.trials.append(arrival)
            case Command():
                self.commands.append(arrival)
                self._command_until = now() + _COMMAND_SHOWN
            case Status():
                (self.conductor.resume if arrival.state == "streaming" else self.conductor.pause)("signal", now())
            case Marker() if (label := self.paradigm.label_of(arrival.text)) is not None:
                if not self.paradigm.repeats((arrival.time, label), self.cues):
                    self.cues.append((arrival.time, label))
                    self.conductor.heard(arrival, now())

    def tick(self) -> None:
        time, conductor, run = now(), self.conductor, self.connection.session.run
        if self._unattended and conductor.phase.kind == "instructions":
            conductor.proceed(time)
        conductor.tick(time, fitting=bool(run and run.fitter.busy))
        self._lean += (self._target - self._lean) * (1 - exp((self._ticked - time) / _SMOOTHING))
        self._ticked, phase, plan = time, conductor.phase, self.connection.plan
        if conductor.holds:
            scene = paused_scene("signal" in conductor.holds)
        else:
            feedback = self._setup.feedback and not 0 <= phase.trial < plan.calibration
            lean = round(self._lean, 2) if feedback and self.outputs else None
            result = self.trials[phase.trial] if feedback and 0 <= phase.trial < len(self.trials) else None
            command = self.commands[-1].command if feedback and time < self._command_until else ""
            scene = scene_for(self.paradigm, phase, conductor.remaining(time), lean, result, command)
        simulated = bool(self.connection.ready and self.connection.ready.info.simulated)
        progress = round(len(self.trials) / conductor.total, 2) if conductor.total else None
        self.window.present(replace(scene, progress=progress, simulated=simulated))

    def toggle_pause(self) -> None:
        if "operator" in self.conductor.holds:
            self.window.open_on(self._setup.screen)
            self.conductor.resume("operator", now())
        else:
            self.conductor.pause("operator", now())

    def key_pressed(self) -> None:
        """The space bar: the participant is ready, or has seen a target."""
        if self.conductor.phase.kind in ("instructions", "break"):
            self.conductor.proceed(now())
        elif self.paradigm.kind.detection and not self.conductor.holds:
            self.connection.mark(Marker(now(), RESPONSE))

    def close(self) -> None:
        self.window.dismissed.disconnect()
        self.window.close()
        self.window.deleteLater()

    def _painted(self, time: float) -> None:
        if self.window.scene.symbol in ("cue", "circle", "square"):
            self.conductor.painted(time)
