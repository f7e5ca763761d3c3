"""Step 1: choose the signal and the method."""

from PyQt5.QtWidgets import QWidget

from bci_online.app.controls import CONTROLS
from bci_online.app.flow import Flow
from bci_online.gui.method_form import MethodForm
from bci_online.gui.source_list import SourceList
from bci_online.gui.widgets import button, card, column, label, row


class ConnectPage(QWidget):
    """The list of sources beside the form for the method."""

    def __init__(self, flow: Flow) -> None:
        super().__init__()
        self._flow = flow
        self.sources, self.method = SourceList(flow.setup, flow.background), MethodForm(flow.method)
        self.connect_button = button("Connect", self._connect, primary=True)
        self.cancel_button = button("Cancel", flow.back)
        self._progress = label("", "muted", wrap=True)
        self.sources.activated.connect(self._connect)
        cards = row((card(CONTROLS["source"], (self.sources, 1)), 1), (card("Session", self.method, None), 1))
        self.setLayout(column((cards, 1), row((self._progress, 1), self.cancel_button, self.connect_button)))
        self.show_progress("")

    def show_progress(self, text: str) -> None:
        """Empty once it is no longer connecting."""
        self._progress.setText(text)
        self.connect_button.setEnabled(not text)
        self.cancel_button.setVisible(bool(text))

    def _connect(self) -> None:
        if self.connect_button.isEnabled():
            self.sources.store(self._flow.setup)
            self._flow.connect()
