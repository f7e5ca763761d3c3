"""Step 2: look at the signal, and set the length of the session."""

from PyQt5.QtCore import pyqtSignal
from PyQt5.QtGui import QColor, QGuiApplication, QPixmap
from PyQt5.QtWidgets import QCheckBox, QComboBox, QFileDialog, QLineEdit, QSpinBox, QWidget

from bci_online.app.connection import Connection
from bci_online.app.controls import CONTROLS
from bci_online.decoders.abilities import Continuous
from bci_online.gui.head_map import ElectrodeMap
from bci_online.gui.signal_plots import Spectrum, Traces
from bci_online.gui.widgets import button, card, column, label, row
from bci_online.live.monitor import SignalMeasures
from bci_online.reports.palette import QUALITY
from bci_online.reports.wording import fault_lines
from bci_online.storage.preferences import Preferences

_MOST_FAULTS = 4


class CheckPage(QWidget):
    """Traces, spectra and electrode quality, above the options of the session."""

    start_requested = pyqtSignal()
    cancelled = pyqtSignal()
    rename_requested = pyqtSignal()

    def __init__(self, setup: Preferences) -> None:
        super().__init__()
        self._setup = setup
        self._measures: SignalMeasures | None = None
        self.traces, self.spectrum, self._map = Traces(), Spectrum(), ElectrodeMap()
        self.verdict, self.used = label("", "title", wrap=True), label("", "muted", wrap=True)
        self.trials, self.screen_choice, self.folder = QSpinBox(), QComboBox(), QLineEdit(setup.folder)
        self.trials.setRange(1, 10_000)
        self.feedback, self.practice = QCheckBox("Feedback"), QCheckBox(CONTROLS["self_paced"])
        self.feedback.setChecked(setup.feedback)
        self.start_button = button("Start session", self._start, primary=True)
        key = []
        for fault, colour in QUALITY.items():
            swatch, picture = label(), QPixmap(12, 12)
            picture.fill(QColor(colour))
            swatch.setPixmap(picture)
            key += [swatch, label(fault, "muted")]
        electrodes = card("", self.verdict, (self._map, 1), row(None, *key, None), self.used)
        plots = column((card("Signal", (self.traces, 1)), 6), (card("Spectrum", (self.spectrum, 1)), 3))
        options = row(
            label(CONTROLS["trials"]), self.trials, self.feedback, self.practice, label("   Participant's screen"),
            self.screen_choice, label(f"   {CONTROLS['out']}"), (self.folder, 1), button("Browse…", self._browse),
        )  # fmt: skip
        buttons = row(
            button("Back", self.cancelled.emit),
            button(CONTROLS["labels"], self.rename_requested.emit),
            None,
            self.start_button,
        )
        self.setLayout(column((row((plots, 3), (electrodes, 2)), 1), card("", options), buttons))

    def show_connection(self, connection: Connection) -> None:
        assert connection.stream
        monitor, decoder, setup = connection.stream.monitor, connection.stream.decoder, self._setup
        self._monitor, self._used, self._measures = monitor, decoder.channels, None
        self.traces.set_electrodes(monitor.electrodes, monitor.unit or "units")
        self.spectrum.set_electrodes(monitor.electrodes)
        self._map.show_electrodes(monitor.electrodes, {}, self._used)
        self.verdict.setText("Checking the electrodes…")
        names = "" if len(self._used) == len(monitor.electrodes) else f": {' '.join(self._used)}"
        self.used.setText(f"The decoder will use the {len(self._used)} electrodes with a dark ring{names}.")
        self.trials.setValue(setup.trials or connection.usual_trials)
        self._usual_trials = connection.usual_trials
        self.practice.setEnabled(isinstance(decoder, Continuous))
        self.practice.setChecked(setup.practice and isinstance(decoder, Continuous))
        self.screen_choice.clear()
        self.screen_choice.addItem("A window", "")
        for number, screen in enumerate(QGuiApplication.screens(), 1):
            self.screen_choice.addItem(f"Fill screen {number}", screen.name() or str(number))
        self.screen_choice.setCurrentIndex(max(0, self.screen_choice.findData(setup.screen)))

    def draw(self) -> None:
        monitor = self._monitor
        self.traces.show_traces(monitor.traces, monitor.trace_rate)
        measures = monitor.measures
        if measures and measures is not self._measures:
            if self._measures is None or measures.spectrum is not self._measures.spectrum:
                self.spectrum.show_measures(measures)
            self._measures = measures
            self._map.show_electrodes(monitor.electrodes, measures.faults, self._used)
            lines = fault_lines(measures.faults) or [f"All {len(monitor.electrodes)} electrodes look good"]
            if len(lines) > _MOST_FAULTS:
                lines[_MOST_FAULTS:] = [f"and {len(lines) - _MOST_FAULTS} more"]
            if monitor.can_judge_quality:
                self.verdict.setText("\n".join(lines))

    def _browse(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, "Save sessions in", self.folder.text()):
            self.folder.setText(folder)

    def _start(self) -> None:
        setup = self._setup
        setup.trials = 0 if self.trials.value() == self._usual_trials else self.trials.value()
        setup.feedback, setup.practice = self.feedback.isChecked(), self.practice.isChecked()
        setup.screen, setup.folder = self.screen_choice.currentData(), self.folder.text().strip() or setup.folder
        self.start_requested.emit()
