"""The result of a run so far, against what it takes to beat chance."""

from math import inf

import numpy as np
import pyqtgraph as pg
from PyQt5.QtWidgets import QWidget

from bci_online.app.presenter import Presenter
from bci_online.common.errors import counted
from bci_online.gui.widgets import DASHED, column, label, plot
from bci_online.reports import statistics
from bci_online.reports.palette import CLASSES
from bci_online.reports.wording import headline

_SCORE_EVERY = 1.0  # seconds at least; scoring takes milliseconds, and oddball stimuli come several times a second


class ScorePanel(QWidget):
    """A sentence, and a curve over the scored trials."""

    def __init__(self, presenter: Presenter) -> None:
        super().__init__()
        self._presenter, paradigm = presenter, presenter.paradigm
        self._measure, self._history = statistics.leading_measure(paradigm), dict[int, float]()
        self._results_shown, self._scored_at = -1, -inf
        self.score, curves = label("", "title", wrap=True), plot("")
        planned = max(2, presenter.scheduler.total - presenter.settings.calibration)
        curves.setRange(xRange=(1, planned), yRange=(0, 100))
        curves.getAxis("left").setTicks([[(value, f"{value}%") for value in (0, 50, 100)]])
        curves.getAxis("bottom").setTickSpacing(max(1, round(planned / 8)), 1)
        self.accuracy = curves.plot(
            pen=pg.mkPen(CLASSES[0], width=2), symbol="o", symbolSize=4, symbolPen=None, symbolBrush=CLASSES[0]
        )
        counts = np.unique(np.linspace(1, planned, 40).astype(int))
        bounds = [min(100, 100 * statistics.needed_to_beat_chance(count, paradigm)) for count in counts]
        self.chance_bound = curves.plot(counts, bounds, pen=DASHED)
        name = "AUC" if self._measure == "auc" else "Accuracy"
        caption = label(f"{name} by trial. Above the dashed line, it beats chance.", "muted")
        layout = column(self.score, None) if presenter.settings.self_paced else column(self.score, caption, (curves, 1))
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        self.setLayout(layout)

    def draw(self, time: float) -> None:
        presenter = self._presenter
        results = len(presenter.trials) + len(presenter.commands)
        if results == self._results_shown or time < self._scored_at + _SCORE_EVERY:
            return
        self._results_shown, self._scored_at = results, time
        if presenter.settings.self_paced:
            self.score.setText(f"{counted(len(presenter.commands), 'command')}. Without cues there is no accuracy.")
            return
        figures = statistics.summarise(presenter.trials, presenter.paradigm)
        self.score.setText(headline(figures) if figures["trials"] else "No scored trial yet.")
        if figures[self._measure] is not None:
            self._history[figures["trials"]] = 100 * figures[self._measure]
            self.accuracy.setData(list(self._history), list(self._history.values()))
