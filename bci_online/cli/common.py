"""From parsed options to the objects that the other packages take, and printing."""

import json
import signal
import sys
import threading
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

from bci_online.common.errors import InputError
from bci_online.common.text import printable, split_list
from bci_online.recordings.recording import ReadOptions
from bci_online.settings.definition import DEFINITIONS, Settings

if TYPE_CHECKING:
    from bci_online.outputs.group import OutputOptions


def decoders(args: Namespace) -> list[str]:
    return [name for value in args.decoder or () for name in split_list(value) if name]


def settings(args: Namespace, several_decoders: bool = False) -> Settings:
    names = decoders(args)
    if len(names) > 1 and not several_decoders:
        raise InputError(f"{args.command} takes one --decoder. `evaluate` compares several.")
    given = {name: getattr(args, name) for name in DEFINITIONS}
    return Settings.parse(given | {"decoder": names[0] if names else None})


def output_options(args: Namespace) -> "OutputOptions":
    from bci_online.outputs.group import OutputOptions

    udp = [f"udp://{args.udp}"] if args.udp else []
    send = (*udp, *(args.send or ()))
    return OutputOptions(args.name or OutputOptions.name, send, bool(args.continuous), bool(args.allow_unverified))


def read_options(args: Namespace) -> ReadOptions:
    return ReadOptions(args.stream, args.markers, args.rate, args.board)


def board_options(args: Namespace) -> dict[str, str]:
    return dict(args.board_option or ()) | ({"serial_port": args.serial_port} if args.serial_port else {})


def log(message: str) -> None:
    with suppress(OSError):  # the terminal is gone, and the session must still be saved
        print(printable(message), file=sys.stderr, flush=True)


def show(args: Namespace, record: dict[str, Any], text: str | None) -> None:
    """A result, as a JSON line or in words."""
    if args.json or text is not None:
        print(json.dumps(record) if args.json else printable(text or ""))


@contextmanager
def stop_on_signal() -> Iterator[threading.Event]:
    """An event that Ctrl-C, SIGTERM or a closed terminal sets, in place of ending the program on the spot."""
    stop = threading.Event()
    names = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if threading.current_thread() is threading.main_thread() else ()
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    numbers = [one for one in numbers if (one.name, signal.getsignal(one)) != ("SIGHUP", signal.SIG_IGN)]  # nohup
    # Setting an event takes its lock, which the interrupted code may hold; so another thread does it.
    previous = [signal.signal(number, lambda *_: threading.Thread(target=stop.set).start()) for number in numbers]
    try:
        yield stop
    finally:
        for number, handler in zip(numbers, previous, strict=True):
            signal.signal(number, handler)
