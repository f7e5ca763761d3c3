"""Runs a live session's calibration fit beside the acquisition thread."""

import threading
from collections.abc import Callable
from concurrent.futures import Future

from bci_online.decoders.base import Arrays
from bci_online.engine.scorer import Fitter


class BackgroundFitter(Fitter):
    def __init__(self, took_over: Callable[[int, Arrays], None], warn: Callable[[str], None]) -> None:
        self._took_over, self._warn = took_over, warn
        self._future: Future[Arrays] | None = None

    @property
    def busy(self) -> bool:
        return self._future is not None and not self._future.done()

    def submit(self, job: Callable[[], Arrays]) -> None:
        future = self._future = Future()

        def fit() -> None:
            try:
                future.set_result(job())
            except Exception as error:  # raised again on the acquisition thread, by `result`
                future.set_exception(error)

        threading.Thread(target=fit, name="calibration", daemon=True).start()

    def result(self, index: int) -> Arrays | None:
        if self._future is None or not self._future.done():
            return None
        self._took_over(index, self._future.result())
        return self._future.result()

    def too_few(self, message: str) -> None:
        self._warn(f"{message} Calibration goes on until there are enough.")
