"""How the engine has slow work done. It has no thread of its own, so a live session supplies the threads."""

from collections.abc import Callable

from bci_online.common.errors import InputError
from bci_online.common.stream import Array
from bci_online.decoders.base import Arrays

Decision = Callable[[bool], Array | None]
"""Gives a trial's probabilities or raises Undecidable. Unless it is told to wait, it gives None while at work."""


class JobRunner:
    """Does the slow jobs on the spot: a calibration's fit, and a plug-in's decisions."""

    def start_fit(self, job: Callable[[], Arrays]) -> None:
        self._fit = job()

    def fit_result(self, index: int) -> Arrays | None:
        """The fit, if it is to take over at the trial with this index. Raises InputError if it failed."""
        return self._fit

    def calibration_failed(self, error: InputError) -> None:
        """If this returns, the calibration goes on and is tried again with more trials."""
        raise error

    def start_decision(self, index: int, job: Callable[[], Array]) -> Decision:
        return lambda _: job()
