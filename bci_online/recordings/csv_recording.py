"""Recordings kept as text tables. One pass checks every cell and finds the markers; the next gives samples."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice
from math import isfinite
from pathlib import Path

import numpy as np

from bci_online.common.errors import InputError
from bci_online.common.stream import Array, Block, Marker, StreamInfo
from bci_online.common.text import marker_key
from bci_online.recordings.csv_layouts import layout_of
from bci_online.recordings.delimited_text import Row, Table, is_numeric
from bci_online.recordings.recording import BLOCK_VALUES, ReadOptions, Recording
from bci_online.recordings.table_layout import Layout
from bci_online.recordings.table_times import times_of, with_clock

_IDLE = ("", "0", "-1")  # whichever of these a column holds most often stands for no marker


def read(path: Path, options: ReadOptions) -> Recording:
    table = Table(path)
    layout = layout_of(table, options)
    if not layout.channels:
        raise InputError(f"{path} has no columns of signal. Give a row a sample and a column a channel.")
    columns = list(layout.channels)
    table.settle_decimal_mark(columns if layout.time is None else [*columns, layout.time])

    def is_sample(row: Row) -> bool:
        return not layout.event_rows or any(row[1][column] for column in columns)

    layout = with_clock(table, layout, list(islice(filter(is_sample, table.rows()), 5000)), options.rate)
    rate = layout.rate or 0.0

    def pieces() -> Iterator[tuple[list[Row], Array, Block]]:
        """Rows, their times, and the samples among them."""
        rows, count = table.rows(), 0
        while piece := list(islice(rows, max(1, BLOCK_VALUES // 4 // table.width))):
            sampled, times = np.array([is_sample(row) for row in piece]), times_of(table, layout, piece)
            times = (count + np.cumsum(sampled) - sampled) / rate if times is None else times
            yield piece, times, Block(table.numbers(piece, columns)[sampled], times[sampled])
            count += sampled.sum()

    found, n_samples, newest = _Markers(path, layout), 0, -np.inf
    for rows, times, block in pieces():
        n_samples += len(block)
        if len(back := np.flatnonzero(np.diff(times, prepend=newest) < -5)):
            raise InputError(f"{path}, line {rows[back[0]][0]}: the time jumps back. Save each run as its own file.")
        newest = times[-1]
        for row, time in zip(rows, times.tolist(), strict=True):
            found.take(row, time)
    cut = [f"The last line of {path.name} was cut short, and is left out."] if table.cut_short else []
    return Recording(
        path,
        layout.format,
        StreamInfo(path.name, rate, tuple(layout.channels.values()), layout.simulated),
        n_samples,
        found.in_order(),
        lambda: (block for _, _, block in pieces() if len(block)),
        warnings=[*layout.warnings, *cut],
    )


class _Markers:
    """Gathers a table's markers, row by row."""

    def __init__(self, path: Path, layout: Layout) -> None:
        self._path, self._layout = path, layout
        self._found: list[Marker] = []
        self._previous = dict.fromkeys(layout.markers, "")
        self._cells: dict[str, Counter[str]] = {source: Counter() for source in layout.markers.values()}

    def take(self, row: Row, time: float) -> None:
        line, cells = row
        for column, source in self._layout.markers.items():
            text = cells[column]
            if "\ufffd" in text:
                raise InputError(f'{self._path}, line {line}: the marker "{text}" is not UTF-8. Save it as UTF-8.')
            self._cells[source][text] += 1
            # A value that is held over several rows is one marker.
            if text != self._previous[column] and marker_key(text) not in ("", "nan"):
                self._found.append(Marker(time, marker_key(text) if is_numeric(text) else text, source))
            self._previous[column] = text
        if (first := self._layout.event_lists) is not None and cells[first]:
            self._found += self._listed(line, *cells[first : first + 3])

    def in_order(self) -> list[Marker]:
        idle = {source: _idle_value(counts) for source, counts in self._cells.items()}
        return sorted((one for one in self._found if one.text != idle.get(one.source)), key=lambda one: one.time)

    def _listed(self, line: int, codes: str, *numbers: str) -> list[Marker]:
        try:
            times, durations = ([float(one or 0) for one in cell.replace(",", ".").split(":")] for cell in numbers)
            if not all(map(isfinite, times + durations)) or not numbers[0]:
                raise ValueError
            events = zip(codes.split(":"), times, durations if any(durations) else [0.0] * len(times), strict=True)
            return [Marker(time, marker_key(code), "Event Id", duration or None) for code, time, duration in events]
        except ValueError:
            raise InputError(f"{self._path}, line {line}: each event needs a date and a duration. Mend it.") from None


def _idle_value(cells: Counter[str]) -> str:
    counts: Counter[str] = Counter()
    for text, count in cells.items():
        counts[marker_key(text).replace("nan", "")] += count
    return max(_IDLE, key=lambda value: counts[value])
