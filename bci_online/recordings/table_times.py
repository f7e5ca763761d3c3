"""The time column of a table: its unit, and the sampling rate that it shows."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from bci_online.common import limits
from bci_online.common.errors import InputError, Option
from bci_online.common.stream import Array
from bci_online.recordings.delimited_text import Row, Table, is_numeric
from bci_online.recordings.rates import usual_rate
from bci_online.recordings.table_layout import Layout


def with_clock(table: Table, layout: Layout, rows: list[Row], given_rate: float | None) -> Layout:
    """The layout with its unit of time and its rate settled, from the first rows."""
    rate = given_rate or layout.rate
    times = times_of(table, layout, rows) if len(rows) > 1 else None
    if times is None:
        if not rate:
            raise InputError(
                f"{table.path} has no time column to give its sampling rate. Give that with ", Option("rate"), "."
            )
        return replace(layout, rate=rate)
    tick = 1.0 if layout.tick else _tick(times, rate)
    layout, times = replace(layout, tick=layout.tick or tick), times * tick
    if rate and len(times) > 2 * rate and len(np.unique(times)) <= 1 + len(times) / rate:
        warning = f"The times in {table.path.name} have been rounded, as a spreadsheet does. Rows are counted instead."
        return replace(layout, time=None, rate=rate, warnings=(*layout.warnings, warning))
    return replace(layout, rate=rate or _rate(table, layout, times))


def _tick(times: Array, rate: float | None) -> float:
    """For a column whose title names no unit. Unix time shows its own, and so does a rate that is known."""
    for tick in (1.0, 1e-3, 1e-6, 1e-9):
        if 3e8 < times[0] * tick < 4e9 and times[0] > 1e11:
            return tick
    reach = max(1, len(times) // 20)
    stretch = float(np.median(times[reach:] - times[:-reach])) / reach * (rate or 0)
    return 1e-6 if stretch > 2e5 else 1e-3 if stretch > 200 else 1.0


def times_of(table: Table, layout: Layout, rows: list[Row]) -> Array | None:
    if layout.time is None:
        return None
    if any(is_numeric(cells[layout.time]) for _, cells in rows[:5]):
        times = table.numbers(rows, [layout.time])[:, 0] * (layout.tick or 1)
    else:
        times = np.array([_date(cells[layout.time]) for _, cells in rows])
    if len(bad := np.flatnonzero(~(np.abs(times) < (1e15 if layout.tick else 1e19)))):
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


def _rate(table: Table, layout: Layout, times: Array) -> float:
    steps = np.diff(times)
    usual = np.median(steps)
    regular = steps[(steps > 0.45 * usual) & (steps < 1.55 * usual)]
    reach = min(500, len(steps))
    # The regular steps see past lost samples. Where times come in bursts, only a longer reach tells.
    step = regular.mean() if len(regular) > 0.6 * len(steps) else np.inf
    overall = np.median(times[reach:] - times[:-reach]) / reach
    step = overall if not 0.5 * overall < step < 0.97 * overall else step
    if not 1 / limits.HIGHEST_RATE <= step <= 0.1:
        remedy = 'If those are milliseconds, name the column "time (ms)".'
        if layout.event_rows:
            remedy = "In Mind Monitor, set the recording interval to Constant."
        fault = f"the time goes up by {step / (layout.tick or 1):g} a row, which is no EEG rate in seconds"
        raise InputError(f"{table.path}: {fault}. {remedy}")
    return usual_rate(1 / step)
