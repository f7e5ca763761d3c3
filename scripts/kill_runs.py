"""Seeded runs that kill and restart the sender, or kill the service. Run it with the project's Python.

Each must end with no hang, no traceback, and a recording that replays to the decisions that were given.
"""

import argparse
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

os.environ.setdefault("LSLAPICFG", str(Path(__file__).resolve().parent.parent / "tests" / "lsl_api.cfg"))

PROGRAM = [sys.executable, "-m", "bci_online"]
SIGNAL = Path(__file__).resolve().parent.parent / "tests" / "fixtures" / "v1" / "recording.xdf"


def check(holds: object, fault: str) -> None:
    if not holds:
        raise RuntimeError(fault)


def wait(condition: Callable[[], object], what: str) -> float:
    started = time.monotonic()
    while not condition():
        check(time.monotonic() - started < 60, f"it hung waiting for {what}")
        time.sleep(0.01)
    return time.monotonic() - started


def lines_of(text: str, kind: str) -> list[dict[str, Any]]:
    return [line for line in map(json.loads, text.split("\n")[:-1]) if line["type"] == kind]


def one_run(seed: int, folder: Path, stack: ExitStack) -> str:
    chance, name, recording = random.Random(seed), f"kill-{os.getpid()}-{seed}", folder / "session.xdf"
    out, err = folder / "out", folder / "err"

    def start(*arguments: object) -> "subprocess.Popen[bytes]":
        with out.open("ab") as stdout, err.open("ab") as stderr:
            process = stack.enter_context(
                subprocess.Popen([*PROGRAM, *map(str, arguments)], stdout=stdout, stderr=stderr)
            )
        stack.callback(process.kill)
        return process

    def state() -> str:
        return ([line["state"] for line in lines_of(out.read_text(), "status")] or [""])[-1]

    service = start(
        "serve", "--json", "--continuous", "--source", f"lsl:{name}", "--name", f"{name}-out", "--record", recording
    )
    restarts, kills_service, noticed = seed % 3, seed % 2 == 0, 0.0
    for left in range(restarts, -1, -1):
        sender = start("play", SIGNAL, "--name", name)
        wait(lambda: state() == "streaming", "the stream")
        time.sleep(chance.uniform(0.1, 3) if left else chance.uniform(7.5, 10))
        if left:
            sender.kill()
            noticed = max(noticed, wait(lambda: state() == "lost", "`lost`"))
    service.kill() if kills_service else service.terminate()
    wait(lambda: service.poll() is not None, "the service to end")
    check(kills_service or (service.returncode == 0 and lines_of(out.read_text(), "summary")), "no clean ending")
    replay = subprocess.run(
        [*PROGRAM, "replay", recording, "--json", "--continuous"], capture_output=True, text=True, check=False
    )
    check(replay.returncode == 0, replay.stderr)
    check("Traceback" not in err.read_text(), err.read_text())
    live, again = lines_of(out.read_text(), "trial"), lines_of(replay.stdout, "trial")
    check(live and live[: len(again)] == again[: len(live)], "the replay decided otherwise")
    missing = lines_of(out.read_text(), "output")[-1]["time"] - lines_of(replay.stdout, "output")[-1]["time"]
    check(missing <= (1 if kills_service else 0), f"the recording lacks its last {missing:.2f} s")
    ending = "killed" if kills_service else "stopped"
    return (
        f"{restarts} restarts (lost after {noticed:.2f} s at most), service {ending}, {max(missing, 0):.2f} s missing"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=range(20))
    failures = 0
    for number in parser.parse_args().seeds:
        try:
            with tempfile.TemporaryDirectory() as scratch, ExitStack() as processes:
                print(f"seed {number}: {one_run(number, Path(scratch), processes)}", flush=True)
        except RuntimeError as failure:
            failures += 1
            print(f"seed {number} FAILED: {failure}", flush=True)
    sys.exit(failures)
