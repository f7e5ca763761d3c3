"""Step 1: who takes part, in which task, and where the signal comes from."""

from pathlib import Path

from PyQt5.QtWidgets import QWidget

from bci_online.app.controls import CONTROLS
from bci_online.app.flow import Flow
from bci_online.gui.method_form import MethodForm
from bci_online.gui.source_list import SourceList
from bci_online.gui.widgets import button, card, column, holder, label, row, scrolling
from bci_online.storage.history import load_history

_LARGEST = (1240, 720)  # pixels; a form is no easier to fill in for being stretched


class ConnectPage(QWidget):
    """The form for the participant and the task, beside the list of sources."""

    def __init__(self, flow: Flow) -> None:
        super().__init__()
        self._flow = flow
        self.sources, self.method = SourceList(flow.setup, flow.background), MethodForm(flow.method)
        self.connect_button = button("Connect", self._connect, "primary", "Shows the signal. Nothing is recorded yet")
        self.cancel_button = button("Cancel", flow.back)
        self._progress = label("", "waiting", wrap=True)
        cards = row((card("", self.method), 1), (card(CONTROLS["source"], (scrolling(column(self.sources)), 1)), 1))
        form = holder(column((cards, 1), row((self._progress, 1), self.cancel_button, self.connect_button)))
        form.setMaximumSize(*_LARGEST)
        self.setLayout(row(None, (column(None, (form, 1000), None), 1000), None))
        self.show_progress("")
        flow.background.run(self._known_participants, self.method.suggest_participants, lambda _: None)

    def show_progress(self, text: str) -> None:
        """Empty once it is no longer connecting."""
        self._progress.setText(text)
        self.connect_button.setEnabled(not text)
        self.cancel_button.setVisible(bool(text))

    def _known_participants(self) -> list[str]:
        return sorted(
            {record.participant for record in load_history(Path(self._flow.setup.folder).expanduser())} - {""}
        )

    def _connect(self) -> None:
        self.sources.store(self._flow.setup)
        self._flow.connect()
