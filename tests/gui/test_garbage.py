import gc
import threading
import weakref

from PyQt5.QtCore import QTimer
from PyQt5.QtWidgets import QWidget

from bci_online.app.launch import Launch
from bci_online.gui.app import run_app


def test_the_app_destroys_a_forgotten_widget_on_its_own_thread_however_busy_another_is(qapp):
    destroyed_on, kept, stop = [], [], threading.Event()

    def destroyed():
        destroyed_on.append(threading.current_thread())
        stop.set()

    def forget_a_widget():
        widget = QWidget()
        widget.itself = widget
        weakref.finalize(widget, destroyed)
        del widget
        worker = threading.Thread(target=lambda: kept.extend([] for _ in range(200_000)))
        worker.start()
        worker.join()

    gc.enable()  # as in a new process
    QTimer.singleShot(0, forget_a_widget)
    QTimer.singleShot(20_000, stop.set)
    run_app(Launch(), stop, print)
    assert destroyed_on == [threading.main_thread()]
