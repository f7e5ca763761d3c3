"""Step 3: what the operator sees while the session runs."""

import numpy as np
import pyqtgraph as pg
from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtWidgets import QProgressBar, QShortcut, QWidget

from bci_online.gui.brain_views import BY_KIND
from bci_online.gui.director import Director
from bci_online.gui.widgets import button, card, column, label, plot, row
from bci_online.live.monitor import Views
from bci_online.reports import statistics
from bci_online.reports.palette import CLASSES, INK, MUTED
from bci_online.reports.wording import fault_lines, headline
from bci_online.sources.liblsl import now

_SECONDS = 30
_DASHED = pg.mkPen(MUTED, width=1, style=Qt.PenStyle.DashLine)
_PHASES = {
    "instructions": "Instructions: the space bar begins",
    "settle": "Opening rest",
    "break": "Break",
    "fitting": "Fitting the decoder",
    "practice": "Practice",
    "done": "Finished",
}


class RunPage(QWidget):
    stopped = pyqtSignal()

    def __init__(self, director: Director) -> None:
        super().__init__()
        assert director.connection.ready
        self.director, self._monitor = director, director.connection.ready.monitor
        classes = director.paradigm.classes
        self.brain = BY_KIND[director.paradigm.kind.name](self._monitor, classes)
        self._views: Views | None = None
        self._counted = -1
        self.state, self.score, self._faults = label("", "big"), label("", wrap=True), label("", "muted")
        self._progress = QProgressBar()
        self._progress.setTextVisible(False)
        self._progress.setRange(0, max(1, director.scheduler.total))
        self.pause_button, self.stop_button = (
            button("Pause (P)", director.toggle_pause),
            button("Stop (Esc)", self.stopped.emit),
        )
        for one in (self.pause_button, self.stop_button):
            one.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # the space bar belongs to the participant
        for target in (self, director.window):
            for key, action in (
                ("P", director.toggle_pause),
                ("Esc", self.stopped.emit),
                ("Space", director.key_pressed),
            ):
                shortcut = QShortcut(key, target)
                shortcut.setAutoRepeat(False)
                shortcut.activated.connect(action)

        trace = plot("seconds")
        trace.setRange(xRange=(-_SECONDS, 0), yRange=(-0.1, 1.1), padding=0)
        trace.getAxis("left").setTicks([[(0, classes[0]), (0.5, "0.5"), (1, classes[1])]])
        trace.addLine(y=0.5, pen=_DASHED)
        self.probability = trace.plot(pen=pg.mkPen(INK, width=1))
        self._decisions = trace.plot(pen=None, symbol="o", symbolSize=6, symbolBrush=INK, symbolPen=None)
        self._cues = [trace.plot(pen=pg.mkPen(colour, width=7), connect="pairs") for colour in CLASSES]
        self._measure, self._course = statistics.leading_measure(director.paradigm), dict[int, float]()
        self._accuracy_plot = plot("scored trials", f"{self._measure.replace('auc', 'AUC')} (%)")
        planned = max(2, director.scheduler.total - director.connection.plan.settings.calibration)
        self._accuracy_plot.setRange(xRange=(1, planned), yRange=(0, 100))
        self._accuracy_plot.addLegend(offset=(-5, -5), labelTextColor=INK)
        self.accuracy = self._accuracy_plot.plot(pen=pg.mkPen(CLASSES[0], width=2), name="so far")
        bound = self._accuracy_plot.plot(pen=_DASHED, name="needed to beat chance")
        if not director.connection.plan.settings.self_paced:
            steps = np.unique(np.linspace(1, planned, 40).astype(int))
            bound.setData(steps, [min(100, 100 * statistics.needed(n, director.paradigm)) for n in steps])
        head = card("", row(self.state, None, self._faults, self.pause_button, self.stop_button), self._progress)
        middle = row((self.brain, 3), (card("Result so far", self.score, (self._accuracy_plot, 1)), 2))
        self.setLayout(
            column(head, (middle, 3), (card("Probability, with cues as bars and decisions as dots", (trace, 1)), 2))
        )

    def draw(self) -> None:
        director, time = self.director, now()
        self.state.setText(self._state_text())
        self.pause_button.setText("Resume (P)" if "operator" in director.scheduler.holds else "Pause (P)")
        outputs = np.reshape(director.outputs, (-1, 2))
        self.probability.setData(outputs[:, 0] - time, outputs[:, 1])
        timing, classes = director.paradigm.timing, director.paradigm.classes
        recent = [(start - time, label) for start, label in director.cues if start > time - _SECONDS - timing.cue]
        for side, curve in enumerate(self._cues):
            ends = [min(0, start + length) for start, label in recent if label == side for length in (0, timing.cue)]
            curve.setData(ends, [side] * len(ends))
        run = director.connection.session.run
        first = run.engine.front.timeline.first if run else time
        dots = [
            (first + one.time + min(timing.window[1], timing.cue) - time, one.probabilities[classes[1]])
            for one in director.trials[-len(recent) - 1 :]
            if one.probabilities
        ]
        self._decisions.setData(*np.reshape(dots, (-1, 2)).T)
        views = self._monitor.views
        if views and views is not self._views:
            self._views = views
            self.brain.show_views(views)
            self._faults.setText("".join(line.split(":")[0] for line in fault_lines(views.faults)[:1]))
        if len(director.trials) + len(director.commands) != self._counted:
            self._counted = len(director.trials) + len(director.commands)
            self._show_score()

    def _state_text(self) -> str:
        scheduler, plan = self.director.scheduler, self.director.connection.plan
        phase = scheduler.phase
        if scheduler.holds:
            return "Paused: the signal is lost" if "signal" in scheduler.holds else "Paused"
        if phase.kind in _PHASES or phase.trial < 0:
            return _PHASES.get(phase.kind, "Waiting for the first cue")
        warm_up = phase.trial < plan.paradigm.timing.warm_up_trials
        note = " (calibration)" if phase.trial < plan.settings.calibration else " (warm-up)" * warm_up
        return f"Trial {phase.trial + 1} of {scheduler.total}{note}"

    def _show_score(self) -> None:
        director = self.director
        self._progress.setValue(len(director.trials))
        if director.connection.plan.settings.self_paced:
            self.score.setText(f"{len(director.commands)} commands. Without cues there is no accuracy.")
            return
        figures = statistics.summarise(director.trials, director.paradigm)
        self.score.setText(headline(figures) if figures["trials"] else "No scored trial yet.")
        if figures[self._measure] is not None:
            self._course[figures["trials"]] = 100 * figures[self._measure]
            self.accuracy.setData(list(self._course), list(self._course.values()))
