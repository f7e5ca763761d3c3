"""The app's own short help."""

from PyQt5.QtWidgets import QDialog, QWidget

from bci_online import __version__
from bci_online.gui.widgets import Part, button, card, column, label, row, scrolling
from bci_online.reports.wording import CHOICE_LIMITS

_TOPICS = {
    "1. Connect": "Give the participant an ID, choose a task and the signal, and press Connect. To try the app "
    "without a cap, choose the simulated participant.",
    "2. Check the signal": "Every electrode with a dark ring should be blue. Those around C3 and C4 matter most. "
    "“Wiring and names” shows where each pin of an OpenBCI board goes. Then choose an activity, and press Start.",
    "3. Run": "The participant should feel the movement without making it, keep their eyes on the centre, and stop "
    "when told to relax. The space bar begins, P pauses, and Esc stops. Mark puts a note into the recording.",
    "4. Review": "Each run is saved as it goes, and gets a report. “Another run” keeps the connection. History lists "
    "past runs and each participant’s progress. Both can export as BIDS.",
    "What to expect": "A single trial is right about three times in four, and about one person in four does not beat "
    "chance. Short runs say little: with 40 trials of two classes, it takes 26 correct to beat chance.",
    "Asking questions": "Cued trials must first show that the participant has control. They then repeat what they "
    f"mean until the evidence is strong enough. “Outputs” can pass each choice on. {CHOICE_LIMITS}",
}


class HelpDialog(QDialog):
    """A paragraph for each step."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Help")
        self.resize(760, min(620, parent.height()))
        parts: list[Part] = [
            part for title, text in _TOPICS.items() for part in (label(title, "title"), label(text, wrap=True))
        ]
        about = label(f"bci-online {__version__}. It is not a medical device.", "muted")
        self.setLayout(
            column((card("", scrolling(column(*parts, None))), 1), row(about, None, button("Close", self.accept)))
        )
