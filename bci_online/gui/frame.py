"""What surrounds the pages: the four steps, the state of the connection, and a line for messages."""

from collections.abc import Callable

from PyQt5.QtWidgets import QFrame, QStackedWidget, QWidget

from bci_online.common.stream import StreamInfo
from bci_online.gui.widgets import button, column, holder, label, row

STEPS = ("Connect", "Check the signal", "Run", "Review")
_STATES = {"waiting": "○ Waiting for the signal", "streaming": "● Streaming", "lost": "▲ Signal lost"}


class Frame(QWidget):
    """The header and the message banner, above whichever page is showing."""

    def __init__(self, dismiss: Callable[[], None]) -> None:
        super().__init__()
        self._steps = [label(f"{number}  {name}", "step") for number, name in enumerate(STEPS, 1)]
        self.badge, self.connection_state, self.message = (
            label("SIMULATED", "badge"),
            label(),
            label("", "alert", wrap=True),
        )
        header = QFrame()
        header.setProperty("role", "header")
        header.setLayout(row(label("bci-online   ", "big"), *self._steps, None, self.badge, self.connection_state))
        self._banner = holder(row((self.message, 1), button("Dismiss", dismiss)))
        self._banner.setContentsMargins(10, 8, 10, 0)
        self.pages = QStackedWidget()
        layout = column(header, self._banner, (self.pages, 1))
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        self.setLayout(layout)
        self.show_message("")
        self.show_connection_state("", None)

    def show_page(self, page: QWidget, step: int) -> None:
        if self.pages.indexOf(page) < 0:
            self.pages.addWidget(page)
        self.pages.setCurrentWidget(page)
        for index, name in enumerate(self._steps):
            name.setEnabled(index == step)

    def show_message(self, text: str) -> None:
        self.message.setText(text)
        self._banner.setVisible(bool(text))

    def show_connection_state(self, state: str, info: StreamInfo | None) -> None:
        self.badge.setVisible(bool(info and info.simulated))
        details = f": {info.name[:24]}, {info.rate:g} Hz" if info and state == "streaming" else ""
        self.connection_state.setText(_STATES.get(state, "") + details)
