"""BrainFlow's boards, and the layout of their rows, which is the same live and in a file."""

import re
import warnings
from contextlib import suppress
from dataclasses import dataclass
from types import ModuleType

from bci_online.common.errors import InputError, listing, suggestion
from bci_online.common.stream import Channel, StreamInfo

COMMON_BOARDS = {
    "cyton": "OpenBCI Cyton",
    "cyton-daisy": "OpenBCI Cyton with Daisy",
    "ganglion": "OpenBCI Ganglion, with its dongle",
    "ganglion-native": "OpenBCI Ganglion, by Bluetooth",
    "synthetic": "BrainFlow’s test signal",
}


@dataclass(frozen=True)
class Board:
    """Which of a BrainFlow board's rows hold what."""

    number: int
    info: StreamInfo
    n_rows: int
    eeg_rows: list[int]
    time_row: int
    marker_row: int
    counter_row: int | None


def brainflow() -> ModuleType:
    """BrainFlow's `board_shim`, loaded on first use, with its log to stderr switched off."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about its own use of pkg_resources
            from brainflow import board_shim

            board_shim.BoardShim.disable_board_logger()
    except (ImportError, OSError) as error:
        raise InputError(
            f"BrainFlow cannot be loaded ({listing([error])}). Run: pip install --force-reinstall brainflow"
        ) from None
    return board_shim


def board_numbers() -> dict[str, int]:
    """By names such as `cyton-daisy`."""
    numbers = {
        member.name.lower().replace("_board", "").replace("_", "-"): int(member) for member in brainflow().BoardIds
    }
    numbers["playback"] = numbers["playback-file"]
    del numbers["no"]
    return numbers


def board_titles() -> dict[str, str]:
    """The boards that have EEG, with the names that their makers give them. The common ones come first."""
    titles: dict[str, str] = {}
    for name in sorted(board_numbers()):
        with suppress(InputError):
            title = re.sub(r"(?<=[a-z])(?=[A-Z\d])", " ", board_named(name).info.name).replace("_", " ")
            titles[name] = f"{title} ({name})" if title in titles.values() else title
    return COMMON_BOARDS | {name: title for name, title in titles.items() if name not in COMMON_BOARDS}


def board_number(name: str) -> int:
    numbers = board_numbers()
    key = name.strip().lower().replace("_", "-").removesuffix("-board")
    key = {"daisy": "cyton-daisy"}.get(key, key)
    for known, number in numbers.items():
        if key in (known, str(number)) or name.strip() == str(number):
            return number
    raise InputError(f'BrainFlow has no board "{name}". {suggestion(key, numbers)}')


def board_named(name: str) -> Board:
    shim, number = brainflow(), board_number(name)
    try:
        rows = shim.BoardShim.get_board_descr(number)
    except shim.BrainFlowError:
        rows = {}
    if "eeg_channels" not in rows:
        raise InputError(f'The board "{name}" has no EEG channels of its own. Name an EEG board, such as cyton.')
    names = rows.get("eeg_names", "").split(",") + [""] * len(rows["eeg_channels"])
    channels = tuple(Channel(label, "eeg", "uV") for label in names[: len(rows["eeg_channels"])])
    info = StreamInfo(rows["name"], float(rows["sampling_rate"]), channels, number == shim.BoardIds.SYNTHETIC_BOARD)
    return Board(
        number, info, rows["num_rows"], rows["eeg_channels"], rows["timestamp_channel"], rows["marker_channel"],
        rows.get("package_num_channel"),
    )  # fmt: skip
