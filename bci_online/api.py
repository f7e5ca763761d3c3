"""The public Python API: the engine, for embedding in a program that has its own samples."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bci_online.common.errors import InputError
from bci_online.common.stream import Block, Channel, Marker, StreamInfo
from bci_online.dsp.montage import parse_channels
from bci_online.engine import engine
from bci_online.engine.events import Event
from bci_online.engine.plan import Settings, make_plan
from bci_online.reports.tally import Tally


class Engine:
    """Samples and markers in, events out. It has no thread or clock of its own.

    `labels` names the columns; those that are no 10-20 or 10-10 electrode are ignored. The other arguments
    mean what the command-line options of the same names do. Events are dictionaries in the form of the JSON
    lines. Bad input raises `InputError`.
    """

    def __init__(
        self,
        labels: Sequence[str],
        rate: float,
        *,
        paradigm: str | PathLike[str] | None = None,
        decoder: str | None = None,
        model: str | PathLike[str] | None = None,
        channels: Sequence[str] | None = None,
        events: Mapping[str, str | Sequence[str]] | None = None,
        mains: int | None = None,
        learn: bool = False,
        calibration: int = 0,
        self_paced: bool = False,
    ) -> None:
        if mains not in (None, 50, 60) or calibration < 0 or not np.isfinite(rate):
            raise InputError("The rate must be a number, mains 50, 60 or None, and calibration 0 or more.")
        settings = Settings(
            str(paradigm) if paradigm else None,
            decoder,
            Path(model) if model else None,
            channels=parse_channels(",".join(channels)) if channels else None,
            events={name: [str(one) for one in np.ravel(texts)] for name, texts in events.items()} if events else None,
            mains=mains,
            learn=learn,
            calibration=calibration,
            self_paced=self_paced,
        )
        self._info = StreamInfo("the signal", float(rate), tuple(Channel(label) for label in labels))
        self._engine = engine.Engine(self._info, make_plan(settings))
        self._tally = Tally()
        self._count = 0
        self._waiting = [{"type": "warning", "message": text} for text in self._engine.warnings]

    def push(self, samples: ArrayLike, timestamps: ArrayLike | None = None) -> list[dict[str, Any]]:
        """Take (n_samples, n_channels) in any unit. Without timestamps, time is seconds from the first sample."""
        values = np.asarray(samples, float)
        if not values.size:
            return []
        if values.ndim != 2 or values.shape[1] != len(self._info.channels):
            raise InputError(
                f"Samples must have the shape (n_samples, {len(self._info.channels)}), not {values.shape}."
            )
        counted = (self._count + np.arange(len(values))) / self._info.rate
        times = counted if timestamps is None else np.asarray(timestamps, float)
        if times.shape != counted.shape or not np.isfinite(times).all():
            raise InputError(f"There must be one finite timestamp for each of the {len(values)} samples.")
        self._count += len(values)
        return self._report(self._engine.push(Block(values, times)))

    def mark(self, text: str, time: float) -> list[dict[str, Any]]:
        """Take a marker on the samples' clock. It may come before its samples, or up to 2 s after them."""
        return self._report(self._engine.push(markers=[Marker(float(time), str(text))]))

    def finish(self) -> list[dict[str, Any]]:
        """End the signal. The last event is the summary."""
        last = self._report(self._engine.finish())
        return [*last, self._tally.summary(self._engine).to_json()]

    def _report(self, events: list[Event]) -> list[dict[str, Any]]:
        self._tally.add(events)
        waiting, self._waiting = self._waiting, []
        return waiting + [event.to_json() for event in events]
