"""The scrolling traces and the spectrum."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PyQt5.QtWidgets import QScrollBar, QWidget

from bci_online.common.stream import Array
from bci_online.dsp.electrodes import nearest
from bci_online.dsp.screen import typical
from bci_online.gui.widgets import column, label, plot, row
from bci_online.live.monitor import TRACE_SECONDS, SignalMeasures
from bci_online.reports.palette import CLASSES, INK

_AT_ONCE = 16


class Traces(QWidget):
    """The last seconds of signal, a row for each electrode."""

    def __init__(self) -> None:
        super().__init__()
        self._plot, self._scroll, self._scale_text = plot("seconds"), QScrollBar(), label("", "muted")
        self._plot.setXRange(-TRACE_SECONDS, 0, padding=0)
        self.curve = pg.PlotCurveItem(pen=pg.mkPen(INK, width=1), skipFiniteCheck=True)
        self._plot.addItem(self.curve, ignoreBounds=True)
        layout = column((row((self._plot, 1), self._scroll), 1), self._scale_text)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)
        self._scroll.valueChanged.connect(self._name_rows)
        self._electrodes: Sequence[str] = ()

    def set_electrodes(self, electrodes: Sequence[str], unit: str) -> None:
        self._electrodes, self._unit, self._spacing = electrodes, unit, 0.0
        self._scroll.setRange(0, max(0, len(electrodes) - _AT_ONCE))
        self._scroll.setPageStep(_AT_ONCE)
        self._scroll.setVisible(len(electrodes) > _AT_ONCE)
        self._scroll.setValue(electrodes.index(nearest("Cz", electrodes)) - _AT_ONCE // 2)
        self._name_rows()

    def _name_rows(self) -> None:
        shown = self._electrodes[self._scroll.value() :][:_AT_ONCE]
        self._plot.getAxis("left").setTicks([[(-index, name) for index, name in enumerate(shown)]])
        self._plot.setYRange(0.3 - len(shown), 0.7, padding=0)

    def show_traces(self, traces: Array, rate: float) -> None:
        if len(traces) < 2:
            return
        wanted = 7 * typical(traces[::4].std(axis=0)) or 1.0
        if not 0.6 * self._spacing < wanted < 1.6 * self._spacing:  # a scale that moved all the time would hide changes
            self._spacing = float(f"{wanted:.1g}")
            self._scale_text.setText(f"1 to 40 Hz. Rows are {self._spacing:g} {self._unit} apart.")
        rows = traces[:, self._scroll.value() :][:, :_AT_ONCE].T
        heights = np.clip(rows / self._spacing, -1.5, 1.5) - np.arange(len(rows))[:, None]
        joined = np.ones(rows.shape, bool)
        joined[:, -1] = False
        seconds = np.tile(np.arange(-len(traces), 0) / rate, len(rows))
        self.curve.setData(seconds, heights.ravel(), connect=joined.ravel(), skipFiniteCheck=True)


class Spectrum(QWidget):
    """The power spectra at C3 and C4, or at the nearest electrodes."""

    def __init__(self) -> None:
        super().__init__()
        self._plot = plot("Hz", "dB")
        self._plot.setXRange(0, 70, padding=0)
        self._legend = self._plot.addLegend(offset=(-5, 2), labelTextColor=INK, colCount=2)
        self.curves = [self._plot.plot(pen=pg.mkPen(colour, width=2)) for colour in CLASSES[:2]]
        layout = column(self._plot)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)

    def set_electrodes(self, electrodes: Sequence[str]) -> None:
        names = [nearest(name, electrodes) for name in ("C3", "C4")]
        self._columns = [electrodes.index(name) for name in names]
        self._legend.clear()
        for curve, name in zip(self.curves, names, strict=True):
            self._legend.addItem(curve, name)

    def show_measures(self, measures: SignalMeasures) -> None:
        for curve, index in zip(self.curves, self._columns, strict=True):
            curve.setData(measures.hertz, measures.spectrum[:, index])
        top = 10 * np.ceil(measures.spectrum[:, self._columns].max() / 10 + 0.3)
        self._plot.setYRange(top - 47, top + 4, padding=0)
