"""The JSON lines as UDP datagrams."""

from bci_online.engine.events import Event, json_line
from bci_online.outputs.datagrams import DatagramSender
from bci_online.outputs.output import Output


class UdpOutput(Output):
    """One JSON line a datagram, to `HOST:PORT`."""

    never_blocks = True

    def __init__(self, target: str) -> None:
        self._sender = DatagramSender(target, "UDP")

    def send(self, event: Event) -> None:
        self._sender.offer(f"{json_line(event)}\n".encode())

    def close(self) -> None:
        self._sender.close()
