"""Step 2: look at the signal, and set up the next run."""

from PyQt5 import sip
from PyQt5.QtWidgets import QWidget

from bci_online.app import status
from bci_online.app.connection import Connection
from bci_online.app.controls import CONTROLS
from bci_online.app.flow import Flow, Stage
from bci_online.app.run import next_record
from bci_online.gui.electrode_panel import ElectrodePanel
from bci_online.gui.run_options import RunOptions
from bci_online.gui.signal_view import SignalView
from bci_online.gui.widgets import button, card, column, label, row, set_label
from bci_online.storage.history import RunRecord


class CheckPage(QWidget):
    """Traces, a spectrum and the electrodes' condition, with whatever would waste the run above them."""

    def __init__(self, flow: Flow, connection: Connection) -> None:
        super().__init__()
        assert connection.stream
        self._flow, self._connection, self._monitor = flow, connection, connection.stream.monitor
        self.signal, self.electrodes = SignalView(self._monitor), ElectrodePanel(connection.stream)
        self.electrodes.map.clicked.connect(self.signal.select_electrode)
        self.options, self.problem = RunOptions(flow, connection), label("", "problem", wrap=True)
        self.who, self.method = label("", "title"), label(status.method_in_words(connection), wrap=True)
        self.start_button = button("Start", flow.start, "primary", "Starts to record, and shows the instructions")
        self.back_button = button("Change…", flow.back, "link", "Choose another participant, task or source")
        self.wiring_button = button(CONTROLS["labels"], flow.rename_channels, tip="Which electrode is on which channel")
        middle = row((card("", self.signal), 3), (card("", (self.electrodes, 1)), 2))
        foot = row(self.who, (self.method, 1), self.back_button, self.wiring_button, self.start_button)
        self.setLayout(column(self.problem, (middle, 1), card("", self.options), foot))
        self._numbered_for = ""
        self.draw()

    def draw(self) -> None:
        flow, measures = self._flow, self._monitor.measures
        self.signal.draw()
        self.options.offer_cues()
        if measures:
            self.electrodes.show_faults(measures.faults, measures.dead)
        set_label(self.problem, "\n".join(status.concerns(self._connection)))
        self.start_button.setEnabled(flow.stage == Stage.CHECKING and not flow.start_is_waiting)
        if self._numbered_for != flow.setup.folder and not self.options.folder.hasFocus():
            self._numbered_for = flow.setup.folder
            flow.background.run(lambda: next_record(self._connection, flow.setup)[0], self._show_number, lambda _: None)

    def _show_number(self, record: RunRecord) -> None:
        if not sip.isdeleted(self):
            visit = f"{record.participant}: visit {record.visit}, run" if record.participant else "Run"
            self.who.setText(f"{visit} {record.run}")
