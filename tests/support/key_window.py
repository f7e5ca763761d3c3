"""A window that prints each key that it gets. As `guarded`, it has the app's guard, and presses keys itself."""

import sys

from PyQt5.QtCore import QTimer
from PyQt5.QtGui import QKeySequence
from PyQt5.QtWidgets import QApplication, QShortcut, QWidget


class Window(QWidget):
    def keyPressEvent(self, event):
        print(QKeySequence(event.key()).toString(), flush=True)
        if guarded:
            self.close()


def begin():
    if not window.isActiveWindow():
        window.activateWindow()
        QTimer.singleShot(50, begin)
        return
    print("ready", flush=True)
    if guarded:
        from pynput.keyboard import Controller, KeyCode

        from bci_online.gui.key_guard import KeyGuard
        from bci_online.outputs.keys import KeyOutput

        app.installEventFilter(KeyGuard(app))
        QShortcut("P", window).activated.connect(lambda: print("shortcut", flush=True))
        ours = KeyOutput("left=p,right=space,feet=esc")
        for name in ("left", "right", "feet"):
            ours.act(name, 1.0)
        Controller().tap(KeyCode.from_vk(ord("x")))  # as a person would


if __name__ == "__main__":
    guarded, app, window = "guarded" in sys.argv, QApplication([]), Window()
    window.show()
    QTimer.singleShot(0, begin)
    app.exec_()
