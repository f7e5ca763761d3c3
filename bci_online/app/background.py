"""Slow work on another thread, with its result handed back on the app's own."""

import threading
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any


class Background:
    """Runs each job on a new thread. The job's callbacks run in `deliver`, on the thread that calls that."""

    def __init__(self, failed: Callable[[Exception], None]) -> None:
        """`failed` gets the exception of a job that has no such callback of its own."""
        self._failed = failed
        self._callbacks: deque[Callable[[], object]] = deque()

    def run(
        self,
        job: Callable[[], Any],
        done: Callable[[Any], object] | None = None,
        failed: Callable[[Exception], None] | None = None,
    ) -> None:
        def attempt() -> None:
            try:
                result = job()
            except Exception as error:  # the callback shows it to the user
                self._callbacks.append(partial(failed or self._failed, error))
            else:
                if done:
                    self._callbacks.append(partial(done, result))

        threading.Thread(target=attempt, name="background", daemon=True).start()

    def deliver(self) -> None:
        while self._callbacks:
            self._callbacks.popleft()()
