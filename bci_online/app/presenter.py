"""Presents one run: it moves the schedule on, collects the results, and says what the participant sees."""

from dataclasses import replace

import numpy as np

from bci_online.app import scenes
from bci_online.app.ask import Asker
from bci_online.app.connection import Connection
from bci_online.app.feedback import Feedback
from bci_online.app.game import Game
from bci_online.app.recent_output import RecentOutput
from bci_online.app.run import AppRun
from bci_online.app.scenes import Scene
from bci_online.common.stream import Array, Marker
from bci_online.decoders.abilities import GivesEvidence
from bci_online.engine.events import Choice, Command, ContinuousOutput, Event, Evidence, Status, Trial, Verification
from bci_online.live.pacing.cued import CuedScheduler
from bci_online.live.pacing.external import ExternalCueTracker
from bci_online.live.pacing.phases import TRIAL_PHASES, Phase, with_cue_length
from bci_online.live.pacing.scheduler import Scheduler, opening
from bci_online.offline.report import RESPONSE
from bci_online.paradigm import markers
from bci_online.reports.answers import AnswerLog

_SELF_PACED_TRIAL = 8.0  # seconds of self-paced control for each trial that was asked for
_COMMAND_SHOWN, _CHOICE_SHOWN = 1.0, 2.5  # seconds


