"""The operator's live view of the brain, for each kind of paradigm."""

from html import escape

import numpy as np
import pyqtgraph as pg
from PyQt5.QtWidgets import QWidget

from bci_online.dsp.electrodes import nearest
from bci_online.gui.head_map import TopographyMap
from bci_online.gui.widgets import card, plot, row
from bci_online.live.monitor import Monitor, SignalMeasures
from bci_online.reports.palette import CLASSES, INK
from bci_online.reports.responses import P300_SPAN, RHYTHMS

_CHANGE_SHOWN = 100  # percent


class Rhythms(QWidget):
    """For imagery: topographies of the change in mu and beta power."""

    def __init__(self, monitor: Monitor, classes: tuple[str, ...]) -> None:
        super().__init__()
        self._electrodes = monitor.electrodes
        self.maps = [TopographyMap() for _ in RHYTHMS]
        cards = [card(f"{name}, from baseline", (head, 1)) for name, head in zip(RHYTHMS, self.maps, strict=True)]
        layout = row(*((frame, 1) for frame in cards))
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)

    def show_measures(self, measures: SignalMeasures) -> None:
        if measures.change is not None:
            for head, change in zip(self.maps, measures.change, strict=True):
                head.show_values(self._electrodes, change, _CHANGE_SHOWN, "%")


class Averages(QWidget):
    """For evoked responses: each class's running average, and a topography of their difference."""

    def __init__(self, monitor: Monitor, classes: tuple[str, ...]) -> None:
        super().__init__()
        self._electrodes, self._unit = monitor.electrodes, monitor.unit or ""
        name = nearest("Pz", monitor.electrodes)
        self._column = monitor.electrodes.index(name)
        courses, self.map = plot("seconds from the stimulus", monitor.unit or "amplitude"), TopographyMap()
        courses.addLegend(offset=(-5, 2), labelTextColor=INK)
        self.curves = [
            courses.plot(pen=pg.mkPen(colour, width=2), name=escape(text))
            for text, colour in zip(classes, CLASSES, strict=False)
        ]
        difference = card("Difference, {:g} to {:g} s".format(*P300_SPAN), (self.map, 1))
        layout = row((card(f"Running averages at {name}", (courses, 1)), 3), (difference, 2))
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)

    def show_measures(self, measures: SignalMeasures) -> None:
        for curve, course in zip(self.curves, measures.courses[:, :, 0, self._column], strict=True):
            if np.isfinite(course).all():
                curve.setData(measures.times, course)
        if np.isfinite(measures.difference).all():
            self.map.show_values(
                self._electrodes,
                measures.difference,
                float(f"{np.abs(measures.difference).max():.2g}") or 1,
                self._unit,
            )


BY_PARADIGM_KIND: dict[str, type[Rhythms] | type[Averages]] = {"imagery": Rhythms, "evoked": Averages}
