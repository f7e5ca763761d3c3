"""The JSON lines as UDP datagrams."""

import socket
from contextlib import suppress
from typing import Any

from bci_online.common.errors import InputError
from bci_online.engine.events import Event, json_line
from bci_online.outputs.output import Output


class UdpOutput(Output):
    """One JSON line a datagram, to `HOST:PORT`."""

    never_blocks = True

    def __init__(self, target: str) -> None:
        host, _, port = target.rpartition(":")
        try:
            if not (host and port.isdecimal() and 0 < int(port) < 2**16):
                raise OSError("not HOST:PORT")
            found = socket.getaddrinfo(host.strip("[]"), int(port), type=socket.SOCK_DGRAM)
        except (OSError, UnicodeError) as error:
            raise InputError(f'Cannot send UDP to "{target}" ({error}). Write it like 127.0.0.1:5005.') from None
        ipv4 = [address for address in found if address[0] == socket.AF_INET]
        family, *_, destination = (ipv4 or found)[0]
        self._address: Any = destination
        self._socket = socket.socket(family, socket.SOCK_DGRAM)
        self._socket.setblocking(False)

    def send(self, event: Event) -> None:
        with suppress(OSError):  # nobody is listening, or the buffer is full: UDP promises nothing
            self._socket.sendto(f"{json_line(event)}\n".encode(), self._address)

    def close(self) -> None:
        self._socket.close()
