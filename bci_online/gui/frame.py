"""What surrounds the pages: the four steps, the state of the connection, and a line for messages."""

from collections.abc import Callable

from PyQt5.QtWidgets import QFrame, QStackedWidget, QWidget

from bci_online.common.stream import StreamInfo
from bci_online.gui.pictures import app_icon
from bci_online.gui.widgets import button, column, holder, label, row, set_label

STEPS = ("Connect", "Check the signal", "Run", "Review")
_STATES = {
    "waiting": ("○ Waiting for the signal", "waiting"),
    "streaming": ("● Streaming", "good"),
    "lost": ("▲ Signal lost", "bad"),
}


class Frame(QWidget):
    """The header and the message banner, above whichever page is showing."""

    def __init__(self, dismiss: Callable[[], None], history: Callable[[], None], get_help: Callable[[], None]) -> None:
        super().__init__()
        self._steps = [label(f"{number}  {name}", "step") for number, name in enumerate(STEPS, 1)]
        self.badge, self.connection_state, self.message = label("", "badge"), label(), label("", "alert", wrap=True)
        self.connection_state.setMinimumWidth(1)
        self.history_button = button("History", history, "link", "Past runs, their reports, and progress over visits")
        self.help_button = button("Help", get_help, "link", "F1")
        logo, header = label(), QFrame()
        logo.setPixmap(app_icon().pixmap(28))
        header.setProperty("role", "header")
        links = (self.history_button, self.help_button)
        header.setLayout(bar := row(logo, *self._steps, None, self.badge, self.connection_state, *links))
        bar.setContentsMargins(12, 6, 8, 6)
        self._banner = holder(row((self.message, 1), button("Dismiss", dismiss)))
        self._banner.setContentsMargins(10, 8, 10, 0)
        self.pages = QStackedWidget()
        layout = column(header, self._banner, (self.pages, 1))
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        self.setLayout(layout)
        self.show_message("")
        self.show_connection_state("", None)

    def show_page(self, page: QWidget, step: int) -> None:
        """The previous page is taken out, so that it cannot hold the window at its own size."""
        while previous := self.pages.widget(0):
            self.pages.removeWidget(previous)
        self.pages.addWidget(page)
        page.show()
        for index, name in enumerate(self._steps):
            name.setEnabled(index == step)
        for link in (self.history_button, self.help_button):
            link.setEnabled(STEPS[step] != "Run")  # either would cover the participant's display

    def show_message(self, text: str) -> None:
        self.message.setText(text)
        self._banner.setVisible(bool(text))

    def show_connection_state(self, state: str, info: StreamInfo | None) -> None:
        set_label(self.badge, "SIMULATED" if info and info.simulated else "PLAYED BACK" if info and info.played else "")
        text, role = _STATES.get(state, ("", ""))
        details = f": {info.name[:22]}, {info.rate:g} Hz" if info and state == "streaming" else ""
        set_label(self.connection_state, text + details, role)
