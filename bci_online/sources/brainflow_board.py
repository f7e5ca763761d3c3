"""Any BrainFlow board."""

import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from bci_online.common.errors import InputError, Option, listing, suggestion
from bci_online.common.stream import Array, Block, Marker, StreamInfo
from bci_online.recordings.boards import board_named, board_number, brainflow
from bci_online.recordings.channels import number_text, wants_no_markers
from bci_online.sources.discovery import Discovery, serial_ports
from bci_online.sources.liblsl import unix_offset
from bci_online.sources.marker_listener import MarkerListener
from bci_online.sources.source import Delivery, Source, SourceLost, SourceOptions

NEEDS_PORT = ("cyton", "cyton-daisy", "ganglion")
_GANGLIONS = ("ganglion", "ganglion-native")
_POLL = 0.004  # seconds; BrainFlow has no call that waits
_CLOCK_STEP = 0.05  # seconds by which the wall clock must move for its offset to be taken anew


def lost_samples(counters: Array, board: str) -> int:
    """From consecutive values of a board's package counter."""
    counters = counters.astype(np.int64)
    steps = np.diff(counters)
    if board.startswith("Ganglion"):  # a package holds two samples, and any firmware's numbers cycle by hundreds
        return int(2 * np.maximum(steps % 100 - 1, 0).sum())
    if board in ("Cyton", "CytonDaisy", "Synthetic"):
        steps = steps % 256 // (2 if board == "CytonDaisy" else 1)  # with a Daisy, two packages make a sample
    return int(np.maximum(steps - 1, 0).sum())


class BrainFlowSource(Source):
    """A board's EEG rows and markers, with its Unix timestamps moved to the LSL clock."""

    def __init__(self, name: str, options: SourceOptions) -> None:
        if not name:
            raise InputError(
                "Name the board, as in ", Option("source", "brainflow:cyton"), ". `bci-online streams` lists them."
            )
        self._shim, self._name, self._options = brainflow(), name, options
        self._number = board_number(name)
        self._parameters = self._connection_options(options.board)
        if self._number in map(board_number, _GANGLIONS) and not self._parameters.other_info:
            self._parameters.other_info = "fw:auto"  # or BrainFlow takes firmware 3 for granted, and opens no dongle
        self._is_playback = self._number == board_number("playback")
        relays = self._is_playback or self._number == board_number("streaming")
        if relays and "master_board" not in options.board:
            raise InputError(
                f"{name} must know whose data it carries. Add ", Option("board_option", "master_board=cyton"), ", say."
            )
        if self._is_playback and not Path(self._parameters.file).is_file():
            raise InputError(
                f'There is no file "{self._parameters.file}" to play. Add ', Option("board_option", "file=PATH"), "."
            )
        if self._number in map(board_number, NEEDS_PORT) and not self._parameters.serial_port:
            raise InputError(
                f"{name} needs its dongle's port. Add ",
                Option("serial_port", "PORT"),
                f". Found: {listing(serial_ports())}.",
            )
        self._layout = board_named(options.board["master_board"] if relays else name)
        self._info = replace(self._layout.info, simulated=False) if relays else self._layout.info
        self._info = replace(self._info, rate=options.read.rate or self._info.rate)
        self._board: Any = None
        self._listener: MarkerListener | None = None
        self._counter = np.zeros(0)
        self._offset = unix_offset()
        self._offset_is_new = True
        self._retry_at = 0.0
        self._why = ""

    def _connection_options(self, given: dict[str, str]) -> Any:
        parameters = self._shim.BrainFlowInputParams()
        for key, value in given.items():
            if key not in vars(parameters):
                raise InputError(f'BrainFlow has no connection option "{key}". {suggestion(key, vars(parameters))}')
            numeric = isinstance(getattr(parameters, key), int)
            if numeric and key != "master_board" and not value.isdecimal():
                raise InputError(f'The connection option {key} must be a whole number, not "{value}".')
            setattr(parameters, key, board_number(value) if key == "master_board" else int(value) if numeric else value)
        return parameters

    def connect(self) -> StreamInfo | None:
        if self._listener is None:
            wanted = self._options.read.markers
            listens = self._options.external_cues and not wants_no_markers(wanted)
            self._listener = MarkerListener(
                Discovery() if listens else None, self._options, self._info.name, self._offset, ["marker"]
            )
        # A board needs time to start sending, and a file that has ended must not be played again.
        if time.monotonic() < self._retry_at or (self._board and self._is_playback):
            time.sleep(0 if self._board else 0.1)
            return self._info if self._board else None
        self._release()
        self._board = self._shim.BoardShim(self._number, self._parameters)
        try:
            self._board.prepare_session()
            self._board.start_stream(round(60 * self._info.rate))
        except self._shim.BrainFlowError as error:
            self._release()
            code = self._shim.BrainFlowExitCodes(error.exit_code).name
            if code in ("INVALID_ARGUMENTS_ERROR", "UNSUPPORTED_BOARD_ERROR"):
                raise InputError(
                    f"BrainFlow refuses {self._name} ({code}). Check ", Option("board_option"), "."
                ) from None
            self._why = (
                f"{self._name} does not answer ({code}). Switch it on, close other programs that use it, and check "
                f"the port. Serial ports: {listing(serial_ports())}."
            )
        self._retry_at = time.monotonic() + (5 if self._board else 1)
        return self._info if self._board else None

    def read(self, wanted: int, timeout: float) -> Delivery:
        if not (self._board and self._listener):
            raise SourceLost
        deadline = time.monotonic() + timeout
        try:
            while self._board.get_board_data_count() < wanted and time.monotonic() < deadline:
                time.sleep(_POLL)
            rows = self._board.get_board_data()  # this drains; get_current_board_data would repeat old samples
        except self._shim.BrainFlowError:
            self._release()
            raise SourceLost from None
        if not rows.shape[1]:
            return self._listener.add_to(Delivery(), [])
        if abs((offset := unix_offset()) - self._offset) > _CLOCK_STEP:
            self._offset, self._offset_is_new = offset, True
        layout, lost = self._layout, 0
        stamps = rows[layout.time_row] + self._offset
        if layout.counter_row is not None:
            counters = np.append(self._counter, np.nan_to_num(rows[layout.counter_row]))
            lost, self._counter = lost_samples(counters, layout.info.name), counters[-1:]
        offsets, self._offset_is_new = {self._info.name: self._offset} if self._offset_is_new else {}, False
        codes = rows[layout.marker_row] if self._options.external_cues else np.zeros(0)
        inserted = [Marker(float(stamps[at]), number_text(codes[at]), "marker") for at in np.flatnonzero(codes)]
        return self._listener.add_to(Delivery(Block(rows[layout.eeg_rows].T, stamps), [], lost, offsets), inserted)

    def cue_sender(self) -> str | None:
        return self._listener.sender if self._listener else None

    def why_waiting(self) -> str:
        return self._why

    def close(self) -> None:
        self._release()
        if self._listener:
            self._listener.close()
        self._listener, self._retry_at = None, 0.0

    def _release(self) -> None:
        """A session that is left open makes the next connection fail."""
        board, self._board, self._counter = self._board, None, np.zeros(0)
        if board:
            with suppress(self._shim.BrainFlowError):  # it was never prepared, or its device is gone
                board.release_session()
