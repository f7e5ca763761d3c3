"""The operator's plot of the decoder's output over the last half minute."""

from html import escape

import numpy as np
import pyqtgraph as pg

from bci_online.app.presenter import Presenter
from bci_online.gui.widgets import DASHED, plot
from bci_online.reports.palette import CLASSES, INK

_SECONDS = 30
_SYMBOLS = ("o", "t", "s", "d", "t1")  # by class, as in the report


class ProbabilityPlot:
    """Probabilities as lines, cues as bars and decisions as dots.

    Two classes share one line, which runs between the first's bars below and the second's above. More classes have
    a line each, under one row of bars.
    """

    def __init__(self, presenter: Presenter) -> None:
        self._presenter = presenter
        classes = presenter.paradigm.classes
        self.widget = widget = plot("")
        widget.addLine(y=1 / len(classes), pen=DASHED)
        if len(classes) == 2:
            colours, self._bar_heights = {1: INK}, [0.0, 1.0]
            ticks, top = [(0, classes[0]), (0.5, "0.5"), (1, classes[1])], 1.1
        else:
            colours, self._bar_heights = dict(enumerate(CLASSES[: len(classes)])), [1.13] * len(classes)
            ticks, top = [(0, "0"), (1 / len(classes), f"1/{len(classes)}"), (1, "1")], 1.45
            widget.addLegend(offset=(5, 1), labelTextColor=INK, colCount=len(classes)).layout.setContentsMargins(
                0, 0, 0, 0
            )
        widget.setRange(xRange=(-_SECONDS, 0), yRange=(-0.1, top), padding=0)
        widget.getAxis("bottom").setTicks([[(-ago, f"−{ago} s") for ago in range(5, _SECONDS, 5)]])
        widget.getAxis("left").setTicks([ticks])
        self._labels = list(colours)
        self.curves = [widget.plot(pen=pg.mkPen(colour, width=1), connect="finite") for colour in colours.values()]
        self.decisions = [
            widget.plot(
                pen=None, symbol=symbol, symbolSize=6 if len(classes) == 2 else 9, symbolBrush=colour, symbolPen=None,
                name=escape(classes[label]),
            )
            for (label, colour), symbol in zip(colours.items(), _SYMBOLS, strict=False)
        ]  # fmt: skip
        self._bars = [widget.plot(pen=pg.mkPen(colour, width=7), connect="pairs") for colour in CLASSES[: len(classes)]]

    def draw(self, now: float) -> None:
        recent, paradigm = self._presenter.recent, self._presenter.paradigm
        times = np.array([time for time, _ in recent.outputs]) - now
        outputs = np.reshape([probabilities for _, probabilities in recent.outputs], (-1, len(paradigm.classes)))
        for label, curve in zip(self._labels, self.curves, strict=True):
            curve.setData(times, outputs[:, label])

        cues = recent.cues_since(now - _SECONDS)
        for label, (bars, height) in enumerate(zip(self._bars, self._bar_heights, strict=True)):
            ends = [min(0, time - now) for start, end, cued in cues if cued == label for time in (start, end)]
            bars.setData(ends, [height] * len(ends))

        for label, dots in zip(self._labels, self.decisions, strict=True):
            points = [(time - now, by_class[paradigm.classes[label]]) for time, by_class in recent.decisions]
            dots.setData(*np.reshape(points, (-1, 2)).T)
