"""`bci-online streams`"""

import textwrap
from argparse import Namespace

from bci_online.cli.common import log, show
from bci_online.common.errors import InputError
from bci_online.recordings.boards import board_numbers
from bci_online.sources.discovery import Discovery, amplifiers, serial_ports

_USES = {"eeg": '--source "lsl:{}"', "markers": '--markers "{}"', "other": ""}


def run(args: Namespace) -> None:
    found = Discovery().streams()
    for stream in found:
        role = stream.role if stream.role != "either" else "eeg" if stream in amplifiers(found) else "markers"
        record = {"name": stream.name, "stream_type": stream.type, "role": role, "channels": stream.n_channels}
        record |= {"rate": stream.rate, "host": stream.host, "uid": stream.uid}
        show(
            args,
            {"type": "stream"} | record,
            f"LSL stream {stream} on {stream.host}  {_USES[role].format(stream.name)}",
        )
    if not found:
        log("No LSL streams. Start the amplifier's LSL connector, and allow it through any firewall.")
    for port, description in serial_ports().items():
        show(args, {"type": "port", "port": port, "description": description}, f"Serial port {port} ({description})")
    try:
        boards = sorted(board_numbers())
    except InputError as error:
        log(f"bci-online: warning: {error}")
    else:
        text = textwrap.fill(f"Boards for --source brainflow:BOARD: {', '.join(boards)}", 100, break_on_hyphens=False)
        show(args, {"type": "boards", "names": boards}, text)
