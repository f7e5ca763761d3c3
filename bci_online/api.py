"""The public Python API: the engine, for a program that has its own samples, and `replay`, for notebooks."""

import inspect
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import fields
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bci_online.common.errors import InputError, Option, as_argument, reworded, suggestion
from bci_online.common.stream import Block, Channel, Marker, StreamInfo
from bci_online.engine import engine
from bci_online.engine.events import FREQUENT, Event, Notice
from bci_online.engine.plan import make_plan
from bci_online.offline.replay import Replay
from bci_online.recordings import read_raw, read_recording, runs_in
from bci_online.recordings.recording import ReadOptions, Recording
from bci_online.reports.tally import Tally
from bci_online.settings import values
from bci_online.settings.definition import DEFINITIONS, Settings
from bci_online.storage.participant import load_stored, save_learned

_ENGINE_KEYWORDS = [name for name in DEFINITIONS if name != "labels"]
_READ_KEYWORDS = [option.name for option in fields(ReadOptions)]


class UnknownKeyword(InputError, TypeError):
    """Bad input to the user, and what Python raises for any function."""


class Engine:
    """Samples and markers in, events out. It has no thread or clock of its own.

    `labels` names the columns; those that are no 10-20 or 10-10 electrode are ignored. The keywords are the
    command line's decoding options, with underscores for dashes. Events are dictionaries in the form of the JSON
    lines. Bad input raises `InputError`.
    """

    def __init__(self, labels: Sequence[str], rate: float, **options: Any) -> None:
        with _naming_arguments():
            _check_keywords(options, _ENGINE_KEYWORDS)
            channels = tuple(Channel(label) for label in labels)
            self._info = StreamInfo("the signal", _number("rate", rate), channels)
            self._engine = engine.Engine(self._info, load_stored(make_plan(Settings.parse(options))))
        self._tally = Tally()
        self._count = 0
        self._warnings: list[Event] = [Notice(text) for text in self._engine.warnings]

    def push(self, samples: ArrayLike, timestamps: ArrayLike | None = None) -> list[dict[str, Any]]:
        """Take (n_samples, n_channels) in any unit. Without timestamps, time is seconds from the first sample."""
        block = np.asarray(samples, float)
        if not block.size:
            return []
        if block.ndim != 2 or block.shape[1] != len(self._info.channels):
            raise InputError(f"Samples must have the shape (n_samples, {len(self._info.channels)}), not {block.shape}.")
        counted = (self._count + np.arange(len(block))) / self._info.rate
        times = counted if timestamps is None else np.asarray(timestamps, float)
        if times.shape != counted.shape or not np.isfinite(times).all():
            raise InputError(f"There must be one finite timestamp for each of the {len(block)} samples.")
        self._count += len(block)
        with _naming_arguments():
            return self._report(self._engine.push(Block(block, times)))

    def mark(self, text: str, time: float, duration: float | None = None) -> list[dict[str, Any]]:
        """Take a marker on the samples' clock. It may come before its samples, or up to 2 s after them.

        A cue's `duration`, if it is 2 s or more, says how long the imagery lasts.
        """
        with _naming_arguments():
            length = None if duration is None else _number("duration", duration)
            return self._report(self._engine.push(markers=[Marker(float(time), str(text), duration=length)]))

    def finish(self) -> list[dict[str, Any]]:
        """End the signal, and save the profile if there is one. The last event is the summary."""
        with _naming_arguments():
            last = self._report([*self._engine.finish(), *save_learned(self._engine, [])])
        return [*last, self._tally.summary(self._engine).to_json()]

    def _report(self, events: list[Event]) -> list[dict[str, Any]]:
        self._tally.add(events)
        warnings, self._warnings = self._warnings, []
        return [_as_dictionary(event) for event in warnings + events]


def _with_keywords(function: Any, names: Sequence[str]) -> None:
    """Show the settings in a function's signature, for `help` and for editors, in place of `**options`."""
    signature = inspect.signature(function)
    *named, _ = signature.parameters.values()
    kind = inspect.Parameter.KEYWORD_ONLY
    keywords = [inspect.Parameter(name, kind, default=getattr(Settings, name, None)) for name in names]
    function.__signature__ = signature.replace(parameters=[*named, *keywords])


def replay(
    recording: Any, *, continuous: bool = False, duration: float | None = None, chunk: int | None = None, **options: Any
) -> list[dict[str, Any]]:
    """Decode a recording as `bci-online replay` does, and return the events, the summary last.

    `recording` is a path or an MNE `Raw`, or a list of them as consecutive runs of one person. The keywords are
    that command's options, with underscores for dashes.
    """
    with _naming_arguments():
        _check_keywords(options, [*DEFINITIONS, *_READ_KEYWORDS])
        reading = {name: options.pop(name, None) for name in _READ_KEYWORDS}
        if reading["rate"] is not None:
            reading["rate"] = _number("rate", reading["rate"], 1)
        runs = recording if isinstance(recording, list | tuple) and recording else [recording]
        runs = [
            run
            for one in runs
            for run in (runs_in([Path(one).expanduser()]) if isinstance(one, str | PathLike) else [one])
        ]
        run = Replay([_read(source, ReadOptions(**reading)) for source in runs], Settings.parse(options), continuous)
        events = run.events(
            None if chunk is None else round(_number("chunk", chunk, 1)),
            None if duration is None else _number("duration", duration, 0.01),
        )
        return [_as_dictionary(event) for event in events if continuous or not isinstance(event, FREQUENT)]


_with_keywords(Engine.__init__, _ENGINE_KEYWORDS)
_with_keywords(replay, [*DEFINITIONS, *_READ_KEYWORDS])


def _read(source: Any, options: ReadOptions) -> Recording:
    if isinstance(source, str | PathLike):
        return read_recording(Path(source).expanduser(), options)
    if not hasattr(source, "first_time"):
        raise InputError(f"A {type(source).__name__} cannot be replayed. Give a path, or an MNE Raw.")
    return read_raw(source, options)


def _number(name: str, value: object, least: float = 0) -> float:
    try:
        return values.number(least, math.inf)(value)
    except values.BadValue as error:
        raise InputError(Option(name), f": {error}.") from None


def _check_keywords(given: Mapping[str, Any], known: Sequence[str]) -> None:
    for name in given:
        if name not in known:
            raise UnknownKeyword(f'There is no keyword argument "{name}". {suggestion(name, known)}')


def _as_dictionary(event: Event) -> dict[str, Any]:
    if isinstance(event, Notice):
        event = Notice(reworded(event.message, as_argument), event.kind)
    return event.to_json()


@contextmanager
def _naming_arguments() -> Iterator[None]:
    """Have errors name this API's arguments, where they would name the command line's flags."""
    try:
        yield
    except InputError as error:
        error.args = (reworded(error.message, as_argument),)
        raise
