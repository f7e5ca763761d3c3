"""Starts Qt, and turns whatever ends the app into an exit status."""

import sys
import threading
from collections.abc import Callable

from PyQt5.QtCore import QCoreApplication, Qt, QTimer
from PyQt5.QtWidgets import QApplication

from bci_online.app.flow import Flow, Stage
from bci_online.app.launch import Launch
from bci_online.gui.garbage import collecting_on_this_thread
from bci_online.gui.pictures import app_icon
from bci_online.gui.window import MainWindow

_SWITCH_INTERVAL = 0.0005  # seconds; at Python's usual 5 ms, drawing keeps the acquisition thread waiting


def application() -> QCoreApplication:
    sys.setswitchinterval(_SWITCH_INTERVAL)
    if existing := QApplication.instance():
        return existing
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_EnableHighDpiScaling)
    # Qt would round 150% up to 200%, and the window would not fit the screen.
    QApplication.setHighDpiScaleFactorRoundingPolicy(Qt.HighDpiScaleFactorRoundingPolicy.PassThrough)
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_UseHighDpiPixmaps)
    app = QApplication(["bci-online"])
    if style := QApplication.setStyle("Fusion"):
        app.setPalette(style.standardPalette())  # the style sheet is light, whatever the desktop's theme
    QApplication.setWindowIcon(app_icon())
    return app


def run_app(launch: Launch, stop: threading.Event, log: Callable[[str], None]) -> int:
    """Setting `stop` closes the window as the user would."""
    app = application()
    flow = Flow(launch, log)
    window = MainWindow(flow)
    # Without a hook, PyQt5 aborts the process on an exception in a slot, before the recording is closed.
    previous = sys.excepthook
    sys.excepthook = lambda _, error, __: flow.fail(error if isinstance(error, Exception) else RuntimeError(error))

    def close_if_told() -> None:
        if stop.is_set():
            window.close()

    watch = QTimer(window)
    watch.timeout.connect(close_if_told)
    watch.start(100)
    try:
        window.show()
        with collecting_on_this_thread(may_pause=lambda: flow.stage != Stage.RUNNING):
            app.exec_()
    finally:
        sys.excepthook = previous
        if connection := flow.connection:
            connection.close()
            connection.session.acquisition.finished.wait(10)
    if flow.error:
        raise flow.error
    return 0
