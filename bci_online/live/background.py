"""Runs the engine's slow jobs beside the acquisition thread, and notes what a replay needs to repeat them."""

import threading
import time
from collections.abc import Callable
from concurrent import futures
from concurrent.futures import Future
from typing import TypeVar

from bci_online.common.errors import InputError, Message
from bci_online.common.stream import Array
from bci_online.decoders.base import Arrays
from bci_online.decoders.epoch import Undecidable
from bci_online.engine.jobs import Decision, JobRunner
from bci_online.storage.session_notes import Note, failure_note, takeover_note

Result = TypeVar("Result")
TIME_LIMIT = 2.0
"""Seconds that a plug-in may take over a trial."""
_MOST_AT_WORK = 32  # decisions; a thread that hangs cannot be ended, so their number is bounded


def _in_thread(job: Callable[[], Result], name: str) -> "Future[Result]":
    """A daemon thread, unlike an executor's, cannot keep the program from ending."""
    future: Future[Result] = Future()

    def work() -> None:
        try:
            future.set_result(job())
        except Exception as error:  # raised again for whoever asks for the result
            future.set_exception(error)

    threading.Thread(target=work, name=name, daemon=True).start()
    return future


class BackgroundJobs(JobRunner):
    """A thread for the calibration's fit, and one for each decision of a plug-in."""

    def __init__(self, note: Callable[[Note], None], warn: Callable[[str], None]) -> None:
        self._note, self._warn = note, warn
        self._fitting: Future[Arrays] | None = None
        self._deciding: list[tuple[Future[Array], float]] = []
        """Each with its deadline."""

    @property
    def fitting(self) -> bool:
        return self._fitting is not None and not self._fitting.done()

    def start_fit(self, job: Callable[[], Arrays]) -> None:
        self._fitting = _in_thread(job, "calibration")

    def fit_result(self, index: int) -> Arrays | None:
        if self._fitting is None or not self._fitting.done():
            return None
        arrays = self._fitting.result()
        self._note(takeover_note(index, arrays))
        return arrays

    def calibration_failed(self, error: InputError) -> None:
        self._warn(Message(error.cause, " Calibration goes on until it succeeds."))

    def start_decision(self, index: int, job: Callable[[], Array]) -> Decision:
        earlier = self._deciding = [(future, due) for future, due in self._deciding if not future.done()]
        deadline = time.monotonic() + TIME_LIMIT

        def in_turn() -> Array:
            for future, due in earlier:
                futures.wait([future], max(0.0, due - time.monotonic()))
            return job()

        running: Future[Array] = Future()
        if len(earlier) < _MOST_AT_WORK:
            running = _in_thread(in_turn, "plug-in")
            self._deciding = [*earlier, (running, deadline)]

        def decision(wait: bool) -> Array | None:
            if wait:
                futures.wait([running], max(0.0, deadline - time.monotonic()))
            try:
                if running.done():
                    return running.result()
                if wait or time.monotonic() > deadline:
                    raise Undecidable(f"the decoder took over {TIME_LIMIT:g} s")
            except Undecidable as reason:
                self._note(failure_note(index, str(reason)))
                raise
            return None

        return decision
