"""A UDP socket that never blocks, for the outputs that send datagrams."""

import socket
from contextlib import suppress
from typing import Any

from bci_online.common.errors import InputError


class DatagramSender:
    """Sends to one `HOST:PORT`."""

    def __init__(self, target: str, protocol: str) -> None:
        host, _, port = target.rpartition(":")
        try:
            if not (host and port.isdecimal() and 0 < int(port) < 2**16):
                raise OSError("not HOST:PORT")
            found = socket.getaddrinfo(host.strip("[]"), int(port), type=socket.SOCK_DGRAM)
        except (OSError, UnicodeError) as error:
            raise InputError(f'Cannot send {protocol} to "{target}" ({error}). Write it like 127.0.0.1:5005.') from None
        ipv4 = [address for address in found if address[0] == socket.AF_INET]
        family, *_, destination = (ipv4 or found)[0]
        self._address: Any = destination
        self._socket = socket.socket(family, socket.SOCK_DGRAM)
        self._socket.setblocking(False)

    def send(self, data: bytes) -> None:
        self._socket.sendto(data, self._address)

    def offer(self, data: bytes) -> None:
        """For what may be lost without a word, as when the buffer is full."""
        with suppress(OSError):
            self.send(data)

    def close(self) -> None:
        self._socket.close()