class Presenter:
    """A run in progress, as the participant and the operator see it.

    Whoever draws `scene` calls `scene_painted`, because a cue is stamped and timed from then.
    """

    def __init__(self, connection: Connection, run: AppRun) -> None:
        assert connection.stream
        self.connection, self.stream, self.run, self.now = connection, connection.stream, run, connection.now
        self.settings, spec = run.plan.settings, self.stream.decoder.epoch_spec()
        self.paradigm = with_cue_length(run.plan.paradigm, spec, self.settings.cue_length)
        self._shows_evidence = isinstance(self.stream.decoder, GivesEvidence) and not self.settings.self_paced
        self.scheduler = self._new_scheduler()
        self.asker = self.scheduler if isinstance(self.scheduler, Asker) else None
        self.answer_log = self.asker.log if self.asker else AnswerLog(self.paradigm.classes)
        is_game = run.setup.activity == "game"
        self.game = Game(self.paradigm.classes, self.paradigm.timing, run.best_score) if is_game else None
        self.feedback = Feedback(len(self.paradigm.classes), self.now())
        self.recent = RecentOutput(self.paradigm, connection.external_cues)
        self.scene = Scene()
        self.trials: list[Trial] = []
        self.commands: list[Command] = []
        self.verification: Verification | None = None
        self.pause_note = ""
        """Why the app has paused by itself."""
        self.heard_other_cues = False
        self._summed: Array | None = None
        """The probabilities of the choice that is open."""
        self._shown_until, self._feedback_trial = 0.0, -1
        self.receive(Status(connection.session.acquisition.state))

    def receive(self, arrival: Event | Marker) -> None:
        time = self.now()
        match arrival:
            case Evidence():
                self.recent.add_output(time, _values(arrival.probabilities))
                if arrival.index == self.scheduler.phase.trial:
                    self.feedback.set_target(_values(arrival.summed or arrival.probabilities))
            case ContinuousOutput() if not self._shows_evidence:
                self.recent.add_output(time, arrival.probabilities if arrival.valid else None)
                self.feedback.set_target(arrival.probabilities)
            case Trial():
                self._receive_trial(arrival, time)
            case Choice():
                self._summed, self._shown_until = None, time + _CHOICE_SHOWN
                if not self.asker:
                    self.answer_log.take(arrival)
            case Verification():
                self.verification = arrival
            case Command():
                self.commands.append(arrival)
                self._shown_until = time + _COMMAND_SHOWN
            case Status(state="streaming"):
                self.scheduler.resume("signal", time)
            case Status():
                self.scheduler.pause("signal", time)
            case Marker() if not self.recent.add_marker(arrival):
                return
        self.scheduler.receive(arrival, time)

    def tick(self) -> None:
        time, scheduler, live = self.now(), self.scheduler, self.connection.session.run
        if self.connection.take_overheard_cues() and not (self.connection.external_cues or self.heard_other_cues):
            self.heard_other_cues = True
            self.mark(markers.OTHER_CUES)
        scheduler.tick(time, fitting=bool(live and live.jobs.fitting))
        phase = scheduler.phase
        if phase.trial != self._feedback_trial and (self._shows_evidence or phase.label is None):
            self._feedback_trial = phase.trial
            self.feedback.reset(self._summed if phase.label is None else None)
        self.feedback.advance(time)
        progress = round(len(self.trials) / scheduler.total, 2) if scheduler.total else None
        self.scene = replace(self._scene_at(time), progress=progress, simulated=self.stream.info.simulated)

    def scene_painted(self, scene: Scene) -> None:
        if scene.starts_trial:
            self.scheduler.cue_painted(self.now())

    @property
    def paused_by_operator(self) -> bool:
        return "operator" in self.scheduler.pause_reasons or self.connection.session.source.held

    def pause(self, note: str = "") -> None:
        """A recording stands still, so its trial goes on afterwards. A person's trial is interrupted."""
        if not self.paused_by_operator:
            self.pause_note = note
        if self.connection.session.source.recording:
            self.connection.session.source.hold(True)
        else:
            self.scheduler.pause("operator", self.now())

    def resume(self) -> None:
        self.pause_note = ""
        self.connection.session.source.hold(False)
        self.scheduler.resume("operator", self.now())

    def space_pressed(self) -> None:
        """The participant is ready, or has seen a target."""
        if self.scheduler.phase.name in ("instructions", "break"):
            self.scheduler.proceed(self.now())
        elif self.paradigm.kind.detection and not self.scheduler.paused:
            self.mark(RESPONSE)

    def mark(self, text: str) -> None:
        self.connection.mark(Marker(self.now(), text))

    def _new_scheduler(self) -> Scheduler:
        paradigm, spec, trials = self.paradigm, self.stream.decoder.epoch_spec(), self.run.trials
        settings, mark, time = self.settings, self.connection.mark, self.now()
        if settings.self_paced:
            control = Phase("self_paced", np.inf if self.connection.info.played else trials * _SELF_PACED_TRIAL)
            return Scheduler(
                paradigm, [control] if self.connection.info.played else [*opening(paradigm), control], mark, time
            )
        if self.connection.external_cues:
            return ExternalCueTracker(paradigm, spec, settings, trials + settings.calibration, mark, time)
        if settings.confidence:
            return Asker(paradigm, spec, settings.calibration, mark, time)
        return CuedScheduler(paradigm, spec, trials, settings.calibration, mark, time)

    def _receive_trial(self, trial: Trial, time: float) -> None:
        self.trials.append(trial)
        if trial.probabilities:
            self.recent.decisions.append((time, trial.probabilities))
        if trial.summed:
            self._summed = _values(trial.summed)
            self.feedback.set_target(self._summed)
        if self._shows_evidence:
            self.recent.add_output(time, None)
        if self.game:
            self.game.take(trial)

    def _scene_at(self, time: float) -> Scene:
        scheduler, phase = self.scheduler, self.scheduler.phase
        if scheduler.paused or self.paused_by_operator:
            return scenes.paused_scene("signal" in scheduler.pause_reasons)
        remaining = scheduler.remaining(time)
        if phase.name in ("question", "answer") or phase.label is None:
            return self._choice_scene(phase, time)
        if not (self.run.setup.feedback or self.game) or 0 <= phase.trial < self.settings.calibration:
            return scenes.scene_for(self.paradigm, phase, remaining)
        result = self.trials[phase.trial] if 0 <= phase.trial < len(self.trials) else None
        command = self.commands[-1].command if self.commands and time < self._shown_until else ""
        shown = self.feedback.probabilities if self._shows_evidence or not self.settings.confidence else None
        scene = scenes.scene_for(self.paradigm, phase, remaining, shown, result, command)
        if self.game and phase.name == "instructions":
            return replace(scene, title="Ball game", text=scenes.GAME_RULES)
        if self.game and phase.name in TRIAL_PHASES:
            return replace(scene, court=self.game.court(phase, scheduler.elapsed(time), shown, result))
        return scene

    def _choice_scene(self, phase: Phase, time: float) -> Scene:
        log, classes = self.answer_log, self.paradigm.classes
        if log.answers and not log.open and (self.asker or (time < self._shown_until and phase.name != "cue")):
            return scenes.answer_scene(log.answers[-1])
        is_fresh = phase.name == "question" or (self._summed is None and phase.name in ("result", "rest"))
        shown = (None if is_fresh else self.feedback.probabilities) or (1 / len(classes),) * len(classes)
        ballot = scenes.ballot_for(log.open, classes, shown, self.settings.confidence or 1)
        return replace(scenes.scene_for(self.paradigm, phase, 0), ballot=ballot)


def _values(by_class: dict[str, float]) -> Array:
    return np.array(list(by_class.values()))
