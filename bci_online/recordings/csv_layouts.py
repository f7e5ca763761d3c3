"""What the columns of a table mean: OpenBCI GUI, BrainFlow, muse-lsl or plain CSV."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from bci_online.common.errors import InputError, Option, listing
from bci_online.common.stream import Channel
from bci_online.recordings.boards import Board, board_named
from bci_online.recordings.channels import kind_of, wants_no_markers
from bci_online.recordings.delimited_text import Table, stands_for_number
from bci_online.recordings.recording import ReadOptions

_TIME = re.compile(r"(unix|lsl|elapsed)?[ _]?(time[ _]?(stamps?)?|times|t|seconds|secs?)([ _](?P<unit>m?s|sec))?")
_MARKER = re.compile(
    r"(markers?|events?|triggers?|trg|stim|status|labels?|cues?|class|annotations?)([ _]?(\d|channel|id))?"
)
_INDEX = re.compile(r"|index|sample|n|row|unnamed.*")
_UNIT = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]")
_TICKS = {"": 1.0, "s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "us": 1e-6, "μs": 1e-6}
_BY_WIDTH = {24: ["cyton"], 32: ["cyton-daisy", "synthetic"], 15: ["ganglion"]}


@dataclass(frozen=True)
class Layout:
    """Which columns of a table hold the signal, the time and the markers."""

    format: str
    channels: dict[int, Channel]
    """By column."""
    time: int | None = None
    tick: float = 1.0
    """Seconds per unit of the time column."""
    markers: dict[int, str] = field(default_factory=dict)
    rate: float | None = None
    simulated: bool = False


def layout_of(table: Table, options: ReadOptions) -> Layout:
    preamble = " ".join(table.preamble).casefold()
    if options.board and table.header:
        raise InputError(
            Option("board"), f" is for BrainFlow's files, but {table.path.name} has a header. Leave it out."
        )
    if "%openbci" in preamble:
        layout = _openbci(table, preamble)
    elif table.header:
        layout = _named(table)
    elif board := _board(table, options.board):
        channels = dict(zip(board.eeg_rows, board.info.channels, strict=True))
        markers = {board.marker_row: "marker"}
        layout = Layout("BrainFlow CSV", channels, board.time_row, 1.0, markers, board.info.rate, board.info.simulated)
    else:
        layout = Layout("CSV", {column: Channel() for column in range(table.width)})
    if wants_no_markers(options.markers):
        return replace(layout, markers={})
    return _with_marker_column(layout, table, options.markers) if options.markers else layout


def _named(table: Table) -> Layout:
    channels, markers, time, tick = {}, {}, None, 1.0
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


def _openbci(table: Table, preamble: str) -> Layout:
    declared = re.search(r"sample rate\s*=\s*(\d+(\.\d+)?)", preamble)
    count = re.search(r"number of channels\s*=\s*(\d{1,3})", preamble)
    columns = [at for at, title in enumerate(table.header) if title.casefold().startswith("exg channel")]
    if not columns and count:  # before version 5: no header row, and times only to the millisecond of arrival
        columns = list(range(1, min(table.width, 1 + int(count[1]))))
    return replace(
        _named(table),
        format="OpenBCI GUI",
        channels={column: Channel(unit="uV") for column in columns},
        rate=float(declared[1]) if declared else None,
    )


def _board(table: Table, name: str | None) -> Board | None:
    """The board that was named, or else the one common board whose columns and rate fit."""
    if name:
        board = board_named(name)
        if board.n_rows != table.width:
            raise InputError(
                f"{table.path.name} has {table.width} columns, but {name} writes {board.n_rows}. Check ",
                Option("board"),
                ".",
            )
        return board
    rows = [row for row in table.sample if len(row[1]) >= table.width]
    if table.width not in _BY_WIDTH or len(rows) < 2:
        return None
    table.settle_decimal_mark([table.width - 2])
    times = table.numbers(rows, [table.width - 2])[:, 0]
    if not (times > 1e9).all():
        return None
    boards = [board_named(name) for name in _BY_WIDTH[table.width]]
    rate = (len(times) - 1) / max(np.ptp(times), 1e-9)
    fitting = [board for board in boards if len(boards) == 1 or abs(rate / board.info.rate - 1) < 0.25]
    if not fitting:
        raise InputError(
            f"{table.path.name} could be from several boards. Name one with ", Option("board"), ", such as cyton-daisy."
        )
    return fitting[0]


def _with_marker_column(layout: Layout, table: Table, wanted: str) -> Layout:
    """`--markers` names the column, or gives its number."""
    key = wanted.strip().casefold()
    titles = dict(enumerate(table.header)) | layout.markers
    found = [at for at in range(table.width) if key in (titles.get(at, "").casefold(), str(at + 1))]
    if not found:
        raise InputError(
            f'{table.path.name} has no column "{wanted}". For ',
            Option("markers"),
            f", give a number or: {listing(titles.values())}.",
        )
    channels = {column: channel for column, channel in layout.channels.items() if column != found[0]}
    return replace(layout, channels=channels, markers={found[0]: wanted})
