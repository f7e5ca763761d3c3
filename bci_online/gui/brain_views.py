"""The operator's live view of the brain, for each kind of paradigm."""

from html import escape

import numpy as np
import pyqtgraph as pg
from PyQt5.QtWidgets import QWidget

from bci_online.dsp.electrodes import nearest
from bci_online.gui.head_map import TopographyMap
from bci_online.gui.widgets import column, label, plot, row
from bci_online.live.monitor import Monitor, SignalMeasures
from bci_online.reports.palette import CLASSES, INK
from bci_online.reports.responses import P300_SPAN, RHYTHMS

_SCALES = (3, 6, 9, 12, 18, 30)  # decibels
_HEADROOM = 1.3  # so that even a burst over the whole head keeps its shape
_SHRINKING = 0.995  # of the scale, at each new map


class Rhythms(QWidget):
    """For imagery: topographies of the change in mu and beta power."""

    def __init__(self, monitor: Monitor, classes: tuple[str, ...]) -> None:
        super().__init__()
        self._electrodes = monitor.electrodes
        self.maps = [TopographyMap() for _ in RHYTHMS]
        self._largest = 5.0
        titles = [row(None, label(f"{name} against rest", "muted"), None) for name in RHYTHMS]
        layout = row(*((column(title, (head, 1)), 1) for title, head in zip(titles, self.maps, strict=True)))
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)

    def show_measures(self, measures: SignalMeasures) -> None:
        """The scale widens at once and narrows slowly, so that a burst neither saturates it nor makes it jump about."""
        self._largest = max(
            _SHRINKING * self._largest, float(np.percentile(np.abs(np.nan_to_num(measures.change)), 95))
        )
        self.limit = next((scale for scale in _SCALES if scale >= _HEADROOM * self._largest), _SCALES[-1])
        for head, change in zip(self.maps, measures.change, strict=True):
            head.show_values(self._electrodes, change, self.limit, "dB")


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
        difference = column(label("Difference, {:g} to {:g} s".format(*P300_SPAN), "muted"), (self.map, 1))
        layout = row((column(label(f"Running averages at {name}", "muted"), (courses, 1)), 3), (difference, 2))
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)

    def show_measures(self, measures: SignalMeasures) -> None:
        for curve, course in zip(self.curves, measures.courses[:, :, 0, self._column], strict=True):
            if np.isfinite(course).all():
                curve.setData(measures.times, course)
        if np.isfinite(measures.difference).any():
            self.map.show_values(
                self._electrodes,
                measures.difference,
                float(f"{np.nanmax(np.abs(measures.difference)):.2g}") or 1,
                self._unit,
            )


BY_PARADIGM_KIND: dict[str, type[Rhythms] | type[Averages]] = {"imagery": Rhythms, "evoked": Averages}
