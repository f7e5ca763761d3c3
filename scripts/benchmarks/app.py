"""The desktop app on a stream, counting the frames that it paints. python -m benchmarks.app STREAM OUTLET"""

import json
import sys
import tempfile
import threading
import time
from pathlib import Path

from PyQt5.QtCore import QEvent, QObject, QTimer
from PyQt5.QtWidgets import QGraphicsView

from bci_online.app.flow import Flow
from bci_online.app.launch import Launch
from bci_online.cli.common import stop_on_signal
from bci_online.gui.app import application
from bci_online.gui.check_page import CheckPage
from bci_online.gui.garbage import collecting_on_this_thread
from bci_online.gui.run_page import RunPage
from bci_online.gui.window import MainWindow
from bci_online.outputs.group import OutputOptions

_CHECKING = 6.0  # seconds on the page of traces


class FrameCounter(QObject):
    """Goes through the steps as a user would, and notes when the busiest plot of each page is painted."""

    def __init__(self, window: MainWindow, stop: threading.Event) -> None:
        super().__init__()
        self._window, self._stop = window, stop
        self.paints: dict[str, list[float]] = {"checking": [], "running": []}
        self._watched: set[str] = set()

    def eventFilter(self, _: QObject | None, event: QEvent | None) -> bool:
        flow = self._window.flow
        if event and event.type() == QEvent.Type.Paint and flow.stage in self.paints and self._plot_moves():
            self.paints[flow.stage].append(time.perf_counter())
        return False

    def _plot_moves(self) -> bool:
        """A plot that is still empty is not painted again."""
        flow = self._window.flow
        if flow.presenter:
            return bool(flow.presenter.recent.outputs)
        return bool(flow.connection and flow.connection.stream and flow.connection.stream.monitor.has_judged)

    def step(self) -> None:
        window, seen = self._window, self.paints["checking"]
        page = window.page
        if window.flow.stage in self.paints.keys() - self._watched and isinstance(page, RunPage | CheckPage):
            self._watched.add(window.flow.stage)
            curve = page.probability_plot.curves[0] if isinstance(page, RunPage) else page.signal.curves[0]
            view: QGraphicsView = curve.getViewWidget()
            if viewport := view.viewport():
                viewport.installEventFilter(self)
            if isinstance(page, RunPage):
                page.presenter.space_pressed()
        if window.flow.stage == "checking" and seen and seen[-1] - seen[0] > _CHECKING:
            window.flow.start()
        if window.flow.confirmation:  # the sender gives cues too, and the app asks about that
            window.flow.confirm(True)
        if self._stop.is_set():
            window.close()


def main(stream_name: str, outlet_name: str) -> None:
    app = application()
    with tempfile.TemporaryDirectory() as folder, stop_on_signal() as stop:
        launch = Launch(source=f"lsl:{stream_name}", outputs=OutputOptions(outlet_name), folder=Path(folder))
        window = MainWindow(Flow(launch, lambda _: None))
        window.resize(1366, 720)
        window.show()
        counter, timer = FrameCounter(window, stop), QTimer()
        timer.timeout.connect(counter.step)
        timer.start(100)
        with collecting_on_this_thread(may_pause=lambda: window.flow.stage != "running"):  # as `run_app` does
            app.exec_()
    assert window.flow.connection and window.flow.connection.session.summary
    rates = {stage: (len(times) - 1) / (times[-1] - times[0]) for stage, times in counter.paints.items()}
    print(json.dumps(window.flow.connection.session.summary.figures | {"frames": rates}))


if __name__ == "__main__":
    main(*sys.argv[1:])
