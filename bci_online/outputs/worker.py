"""A thread with a bounded queue, for whatever must not keep the acquisition thread waiting."""

import threading
from collections import deque
from collections.abc import Callable

_LAST_WAIT = 2.0  # seconds for the queue to empty at the end


class Worker:
    """Does its tasks in order. If it falls `backlog` tasks behind, the oldest are dropped."""

    def __init__(self, name: str, backlog: int = 10_000) -> None:
        self._tasks: deque[Callable[[], None]] = deque(maxlen=backlog)
        self._wake = threading.Event()
        self._closing = False
        self.dropped = 0
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)
        self._thread.start()

    def submit(self, task: Callable[[], None]) -> None:
        if len(self._tasks) == self._tasks.maxlen:
            self.dropped += 1
        self._tasks.append(task)
        self._wake.set()

    def close(self) -> None:
        self._closing = True
        self._wake.set()
        self._thread.join(_LAST_WAIT)

    def _run(self) -> None:
        while not self._closing or self._tasks:
            self._wake.wait(0.5)
            self._wake.clear()
            while self._tasks:
                self._tasks.popleft()()
