"""The scrolling traces with their scale, filter and time span, and the spectrum of the electrode that is clicked."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt5.QtWidgets import QComboBox, QScrollBar, QWidget

from bci_online.dsp.electrodes import nearest
from bci_online.dsp.screen import typical
from bci_online.gui.style import ACCENT, BAD
from bci_online.gui.widgets import choices, column, label, plot, row, select
from bci_online.live.monitor import Monitor, SignalMeasures
from bci_online.live.traces import FILTERS
from bci_online.reports.palette import INK, MUTED

_MOST_ROWS, _ROW_HEIGHT = 24, 20  # the second in pixels
_SCALES = (10, 20, 50, 100, 200, 500, 1000)
_SPANS = (2, 5, 10)  # seconds
_POINTS = 640  # of a trace


class SignalView(QWidget):
    """Each row ends with its electrode's RMS amplitude."""

    def __init__(self, monitor: Monitor) -> None:
        super().__init__()
        self._monitor, self._electrodes, self._unit = monitor, monitor.electrodes, monitor.unit or "units"
        scales = {0: "Automatic"} | {scale: f"{scale} {self._unit}" for scale in _SCALES}
        self.scale = choices(scales, "The distance from one row to the next")
        self.scale.setSizeAdjustPolicy(QComboBox.AdjustToContents)
        self.filter = choices({name: name for name in FILTERS}, "For this view only. The recording is never filtered")
        self.span = choices({seconds: f"{seconds} s" for seconds in _SPANS}, "How much time is shown")
        select(self.span, 5)
        select(self.filter, monitor.traces.filter_name)
        self.traces, self._spectrum, self._scroll = plot(""), plot("", "dB"), QScrollBar()
        self.traces.showAxis("right")
        self.traces.getAxis("right").setPen(None)
        self.traces.getAxis("right").setTextPen(MUTED)
        self.curves = [pg.PlotCurveItem(pen=pg.mkPen(colour, width=1)) for colour in (INK, BAD, ACCENT)]
        """Ordinary electrodes, faulty ones, and the selected one."""
        for curve in self.curves:
            self.traces.addItem(curve, ignoreBounds=True)
        self._spectrum.setXRange(0, 70, padding=0.01)
        self._spectrum.getAxis("bottom").setTicks([[(hertz, f"{hertz} Hz") for hertz in range(10, 70, 10)]])
        self.spectrum = self._spectrum.plot(pen=pg.mkPen(ACCENT, width=1))
        self.spectrum_title = label("", "muted")
        controls = row(label("Scale"), self.scale, label("Filter"), self.filter, label("Span"), self.span, None)
        layout = column(controls, (row((self.traces, 1), self._scroll), 7), self.spectrum_title, (self._spectrum, 2))
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(4)
        self.setLayout(layout)
        self.amplitudes: dict[str, str] = {}
        self._spacing, self._rows, self._labelled_for = 0.0, 0, (0, 0, 0)
        self._measures: SignalMeasures | None = None
        self.filter.currentIndexChanged.connect(
            lambda: setattr(monitor.traces, "filter_name", self.filter.currentData())
        )
        self.traces.scene().sigMouseClicked.connect(self._clicked)
        self.traces.wheelEvent = self._scroll.wheelEvent
        self.select_electrode(nearest("C3", self._electrodes))

    def select_electrode(self, name: str) -> None:
        self.selected, self._measures = self._electrodes.index(name), None
        self.spectrum_title.setText(f"Spectrum of {name}. Click any electrode for its own.")
        if not self._scroll.value() <= self.selected < self._scroll.value() + self._rows:
            self._scroll.setValue(self.selected - self._rows // 2)

    def draw(self) -> None:
        buffer, measures = self._monitor.traces, self._monitor.measures
        self._fit_rows()
        first, seconds = self._scroll.value(), self.span.currentData()
        shown = buffer.shown[-round(seconds * buffer.shown_rate) :]
        if len(shown) < 2 or not measures:
            return
        layout = (first, self._rows, seconds)
        if not self._measures or measures.spectrum is not self._measures.spectrum or layout != self._labelled_for:
            self._measures, self._labelled_for = measures, layout
            self._label(np.nan_to_num(buffer.shown[-round(2 * buffer.shown_rate) :]).std(axis=0), first, seconds)
            self._draw_spectrum(measures)
        step = max(1, round(len(shown) / _POINTS) if self.filter.currentIndex() < 2 else 1)
        times = np.arange(-len(shown), 0)[::step] / buffer.shown_rate
        heights = np.clip(
            shown[::step, first : first + self._rows].T / (self.scale.currentData() or self._spacing), -1.5, 1.5
        )
        heights -= np.arange(len(heights))[:, None]
        heights[:, -1] = np.nan  # one curve draws many rows, and breaks between them
        kinds = np.array([int(name in measures.faults) for name in self._electrodes])
        kinds[self.selected] = 2
        for kind, curve in enumerate(self.curves):
            own = heights[kinds[first : first + self._rows] == kind]
            curve.setData(np.tile(times, len(own)), own.ravel(), connect="finite")

    def _fit_rows(self) -> None:
        rows = int(np.clip(self.traces.height() // _ROW_HEIGHT - 1, 1, min(_MOST_ROWS, len(self._electrodes))))
        if rows != self._rows:
            self._rows = rows
            self._scroll.setRange(0, len(self._electrodes) - rows)
            self._scroll.setPageStep(rows)
            self._scroll.setVisible(rows < len(self._electrodes))
            self._scroll.setValue(self.selected + 2 - rows // 2)

    def _label(self, sizes: np.ndarray, first: int, seconds: int) -> None:
        wanted = 7 * typical(sizes) or 1.0
        if not 0.6 * self._spacing < wanted < 1.6 * self._spacing:  # a scale that moved all the time would hide changes
            self._spacing = float(f"{wanted:.1g}")
            self.scale.setItemText(0, f"Auto: {self._spacing:g} {self._unit}")
        names = self._electrodes[first : first + self._rows]
        self.amplitudes = {
            name: f"{_rounded(size)} {self._unit}" for name, size in zip(self._electrodes, sizes, strict=True)
        }
        self.traces.getAxis("left").setTicks([[(-index, name) for index, name in enumerate(names)]])
        self.traces.getAxis("right").setTicks([[(-index, self.amplitudes[name]) for index, name in enumerate(names)]])
        self.traces.getAxis("right").setWidth(76)
        self.traces.getAxis("bottom").setTicks([[(-ago, f"−{ago} s") for ago in range(1, seconds)]])
        self.traces.setRange(xRange=(-seconds, 0), yRange=(0.3 - len(names), 0.7), padding=0)

    def _draw_spectrum(self, measures: SignalMeasures) -> None:
        decibels = measures.spectrum[:, self.selected]
        self.spectrum.setData(measures.hertz, decibels)
        top = 10 * np.ceil(decibels.max() / 10 + 0.3)
        self._spectrum.setYRange(top - 47, top + 4, padding=0)

    def _clicked(self, event: Any) -> None:
        place = round(-self.traces.getViewBox().mapSceneToView(event.scenePos()).y())
        if 0 <= place < self._rows:
            self.select_electrode(self._electrodes[self._scroll.value() + place])


def _rounded(size: float) -> str:
    if size < 1e-9:  # what the filter leaves of a flat line, even in volts
        return "0"
    return f"{size:.0f}" if 10 <= size < 1e5 else f"{size:.2g}"
