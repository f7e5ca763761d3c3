"""Which columns of a table hold the signal, the time and the markers, as far as their titles say."""

import re
from dataclasses import dataclass, field

from bci_online.common.stream import Channel
from bci_online.recordings.channels import kind_of
from bci_online.recordings.delimited_text import Table, stands_for_number

_TIME = re.compile(r"(unix|lsl|elapsed)?[ _]?(time[ _]?(stamps?)?|times|t|seconds|secs?)([ _](?P<unit>m?s|sec))?")
_MARKER = re.compile(
    r"(markers?|events?|triggers?|trg|stim|status|labels?|cues?|class|annotations?)"
    r"([ _]?(\d|channel|id|code|value(int)?))?"
)
_INDEX = re.compile(r"|index|sample|n|row|unnamed.*|sampling rate")
_UNIT = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]")
_TICKS = {"": None, "s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "us": 1e-6, "μs": 1e-6}


@dataclass(frozen=True)
class Layout:
    """What the columns of one table mean."""

    format: str
    channels: dict[int, Channel]
    """By column."""
    time: int | None = None
    tick: float | None = None
    """Seconds per unit of the time column, where its title says."""
    markers: dict[int, str] = field(default_factory=dict)
    rate: float | None = None
    simulated: bool = False
    event_lists: int | None = None
    """The first of three columns with a row's events, their times and their durations, each joined by colons."""
    event_rows: bool = False
    """Whether an event has a row of its own, which is no sample."""
    warnings: tuple[str, ...] = ()


def by_titles(table: Table) -> Layout:
    channels, markers, time, tick = {}, {}, None, None
    for column, title in enumerate(table.header):
        with_unit = _UNIT.fullmatch(title)
        label, unit = with_unit.groups() if with_unit else (title, "")
        key = label.strip("#% ").casefold()
        cells = [row[column] for _, row in table.sample if column < len(row) and row[column]]
        if timed := _TIME.fullmatch(key):
            if time is None and (unit := (timed["unit"] or unit).casefold()) in _TICKS:
                time, tick = column, _TICKS[unit]
        elif _MARKER.fullmatch(key):
            markers[column] = title
        elif not _INDEX.fullmatch(key) and 2 * sum(map(stands_for_number, cells)) >= len(cells):
            channels[column] = Channel(label, kind_of(label), unit)
    is_muse = {"tp9", "af7", "af8", "tp10"} <= {channel.label.casefold() for channel in channels.values()}
    return Layout("muse-lsl CSV" if is_muse and len(channels) < 6 else "CSV", channels, time, tick, markers)
