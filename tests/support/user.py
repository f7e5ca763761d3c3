"""Someone at the app's real widgets."""

import re

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QAbstractButton, QComboBox, QLabel, QLineEdit, QWidget

from bci_online.app.flow import Flow
from bci_online.gui.window import MainWindow


class User:
    def __init__(self, qtbot, launch):
        self.qtbot, self.said = qtbot, []
        self.flow = Flow(launch, self.said.append)
        self.window = MainWindow(self.flow)
        self.window.resize(1280, 660)  # what 1920×1080 leaves at 150%
        self.window.show()
        self.until(lambda: self.flow.method.requirements)

    @property
    def page(self):
        return self.window.page

    @property
    def scene(self):
        return self.page.view.scene

    @property
    def recording(self):
        return self.flow.run.folder / "session.xdf"

    def until(self, condition, seconds=60):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=1000 * seconds)

    def reach(self, stage, seconds=60):
        """Whatever the test is about, the page must fit a small screen and speak no command line."""
        self.until(lambda: self.flow.stage == stage, seconds)
        self.qtbot.wait(60)
        assert self.window.width() <= 1280 and self.window.height() <= 660
        assert [text for text in self.texts() if re.search(r"`|(?<!\S)--[a-z]", text)] == []

    def texts(self):
        for widget in self.window.findChildren(QWidget):
            yield widget.toolTip()
            if isinstance(widget, QLabel | QAbstractButton):
                yield widget.text()
            elif isinstance(widget, QLineEdit):
                yield widget.placeholderText()
            elif isinstance(widget, QComboBox):
                yield from map(widget.itemText, range(widget.count()))

    def click(self, button, stage=None):
        self.until(lambda: button.isVisible() and button.isEnabled(), 10)
        self.qtbot.mouseClick(button, Qt.LeftButton)
        if stage:
            self.reach(stage)

    def choose(self, box, value):
        assert box.isVisible() and box.findData(value) >= 0
        box.setCurrentIndex(box.findData(value))

    def press(self, key):
        target = self.page.view.window()
        target.activateWindow()
        self.until(target.isActiveWindow)
        self.qtbot.keyClick(target, key)

    def answer(self, text):
        """Click that button of the open question, and return the question."""
        self.until(lambda: self.flow.confirmation and self.window.dialog and self.window.dialog.isVisible())
        box = self.window.dialog
        self.click(next(button for button in box.buttons() if button.text() == text))
        return box.text()

    def connect(self):
        if self.flow.stage == "choosing":
            self.click(self.page.connect_button)
        self.reach("checking")

    def start(self, anyway=False):
        self.connect()
        self.click(self.page.start_button)
        self.warning = anyway and self.answer("Start anyway")
        self.reach("running")
        self.presenter = self.page.presenter
        if self.presenter.scheduler.phase.name == "instructions":
            self.press(Qt.Key_Space)

    def until_cue(self, trial):
        self.until(lambda: len(self.presenter.recent.cues) > trial)

    def stop(self):
        self.click(self.page.stop_button)
        self.answer("Stop and save")
        self.reach("reviewing")

    def report(self):
        return self.recording.with_name("report.html").read_text(encoding="utf-8")
