"""The tables of particular programs: OpenBCI GUI, BrainFlow, OpenViBE, Emotiv and Mind Monitor."""

import re
from dataclasses import replace
from itertools import islice

import numpy as np

from bci_online.common.errors import InputError, Option, listing
from bci_online.common.stream import Channel
from bci_online.recordings.boards import Board, board_named
from bci_online.recordings.channels import kind_of, wants_no_markers
from bci_online.recordings.delimited_text import Table, is_numeric
from bci_online.recordings.rates import measured_rate
from bci_online.recordings.recording import ReadOptions
from bci_online.recordings.table_layout import Layout, by_titles

_BY_WIDTH = {24: "cyton", 32: "cyton-daisy", 15: "ganglion"}


def layout_of(table: Table, options: ReadOptions) -> Layout:
    if options.board and table.header:
        raise InputError(
            Option("board"), f" is for BrainFlow's files, but {table.path.name} has a header. Leave it out."
        )
    layout = _openbci(table) or _openvibe(table) or _emotiv(table) or _mind_monitor(table)
    layout = layout or (by_titles(table) if table.header else _without_titles(table, options.board))
    if wants_no_markers(options.markers):
        return replace(layout, markers={}, event_lists=None)
    return _with_marker_column(layout, table, options.markers) if options.markers else layout


def _openbci(table: Table) -> Layout | None:
    preamble, titles = " ".join(table.preamble).casefold(), [title.casefold() for title in table.header]
    if not re.search("%(openbci|obci)", preamble):
        return None
    declared = re.search(r"sample rate\s*=\s*(\d+(\.\d+)?)", preamble)
    count = re.search(r"number of channels\s*=\s*(\d{1,3})", preamble)
    layout = replace(by_titles(table), format="OpenBCI GUI", rate=float(declared[1]) if declared else None)
    columns = [at for at, title in enumerate(titles) if title.startswith("exg channel")]
    if not columns:  # before version 5: no titles, and times only to the millisecond of arrival
        numbers = sum(is_numeric(cell) and not re.fullmatch(r"\d{13}", cell) for cell in table.sample[0][1][1:])
        n_channels = int(count[1]) if count else 16 if numbers >= 16 else 8 if numbers >= 8 else 4
        columns = list(range(1, min(table.width, 1 + n_channels)))
        if not count and numbers - n_channels not in (0, 3):  # three for the accelerometer
            warning = f"{table.path.name} does not say how many channels it has. Its first {n_channels} are read."
            layout = replace(layout, warnings=(warning,))
    if layout.time is not None and titles[layout.time + 1 : layout.time + 2] == ["other"]:  # version 5's markers
        layout = replace(layout, markers={layout.time + 1: "Other"})
    return replace(layout, channels={column: Channel(unit="uV") for column in columns})


def _openvibe(table: Table) -> Layout | None:
    titles = [title.casefold() for title in table.header]
    if not (titles and titles[0].startswith("time:")):
        return None
    if not (rate := re.fullmatch(r"time:\s*(\d+(\.\d+)?)\s*hz", titles[0])):
        raise InputError(f"{table.path} holds features or spectra. In OpenViBE, write the signal itself to CSV.")
    end = titles.index("event id") if "event id" in titles else len(titles)
    first = 1 + (titles[1] == "epoch")
    channels = {at: Channel(table.header[at], kind_of(table.header[at])) for at in range(first, end)}
    events = end if end + 3 <= len(titles) else None
    return Layout("OpenViBE CSV", channels, 0, 1.0, rate=float(rate[1]), event_lists=events)


def _emotiv(table: Table) -> Layout | None:
    """The first line describes the recording. Early versions name the columns there too."""
    about = ", ".join(table.preamble)
    if not re.search(r"(?i)\btitle:.*\bsampling( rate)?:", about):
        return None
    labels = re.search(r"labels:\s*(.*?)\s+(chan|samples|units):", about)
    titles = labels[1].split() if labels else table.header
    kinds = {at: kind_of(title) for at, title in enumerate(titles[: table.width])}
    electrode = re.compile(r"(EEG[. ])?[A-Z]{1,2}p?(z|\d{1,2})", re.IGNORECASE)
    channels = {at: Channel(titles[at], "eeg", "uV") for at in kinds if electrode.fullmatch(titles[at])}
    rate = re.search(r"sampling( rate)?:\s*(eeg_)?(\d+)", about)
    markers = {at: titles[at] for at, kind in kinds.items() if kind == "trigger"}
    time = None if labels else by_titles(table).time
    return Layout("Emotiv CSV", channels, time, None, markers, float(rate[3]) if rate else None)


def _mind_monitor(table: Table) -> Layout | None:
    titles = [title.casefold().replace(" ", "_") for title in table.header]
    if "raw_tp9" not in titles:
        return None
    channels = {
        at: Channel(title[4:], "eeg", "uV") for at, title in enumerate(table.header) if titles[at][:4] == "raw_"
    }
    named = by_titles(table)
    markers = named.markers | {at: "Elements" for at, title in enumerate(titles) if title == "elements"}
    return Layout("Mind Monitor CSV", channels, named.time, None, markers, event_rows=True)


def _without_titles(table: Table, board_name: str | None) -> Layout:
    if not (board := _board(table, board_name)):
        return Layout("CSV", {column: Channel() for column in range(table.width)})
    channels = dict(zip(board.eeg_rows, board.info.channels, strict=True))
    markers = {board.marker_row: "marker"}
    return Layout("BrainFlow CSV", channels, board.time_row, None, markers, board.info.rate, board.info.simulated)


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
    if table.width not in _BY_WIDTH or len(rows := list(islice(table.rows(), 2000))) < 2:
        return None
    table.settle_decimal_mark([0, table.width - 2])
    counter, times = table.numbers(rows, [0, table.width - 2]).T
    if not ((times > 1e9) & (times < 1e15)).all():
        return None
    if _BY_WIDTH[table.width] != "cyton-daisy" or np.mean(np.diff(np.nan_to_num(counter)) == 2) > 0.5:
        return board_named(_BY_WIDTH[table.width])
    # BrainFlow's test signal is as wide as a Daisy's, but counts its packages in ones, at twice the rate.
    rate = measured_rate(np.arange(len(times)), times) or 0
    for board in map(board_named, ("cyton-daisy", "synthetic")):
        if abs(rate / board.info.rate - 1) < 0.25:
            return board
    raise InputError(
        f"{table.path.name} could be from several boards. Name one with ", Option("board"), ", such as cyton-daisy."
    )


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
    if found[0] == layout.event_lists:
        return layout
    named = [at for at in found if at in layout.markers] or found  # several columns may be titled "Other"
    channels = {column: channel for column, channel in layout.channels.items() if column != named[0]}
    return replace(layout, channels=channels, markers={named[0]: wanted}, event_lists=None)
