"""Slow work on another thread, with its result handed back on the GUI thread."""

import threading
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

from PyQt5.QtCore import QObject, QTimer


class Background(QObject):
    def __init__(self, parent: QObject, failed: Callable[[Exception], None]) -> None:
        super().__init__(parent)
        self._failed = failed
        self._results: deque[Callable[[], object]] = deque()
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._deliver)
        self._timer.start(20)

    def run(
        self, work: Callable[[], Any], done: Callable[[Any], object] | None = None,
        failed: Callable[[Exception], None] | None = None,
    ) -> None:  # fmt: skip
        def attempt() -> None:
            try:
                result = work()
            except Exception as error:  # shown to the user, on the GUI thread
                self._results.append(partial(failed or self._failed, error))
            else:
                if done:
                    self._results.append(partial(done, result))

        threading.Thread(target=attempt, name="background", daemon=True).start()

    def _deliver(self) -> None:
        while self._results:
            self._results.popleft()()
