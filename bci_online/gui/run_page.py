"""Step 3: what the operator sees while the session runs."""

from math import inf

import numpy as np
import pyqtgraph as pg
from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtWidgets import QProgressBar, QShortcut, QWidget

from bci_online.app.presenter import Presenter
from bci_online.gui.brain_views import BY_PARADIGM_KIND
from bci_online.gui.participant import ParticipantWindow
from bci_online.gui.probability_plot import ProbabilityPlot
from bci_online.gui.widgets import DASHED, button, card, column, label, plot, row
from bci_online.live.monitor import SignalMeasures
from bci_online.reports import statistics
from bci_online.reports.palette import CLASSES, INK
from bci_online.reports.wording import fault_lines, headline
from bci_online.sources.liblsl import now

_SCORE_EVERY = 1.0  # seconds at least; scoring takes milliseconds, and oddball stimuli come several times a second
_PHASES = {
    "instructions": "Instructions: the space bar begins",
    "opening_rest": "Opening rest",
    "break": "Break",
    "fitting": "Fitting the decoder",
    "practice": "Practice",
    "done": "Finished",
}


class RunPage(QWidget):
    """Shows a `Presenter` to the operator, and opens the participant's window for it."""

    stopped = pyqtSignal()

    def __init__(self, presenter: Presenter, screen_name: str) -> None:
        super().__init__()
        self.presenter, self._screen_name = presenter, screen_name
        paradigm, self._monitor = presenter.paradigm, presenter.stream.monitor
        self.participant_window = ParticipantWindow(paradigm.classes)
        self.participant_window.painted.connect(presenter.scene_painted)
        self.participant_window.dismissed.connect(presenter.pause)
        self.brain = BY_PARADIGM_KIND[paradigm.kind.name](self._monitor, paradigm.classes)
        self.probability_plot = ProbabilityPlot(presenter)
        self._measures: SignalMeasures | None = None
        self._results_shown, self._scored_at = -1, -inf
        self.state, self.score, self.faults = label("", "big"), label("", wrap=True), label("", "muted")
        self._progress = QProgressBar()
        self._progress.setTextVisible(False)
        self._progress.setRange(0, max(1, presenter.scheduler.total))
        self.pause_button = button("Pause (P)", self._toggle_pause)
        self.stop_button = button("Stop (Esc)", self.stopped.emit)
        for control in (self.pause_button, self.stop_button):
            control.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # or the participant's space bar would press it
        for window in (self, self.participant_window):
            for key, action in (
                ("P", self._toggle_pause),
                ("Esc", self.stopped.emit),
                ("Space", presenter.space_pressed),
            ):
                shortcut = QShortcut(key, window)
                shortcut.setAutoRepeat(False)
                shortcut.activated.connect(action)

        self._measure, self._history = statistics.leading_measure(paradigm), dict[int, float]()
        score_plot = plot("scored trials", "AUC (%)" if self._measure == "auc" else "accuracy (%)")
        planned = max(2, presenter.scheduler.total - presenter.settings.calibration)
        score_plot.setRange(xRange=(1, planned), yRange=(0, 100))
        score_plot.addLegend(offset=(-5, -5), labelTextColor=INK)
        self.accuracy = score_plot.plot(pen=pg.mkPen(CLASSES[0], width=2), name="so far")
        self.chance_bound = score_plot.plot(pen=DASHED, name="needed to beat chance")
        if not presenter.settings.self_paced:
            counts = np.unique(np.linspace(1, planned, 40).astype(int))
            bounds = [min(100, 100 * statistics.needed_to_beat_chance(count, paradigm)) for count in counts]
            self.chance_bound.setData(counts, bounds)
        head = card("", row(self.state, None, self.faults, self.pause_button, self.stop_button), self._progress)
        middle = row((self.brain, 3), (card("Result so far", self.score, (score_plot, 1)), 2))
        foot = card("Probability, with cues as bars and decisions as dots", (self.probability_plot.widget, 1))
        self.setLayout(column(head, (middle, 3), (foot, 2)))
        self.participant_window.open_on(screen_name)

    def present_scene(self) -> None:
        self.participant_window.present(self.presenter.scene)

    def close_participant_window(self) -> None:
        self.participant_window.dismissed.disconnect()
        self.participant_window.close()
        self.participant_window.deleteLater()

    def draw(self) -> None:
        presenter, time = self.presenter, now()
        self.state.setText(self._state_text())
        self.pause_button.setText("Resume (P)" if presenter.paused_by_operator else "Pause (P)")
        self.probability_plot.draw(time)
        measures = self._monitor.measures
        if measures and measures is not self._measures:
            self._measures = measures
            self.brain.show_measures(measures)
            faults = fault_lines(measures.faults, with_advice=False)
            self.faults.setText(faults[0] if faults else "")
        self._progress.setValue(len(presenter.trials))
        results = len(presenter.trials) + len(presenter.commands)
        if results != self._results_shown and time >= self._scored_at + _SCORE_EVERY:
            self._results_shown, self._scored_at = results, time
            self._show_score()

    def _toggle_pause(self) -> None:
        if self.presenter.paused_by_operator:
            self.participant_window.open_on(self._screen_name)  # closing it is one way to pause
            self.presenter.resume()
        else:
            self.presenter.pause()

    def _state_text(self) -> str:
        presenter, scheduler = self.presenter, self.presenter.scheduler
        phase = scheduler.phase
        if scheduler.paused:
            return "Paused: the signal is lost" if "signal" in scheduler.pause_reasons else "Paused"
        if phase.name in _PHASES or phase.trial < 0:
            return _PHASES.get(phase.name, "Waiting for the first cue")
        text = f"Trial {phase.trial + 1} of {scheduler.total}"
        if phase.trial < presenter.settings.calibration:
            return f"{text} (calibration)"
        return f"{text} (warm-up)" if phase.trial < presenter.paradigm.timing.warm_up_trials else text

    def _show_score(self) -> None:
        presenter = self.presenter
        if presenter.settings.self_paced:
            self.score.setText(f"{len(presenter.commands)} commands. Without cues there is no accuracy.")
            return
        figures = statistics.summarise(presenter.trials, presenter.paradigm)
        self.score.setText(headline(figures) if figures["trials"] else "No scored trial yet.")
        if figures[self._measure] is not None:
            self._history[figures["trials"]] = 100 * figures[self._measure]
            self.accuracy.setData(list(self._history), list(self._history.values()))
