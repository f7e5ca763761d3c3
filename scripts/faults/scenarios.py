"""The faults. Each returns the seconds of signal that its recording lacks.

The recorder writes by the wall clock, so the two faults that cut a recording short run in real time.
"""

import os
import pty
import resource
import select
import signal
import time
from collections.abc import Callable

from faults.rig import RATE, Rig, check, wait

_FAST = 5.0  # times real time
_PLUG_IN = """
from pathlib import Path

import numpy as np
from sklearn.linear_model import LogisticRegression


class Fragile(LogisticRegression):
    def fit(self, X, y):
        return super().fit(np.log(X.var(axis=2)), y)

    def predict_proba(self, X):
        if Path(__file__).with_name("broken").exists():
            raise {error}("injected")
        return super().predict_proba(np.log(X.var(axis=2)))


classifier = Fragile()
"""


def sender_killed(rig: Rig) -> float:
    rig.start(_FAST)
    for _ in range(rig.random.randint(1, 2)):
        rig.let_run()
        rig.sender.kill()
        if rig.random.random() < 0.7:  # or else it is back before anyone has noticed
            rig.await_state("lost")
        rig.start_sender()
        wait(lambda: rig.sender.lines, "the service to connect again")
        rig.await_decisions(2)
    rig.stop()
    return rig.check_recording()


def sender_frozen(rig: Rig) -> float:
    """It keeps its connections open. Then it thaws and sends its backlog, or another sender takes its place."""
    rig.start(_FAST)
    rig.let_run()
    rig.sender.process.send_signal(signal.SIGSTOP)
    rig.await_state("lost")
    time.sleep(rig.random.uniform(0, 2))
    if rig.random.random() < 0.5:
        rig.sender.process.send_signal(signal.SIGCONT)
    else:
        rig.start_sender()
    rig.await_state("streaming")
    rig.await_decisions(2)
    rig.stop()
    return rig.check_recording()


def service_killed(rig: Rig) -> float:
    rig.start(speed=1)
    time.sleep(1.2)  # so that the recording has a decision to compare
    rig.let_run()
    due = rig.sent
    rig.service.kill()
    return rig.check_recording(due)


def marker_stream_lost(rig: Rig) -> float:
    rig.start(_FAST)
    rig.let_run()
    rig.sender.tell("drop-markers")
    rig.await_warning("has gone")
    rig.sender.tell("restore-markers")
    rig.await_decisions(2)
    rig.stop()
    return rig.check_recording()


def clock_stepped(rig: Rig) -> float:
    rig.start(_FAST)
    rig.let_run()
    rig.sender.tell(f"step {rig.random.choice([-1, 1]) * 10 ** rig.random.uniform(-1, 4)}")
    rig.await_decisions(3)
    rig.stop()
    return rig.check_recording()


def disk_full(rig: Rig) -> float:
    """A limit on the size of the service's files stands in for the disk. It falls at any byte of a chunk."""
    rig.start(speed=1)
    time.sleep(1.2)
    rig.let_run(3)
    due, limit = rig.sent, rig.recording.stat().st_size + rig.random.randrange(40 * RATE)
    resource.prlimit(rig.service.process.pid, resource.RLIMIT_FSIZE, (limit, limit))
    rig.await_warning("has stopped")
    rig.await_decisions(1)
    rig.stop(status=1)
    return rig.check_recording(due)


def port_unplugged(rig: Rig) -> float:
    port = rig.folder / "port"

    def plug_in() -> int:
        board, device = pty.openpty()
        port.symlink_to(os.ttyname(device))
        rig.stack.callback(os.close, device)
        return board

    def await_line(board: int) -> None:
        wait(lambda: select.select([board], [], [], 0)[0], "a line on the port")
        check(os.read(board, 99).split()[0] in (b"left", b"right"), "the port got no class")

    board = plug_in()
    rig.start(_FAST, [f"--send=serial:{port}", "--allow-unverified"])
    await_line(board)
    rig.let_run()
    port.unlink()
    os.close(board)
    rig.await_warning("Cannot send")
    rig.await_decisions(1)
    board = plug_in()
    rig.stack.callback(os.close, board)
    await_line(board)
    rig.stop()
    return rig.check_recording()


def plug_in_raising(rig: Rig) -> float:
    """It works again by the time of the replay, which must still repeat the failures."""
    code, switch = rig.folder / "fragile.py", rig.folder / "broken"
    code.write_text(_PLUG_IN.format(error=rig.random.choice(["ValueError", "MemoryError", "OSError", "SystemExit"])))
    rig.start(2 * _FAST, ["--calibration=6"], plug_in=f"{code}:classifier")
    rig.let_run()
    switch.touch()
    failures = rig.random.randint(1, 3)
    wait(lambda: sum("injected" in line.get("reason", "") for line in rig.service.lines[:]) >= failures, "failures")
    switch.unlink()
    rig.await_decisions(2)
    rig.stop()
    return rig.check_recording()


FAULTS: dict[str, Callable[[Rig], float]] = {
    "sender-killed": sender_killed,
    "sender-frozen": sender_frozen,
    "service-killed": service_killed,
    "marker-stream-lost": marker_stream_lost,
    "clock-stepped": clock_stepped,
    "disk-full": disk_full,
    "port-unplugged": port_unplugged,
    "plug-in-raising": plug_in_raising,
}
