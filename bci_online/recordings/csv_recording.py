"""Recordings kept as text tables. One pass checks every cell and finds the markers; the next gives samples."""

from collections import Counter
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path

import numpy as np

from bci_online.common import limits
from bci_online.common.errors import InputError, Option
from bci_online.common.stream import Array, Block, Marker, StreamInfo
from bci_online.common.text import marker_key
from bci_online.recordings.csv_layouts import Layout, layout_of
from bci_online.recordings.delimited_text import Row, Table, is_numeric
from bci_online.recordings.recording import BLOCK_VALUES, ReadOptions, Recording

_COMMON_RATES = np.array([100, 125, 128, 160, 200, 250, 256, 300, 500, 512, 1000, 1024, 2000, 2048, 2500, 5000])
_IDLE = ("", "0", "-1")  # whichever of these a column holds most often stands for no marker


def read(path: Path, options: ReadOptions) -> Recording:
    table = Table(path)
    layout = layout_of(table, options)
    if not layout.channels:
        raise InputError(f"{path} has no columns of signal. Give a row a sample and a column a channel.")
    columns = list(layout.channels)
    table.settle_decimal_mark(columns if layout.time is None else [*columns, layout.time])
    rate = options.rate or layout.rate or _rate_from_times(table, layout)

    def pieces() -> Iterator[tuple[list[Row], Block]]:
        rows, count = table.rows(), 0
        while piece := list(islice(rows, max(1, BLOCK_VALUES // 4 // table.width))):
            times = _times(table, layout, piece)
            times = (count + np.arange(len(piece))) / rate if times is None else times
            yield piece, Block(table.numbers(piece, columns), times)
            count += len(piece)

    markers, n_samples, previous, newest = [], 0, dict.fromkeys(layout.markers, ""), -np.inf
    cells_seen: dict[str, Counter[str]] = {source: Counter() for source in layout.markers.values()}
    for rows, block in pieces():
        n_samples += len(block)
        if len(back := np.flatnonzero(np.diff(block.timestamps, prepend=newest) < -5)):
            raise InputError(f"{path}, line {rows[back[0]][0]}: the time jumps back. Save each run as its own file.")
        newest = block.timestamps[-1]
        for (line, cells), time in zip(rows, block.timestamps.tolist(), strict=True):
            for column, source in layout.markers.items():
                text = cells[column]
                if "\ufffd" in text:
                    raise InputError(f'{path}, line {line}: the marker "{text}" is not UTF-8. Save it as UTF-8.')
                cells_seen[source][text] += 1
                # A value that is held over several rows is one marker.
                if text != previous[column] and marker_key(text) not in ("", "nan"):
                    markers.append(Marker(time, marker_key(text) if is_numeric(text) else text, source))
                previous[column] = text
    idle = {source: _idle_value(counts) for source, counts in cells_seen.items()}
    return Recording(
        path,
        layout.format,
        StreamInfo(path.name, rate, tuple(layout.channels.values()), layout.simulated),
        n_samples,
        sorted((marker for marker in markers if marker.text != idle[marker.source]), key=lambda marker: marker.time),
        lambda: (block for _, block in pieces()),
        warnings=[f"The last line of {path.name} was cut short, and is left out."] if table.cut_short else [],
    )


def _idle_value(cells: Counter[str]) -> str:
    counts: Counter[str] = Counter()
    for text, count in cells.items():
        counts[marker_key(text).replace("nan", "")] += count
    return max(_IDLE, key=lambda value: counts[value])


def _times(table: Table, layout: Layout, rows: list[Row]) -> Array | None:
    if layout.time is None:
        return None
    if any(is_numeric(cells[layout.time]) for _, cells in rows[:5]):
        times = table.numbers(rows, [layout.time])[:, 0] * layout.tick
    else:
        times = np.array([_date(cells[layout.time]) for _, cells in rows])
    if len(bad := np.flatnonzero(~(np.abs(times) < 1e15))):
        line, cells = rows[bad[0]]
        raise InputError(
            f'{table.path}, line {line}: "{cells[layout.time][:40]}" is not a time. Give seconds in every row.'
        )
    return times


def _date(text: str) -> float:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        return np.nan
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def _rate_from_times(table: Table, layout: Layout) -> float:
    rows = list(islice(table.rows(), 5000))
    times = _times(table, layout, rows) if len(rows) > 1 else None
    if times is None:
        raise InputError(
            f"{table.path} has no time column to give its sampling rate. Give that with ", Option("rate"), "."
        )
    steps = np.diff(times)
    usual = np.median(steps)
    regular = steps[(steps > 0.45 * usual) & (steps < 1.55 * usual)]
    reach = min(500, len(steps))
    # The regular steps see past lost samples. Where times come in bursts, only a longer reach tells.
    step = regular.mean() if len(regular) > 0.6 * len(steps) else np.inf
    overall = np.median(times[reach:] - times[:-reach]) / reach
    step = overall if not 0.5 * overall < step < 0.97 * overall else step
    if not 1 / limits.HIGHEST_RATE <= step <= 0.1:
        raise InputError(
            f"{table.path}: the time goes up by {step / layout.tick:g} a row, which is no EEG rate in seconds. "
            'If those are milliseconds, name the column "time (ms)".'
        )
    nearest = _COMMON_RATES[np.abs(_COMMON_RATES * step - 1).argmin()]
    return float(nearest if abs(nearest * step - 1) < 0.008 else round(1 / step, 2))
