"""Step 1: choose the signal and the method."""

from PyQt5.QtCore import pyqtSignal
from PyQt5.QtWidgets import QWidget

from bci_online.gui.background import Background
from bci_online.gui.method_form import MethodForm
from bci_online.gui.source_list import SourceList
from bci_online.gui.widgets import button, card, column, label, row
from bci_online.settings.definition import Settings
from bci_online.storage.preferences import Preferences


class ConnectPage(QWidget):
    wanted = pyqtSignal()
    cancelled = pyqtSignal()

    def __init__(self, setup: Preferences, given: Settings, background: Background) -> None:
        super().__init__()
        self._setup = setup
        self.sources, self.method = SourceList(setup, background), MethodForm(setup, given, background)
        self.connect_button = button("Connect", self._connect, primary=True)
        self.cancel_button = button("Cancel", self.cancelled.emit)
        self._progress = label("", "muted", wrap=True)
        self.sources.activated.connect(self._connect)
        self.setLayout(
            column(
                (
                    row(
                        (card("Where does the EEG come from?", (self.sources, 1)), 1),
                        (card("Session", self.method, None), 1),
                    ),
                    1,
                ),
                row((self._progress, 1), self.cancel_button, self.connect_button),
            )
        )
        self.show_progress("")

    def show_progress(self, text: str) -> None:
        """Empty once it is no longer connecting."""
        self._progress.setText(text)
        self.connect_button.setEnabled(not text)
        self.cancel_button.setVisible(bool(text))

    def _connect(self) -> None:
        if self.connect_button.isEnabled():
            task = self._setup.paradigm
            self.sources.store(self._setup)
            self.method.store(self._setup)
            self._setup.trials *= self._setup.paradigm == task  # another task has its own usual length
            self.wanted.emit()
