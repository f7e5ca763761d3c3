"""No output can stall a session or end it."""

import json
import socket
import threading

import pytest

from bci_online.engine.events import Notice
from bci_online.outputs import group
from bci_online.outputs.group import OutputGroup, OutputOptions
from bci_online.outputs.output import Output
from tests.support.commands import of_type, wait_for


class Troublesome(Output):
    def __init__(self):
        self.released, self.got = threading.Event(), []

    def send(self, event):
        self.released.wait()
        if event.message == "fail":
            raise OSError(5, "Input/output error")
        self.got.append(event.message)

    def close(self):
        self.got.append("closed")


def test_an_output_that_blocks_or_fails_holds_nothing_up(monkeypatch):
    output, usual = Troublesome(), group.open_output
    monkeypatch.setattr(group, "open_output", lambda address: output if address == "slow:" else usual(address))
    outputs = OutputGroup(OutputOptions(send=("slow:",)))
    for message in ("first", "fail", "fail", "last"):
        outputs.send(Notice(message))
    assert not output.got
    output.released.set()
    outputs.close()
    wait_for(lambda: output.got == ["first", "last", "closed"])
    assert list(outputs.warnings) == ['Cannot send to "slow:". Input/output error. Check it. Decoding goes on.']


def test_send_is_repeatable(cli):
    with socket.socket(type=socket.SOCK_DGRAM) as first, socket.socket(type=socket.SOCK_DGRAM) as second:
        flags = []
        for receiver in (first, second):
            receiver.bind(("127.0.0.1", 0))
            receiver.settimeout(30)
            flags += ["--send", f"udp://127.0.0.1:{receiver.getsockname()[1]}"]
        lines = cli.json("serve", "--source", "demo", "--speed", 30, "--duration", 12, *flags)
        for receiver in (first, second):
            assert [json.loads(receiver.recv(9999)) for _ in lines] == lines
    assert of_type(lines, "trial")


@pytest.mark.parametrize(("address", "words"), [("tcp://127.0.0.1:1", "udp://HOST:PORT"), ("udp://", "127.0.0.1:5005")])
def test_a_bad_address_is_refused_before_anything_is_recorded(address, words, cli, tmp_path):
    assert words in cli.refuses("serve", "--source", "demo", "--send", address, "--record", tmp_path / "a.xdf")
    assert not list(tmp_path.iterdir())
