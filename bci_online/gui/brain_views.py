"""The operator's live view of the brain, for each kind of paradigm."""

from html import escape

import numpy as np
import pyqtgraph as pg
from PyQt5.QtWidgets import QWidget

from bci_online.dsp.electrodes import nearest
from bci_online.gui.head_map import TopographyMap
from bci_online.gui.widgets import card, plot, row
from bci_online.live.monitor import Monitor, Views
from bci_online.reports.palette import CLASSES, INK
from bci_online.reports.responses import P300_SPAN, RHYTHMS

_CHANGE_SHOWN = 100  # percent


class Rhythms(QWidget):
    def __init__(self, monitor: Monitor, classes: tuple[str, ...]) -> None:
        super().__init__()
        self._electrodes = monitor.electrodes
        self.maps = [TopographyMap() for _ in RHYTHMS]
        cards = [card(f"{name}, from baseline", (one, 1)) for name, one in zip(RHYTHMS, self.maps, strict=True)]
        layout = row(*((one, 1) for one in cards))
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)

    def show_views(self, views: Views) -> None:
        if views.change is not None:
            for one, change in zip(self.maps, views.change, strict=True):
                one.show_values(self._electrodes, change, _CHANGE_SHOWN, "%")


class Averages(QWidget):
    def __init__(self, monitor: Monitor, classes: tuple[str, ...]) -> None:
        super().__init__()
        self._electrodes, self._unit = monitor.electrodes, monitor.unit.replace("amplitude", "")
        name = nearest("Pz", monitor.electrodes)
        self._column = monitor.electrodes.index(name)
        courses, self.map = plot("seconds from the stimulus", monitor.unit), TopographyMap()
        courses.addLegend(offset=(-5, 2), labelTextColor=INK)
        self.curves = [
            courses.plot(pen=pg.mkPen(colour, width=2), name=escape(text))
            for text, colour in zip(classes, CLASSES, strict=True)
        ]
        difference = card("Difference, {:g} to {:g} s".format(*P300_SPAN), (self.map, 1))
        layout = row((card(f"Running averages at {name}", (courses, 1)), 3), (difference, 2))
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)

    def show_views(self, views: Views) -> None:
        for curve, course in zip(self.curves, views.courses[:, :, 0, self._column], strict=True):
            if np.isfinite(course).all():
                curve.setData(views.times, course)
        if np.isfinite(views.difference).all():
            self.map.show_values(
                self._electrodes, views.difference, float(f"{np.abs(views.difference).max():.2g}") or 1, self._unit
            )


BY_KIND: dict[str, type[Rhythms] | type[Averages]] = {"imagery": Rhythms, "evoked": Averages}
