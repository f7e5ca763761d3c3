"""The button that exports runs as BIDS."""

from collections.abc import Callable
from pathlib import Path

from PyQt5 import sip
from PyQt5.QtWidgets import QFileDialog, QPushButton

from bci_online.app.controls import explained
from bci_online.app.flow import Flow
from bci_online.common.errors import counted
from bci_online.decoders import decoder_name
from bci_online.gui.widgets import label, set_label, tipped
from bci_online.offline.bids import export_all, holds_other_things
from bci_online.recordings import read_recording
from bci_online.recordings.recording import ReadOptions
from bci_online.settings.definition import Settings
from bci_online.storage.session_notes import recorded_decoder


class BidsButton(QPushButton):
    """Asks for a folder, exports in the background, and says in `outcome` how that went."""

    def __init__(self, flow: Flow, recordings: Callable[[], list[Path]], tip: str) -> None:
        super().__init__("Export as BIDS…")
        self._flow, self._recordings, self.outcome = flow, recordings, label("", "muted", wrap=True)
        tipped(self, tip).setAutoDefault(False)
        self.clicked.connect(lambda: self._export())

    def _export(self) -> None:
        paths, start = self._recordings(), str(Path(self._flow.setup.folder).expanduser())
        folder = paths and QFileDialog.getExistingDirectory(self, "Where to put the BIDS data set", start)
        if not folder:
            return
        plugin = self._flow.connection.plugin if self._flow.connection else None

        def export() -> Path:
            root = Path(folder, "bids") if holds_other_things(Path(folder)) else Path(folder)
            for path in paths:
                used = recorded_decoder(read_recording(path)) if plugin else None
                settings = Settings(decoder=plugin if plugin and used == decoder_name(plugin) else None)
                list(export_all([path], root, settings, ReadOptions()))
            return root

        self._show("Exporting…", "muted", done=False)
        self._flow.background.run(
            export,
            lambda root: self._show(f"{counted(len(paths), 'run')} exported to {root}", "good"),
            lambda error: self._show(explained(error), "bad"),
        )

    def _show(self, text: str, role: str, done: bool = True) -> None:
        if not sip.isdeleted(self):
            self.setEnabled(done)
            set_label(self.outcome, text, role)
        elif role == "bad":
            self._flow.message = text
