"""The operator's side of asking: the proof of control, the next question, and the answers so far."""

from collections.abc import Callable
from math import log

from PyQt5.QtWidgets import QCheckBox, QLineEdit, QProgressBar, QWidget

from bci_online.app.ask import Asker
from bci_online.app.presenter import Presenter
from bci_online.common.errors import InputError
from bci_online.common.text import split_list
from bci_online.engine.stake import PROOF
from bci_online.gui.widgets import button, column, fill_table, holder, label, row, set_label, table, tipped
from bci_online.paradigm.question import Question
from bci_online.reports.answers import HEADER
from bci_online.reports.wording import CHOICE_LIMITS, NOT_SHOWN
from bci_online.storage.preferences import Preferences


class AskPanel(QWidget):
    """Where another program gives the trials, there is nothing to ask, and it only shows the answers."""

    def __init__(self, presenter: Presenter, setup: Preferences) -> None:
        super().__init__()
        self._presenter, self._setup, asker = presenter, setup, presenter.asker
        self.control, self.fault = label("", "waiting", wrap=True), label("", "bad", wrap=True)
        self._proof = tipped(QProgressBar(), "How near the cued trials are to proving control")
        self._proof.setTextVisible(False)
        self.question, self.answers = QLineEdit(), tipped(QLineEdit(setup.answers), "Two to four, with commas between")
        self.question.setPlaceholderText("Question")
        self.ask_button = button("Ask", self._ask, "primary", "It is put as soon as the participant is ready")
        self.keep_asking = tipped(QCheckBox("Keep asking"), "Put the same question again and again, as for a game")
        self.again_button = button("Check again", lambda: self._go_on(Asker.check_again))
        self.unverified_button = button("Go on unverified", lambda: self._go_on(Asker.go_on_unverified))
        self._not_shown = holder(row(self.again_button, self.unverified_button, None))
        self.log, self._rows = table(HEADER[1:], "Question"), list[tuple[str, ...]]()
        asking = holder(
            column(self.question, row(label("Answers"), (self.answers, 1), self.keep_asking, self.ask_button))
        )
        limits = label(CHOICE_LIMITS, "muted", wrap=True)
        layout = column(self.control, self._proof, self._not_shown, asking, self.fault, (self.log, 1), limits)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)
        asking.setVisible(bool(asker))
        self.fault.hide()
        for field in (self.question, self.answers):
            field.returnPressed.connect(self._ask)
        self.keep_asking.toggled.connect(lambda checked: setattr(asker, "keep_asking", checked))

    def draw(self, _: float) -> None:
        state, asker = self._presenter.verification, self._presenter.asker
        if state and state.verified:
            set_label(self.control, "Control is shown, so answers are verified.", "good")
        elif state and state.reason:
            set_label(self.control, f"Control must be shown again: {state.reason}.", "bad")
        elif asker and not asker.in_full_check:
            set_label(self.control, NOT_SHOWN, "bad")
        else:
            set_label(self.control, "Cued trials must first show that the participant has control.", "waiting")
        self._proof.setValue(round(100 * log(max(1, state.stake if state else 1)) / log(PROOF)))
        self._not_shown.setVisible(self._presenter.scheduler.phase.name == "not_shown")
        self.ask_button.setText("Waiting" if asker and asker.waiting else "Ask")
        rows = [answer.row()[1:] for answer in reversed(self._presenter.answer_log.answers[-200:])]
        if rows != self._rows:
            self._rows = rows
            fill_table(self.log, rows)

    def _go_on(self, way: Callable[[Asker, float], None]) -> None:
        if self._presenter.asker:
            way(self._presenter.asker, self._presenter.now())

    def _ask(self) -> None:
        try:
            question = Question(self.question.text().strip(), tuple(filter(None, split_list(self.answers.text()))))
        except InputError as error:
            set_label(self.fault, error.message)
            return
        set_label(self.fault, "")
        self._setup.answers = self.answers.text()
        if self._presenter.asker:
            self._presenter.asker.ask(question)
        self.question.clear()
        self.setFocus()  # so that P and the space bar are keys again
