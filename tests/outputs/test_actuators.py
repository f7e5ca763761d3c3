"""OSC, key presses and the serial line, each against its real counterpart."""

import os
import select
import subprocess
import sys
import threading
from contextlib import closing

import pytest
from pythonosc.dispatcher import Dispatcher
from pythonosc.osc_server import BlockingOSCUDPServer

from bci_online.engine.events import Choice, Command, Trial
from bci_online.outputs.group import OutputGroup, OutputOptions
from tests.support.commands import of_type, wait_for
from tests.support.files import write_xdf
from tests.support.signals import simulated, with_go_trials

LEFT = {"left": 0.8, "right": 0.2}
EVENTS = [
    Choice(1, "right", 0.95, 2, verified=False),
    Choice(2, None, None, 8, verified=True),
    Trial(0, 3, None, "left", LEFT),
    Trial(1, 4, "right", "left", LEFT),
    Command(5, "right", 0.6),
    Choice(6, "left", 0.9375, 2, verified=True),
]


@pytest.fixture
def osc():
    dispatcher, got = Dispatcher(), []
    dispatcher.set_default_handler(lambda *message: got.append(message))
    with BlockingOSCUDPServer(("127.0.0.1", 0), dispatcher) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield f"osc://127.0.0.1:{server.server_address[1]}", got
        server.shutdown()


class Board:
    """An Arduino's end of a serial line."""

    def __init__(self, link):
        self.link = link
        self.plug_in()

    def plug_in(self):
        self.end, self.port = pytest.importorskip("pty").openpty()
        self.link.symlink_to(os.ttyname(self.port))

    def unplug(self):
        self.link.unlink()
        os.close(self.end)
        os.close(self.port)

    def read(self, ending):
        got = b""
        while not got.endswith(ending):
            assert select.select([self.end], [], [], 20)[0], got
            got += os.read(self.end, 999)
        return got


@pytest.fixture
def board(tmp_path):
    made = Board(tmp_path / "ttyACM0")
    yield made
    made.unplug()


def group(address, **options):
    return closing(OutputGroup(OutputOptions(None, (address,), **options)))


def test_osc_carries_a_sessions_verified_choices_and_streams_its_probabilities(osc, cli, tmp_path):
    address, got = osc
    path = write_xdf(tmp_path / "a.xdf", with_go_trials(simulated(18), 14))
    lines = cli.json("serve", f"--source=file:{path}", "--speed=20", "--confidence=0.9", "--send", address)
    made = [("/bci/choice", one["choice"], pytest.approx(one["confidence"])) for one in of_type(lines, "choice")]
    assert made and wait_for(lambda: [message for message in got if message[0] == "/bci/choice"] == made)
    assert {message[0] for message in got} == {"/bci/choice", "/bci/probabilities", "/bci/evidence", "/bci/verified"}
    assert all(sum(message[1:]) == pytest.approx(1) for message in got if message[0] == "/bci/probabilities")


@pytest.mark.parametrize(("allowed", "sent"), [(False, b"left\n"), (True, b"right\nleft\nright\nleft\n")])
def test_the_serial_line_carries_only_what_may_be_acted_on(allowed, sent, board):
    termios = pytest.importorskip("termios")
    with group(f"serial:{board.link}", allow_unverified=allowed) as outputs:
        assert termios.tcgetattr(board.port)[5] == termios.B115200
        for event in [*EVENTS, Choice(9, "last", 1.0, 1, verified=True)]:
            outputs.send(event)
        assert board.read(b"last\n") == sent + b"last\n"


def test_a_port_that_is_unplugged_is_reported_and_used_again_when_it_is_back(board):
    with group(f"serial:{board.link}") as outputs:
        board.unplug()
        outputs.send(EVENTS[-1])
        assert "Plug the board in" in wait_for(lambda: outputs.warnings)[0]
        board.plug_in()
        outputs.send(EVENTS[-1])
        assert board.read(b"\n") == b"left\n"


def test_a_denied_port_comes_with_its_remedy(cli, monkeypatch):
    import serial

    def denied(*_, **__):  # the tests may run as root, whom no file denies
        raise serial.SerialException(13, "could not open port")

    monkeypatch.setattr(serial, "Serial", denied)
    assert "dialout" in cli.refuses("serve", "--source=demo", "--send=serial:/dev/ttyACM0")


def test_an_output_that_could_never_act_says_so(osc, cli):
    cli("serve", "--source=demo", "--speed=30", "--duration=12", "--send", osc[0])
    assert "verified choices only" in cli.err and not [message for message in osc[1] if message[0] == "/bci/choice"]


@pytest.mark.parametrize(
    ("address", "words"),
    [("osc://127.0.0.1", "127.0.0.1:5005"), ("serial:", "such as COM3"), ("serial:no-such-port", "Plug the board in"),
     ("keys:left", "keys:left=a,right=d"), ("keys:left=a,left=b", "twice")],
)  # fmt: skip
def test_a_bad_address_is_refused(address, words, cli):
    assert words in cli.refuses("serve", "--source=demo", "--send", address)


def test_keys_reach_another_programs_window(desktop, spawn, tmp_path):
    pytest.importorskip("PyQt5")
    window = spawn(module="tests.support.key_window", env=desktop)
    wait_for(lambda: window.out)
    path = write_xdf(tmp_path / "a.xdf", with_go_trials(simulated(24), 14))
    flags = [f"--source=file:{path}", "--speed=20", "--confidence=0.9", "--json"]
    lines = spawn("serve", *flags, "--send=keys:left=a,right=space", env=desktop).ends().lines
    taps = [{"left": "A", "right": "Space"}[line["choice"]] for line in of_type(lines, "choice")]
    assert len(set(taps)) == 2 and wait_for(lambda: [line.strip() for line in window.out[1:]] == taps)
    for keys, words in (("up=a", "the classes are left, right"), ("left=spaec", '"space"')):
        assert words in "".join(spawn("serve", *flags, f"--send=keys:{keys}", env=desktop).ends(2).err)


def test_our_own_windows_ignore_the_keys_that_we_press(desktop):
    pytest.importorskip("PyQt5")
    command = [sys.executable, "-m", "tests.support.key_window", "guarded"]
    done = subprocess.run(command, env=desktop, capture_output=True, text=True, timeout=60)
    assert done.stdout.split() == ["ready", "X"], done.stderr


def test_keys_without_a_desktop_say_what_is_missing(spawn):
    if sys.platform != "linux":
        pytest.skip("only Linux can lack a desktop")
    environment = {name: value for name, value in os.environ.items() if "DISPLAY" not in name}
    assert "DISPLAY" in "".join(spawn("serve", "--source=demo", "--send=keys:left=a", env=environment).ends(2).err)
