"""A recording service and its sender, each a process of its own, and what must hold whatever is done to them."""

import json
import os
import random
import subprocess
import sys
import threading
import time
import uuid
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import numpy as np

from bci_online.engine.timeline import PATIENCE
from bci_online.recordings import read_recording
from bci_online.sources.liblsl import now
from bci_online.sources.simulation import Participant

RATE = 250
_ELECTRODES = ["FC3", "FC4", "C3", "Cz", "C4", "CP3", "CP4", "Pz"]
_CUES = ("left", "right", "go", "right", "left", "go", "left", "right")
_CUE_INTERVAL = 5  # seconds
_HANG = 60.0  # seconds
_DECISIONS = ("trial", "choice", "verification")

Line = dict[str, Any]


class Failure(Exception):
    """The service did not do what it must."""


def check(holds: object, fault: str) -> None:
    if not holds:
        raise Failure(fault)


def wait(condition: Callable[[], object], what: str) -> None:
    deadline = time.monotonic() + _HANG
    while not condition():
        check(time.monotonic() < deadline, f"it hung waiting for {what}")
        time.sleep(0.02)


class Program:
    """A Python module that is running, with the lines that it has printed."""

    def __init__(self, stack: ExitStack, folder: Path, *arguments: object) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-m", *map(str, arguments)], stdin=subprocess.PIPE, stdout=subprocess.PIPE,
            stderr=subprocess.PIPE, text=True, cwd=Path(__file__).parents[1],
            env=os.environ | {"BCI_ONLINE_HOME": str(folder)},
        )  # fmt: skip
        stack.enter_context(self.process)
        self.lines: list[Any] = []
        self.errors: list[str] = []
        self._readers = [threading.Thread(target=read) for read in (self._read_lines, self._read_errors)]
        for reader in self._readers:
            reader.start()
        stack.callback(self.kill)

    def tell(self, command: str) -> None:
        print(command, file=self.process.stdin, flush=True)

    def kill(self) -> None:
        self.process.kill()
        self.ended()

    def ended(self) -> int:
        wait(lambda: self.process.poll() is not None, "a program to end")
        for reader in self._readers:
            reader.join()
        return self.process.returncode

    def of_type(self, *kinds: str) -> list[Line]:
        return [line for line in self.lines[:] if line["type"] in kinds]

    def _read_lines(self) -> None:
        for line in self.process.stdout or ():
            with suppress(json.JSONDecodeError):  # half a line, from a program that was killed
                self.lines.append(json.loads(line))

    def _read_errors(self) -> None:
        self.errors.extend(self.process.stderr or ())


class Rig:
    """One seeded run. The seed also chooses among the service's options."""

    def __init__(self, seed: int, folder: Path, stack: ExitStack) -> None:
        self.random, self.folder, self.stack = random.Random(seed), folder, stack
        self.recording, self._name = folder / "session.xdf", f"fault-{uuid.uuid4().hex[:8]}"
        makes_choices, knows_end = seed % 2, seed // 2 % 2
        self._options = ["--confidence=0.9"] * makes_choices + ["--cue-length=2"] * knows_end
        self._trial_seconds = 4.6 if knows_end else 3.0
        self._senders: list[Program] = []
        self._save_signal()

    def start(self, speed: float, options: Sequence[str] = (), plug_in: str | None = None) -> None:
        """Returns once a trial has been decided."""
        self._speed, self._origin = speed, now()
        self._decoder = [f"--decoder={plug_in}"] if plug_in else []
        self.start_sender()
        self.service = Program(
            self.stack, self.folder, "bci_online", "serve", "--json", f"--source=lsl:{self._name}",
            f"--name={self._name}-out", f"--record={self.recording}", *self._options, *options,
            *(self._decoder or ["--continuous"]),
        )  # fmt: skip
        self.await_decisions(1)

    def start_sender(self) -> None:
        arguments = self._name, self.folder / "signal.npz", self._origin, self._speed
        self.sender = Program(self.stack, self.folder, "faults.sender", *arguments)
        self._senders.append(self.sender)

    @property
    def sent(self) -> int:
        """Samples, over all the senders."""
        return sum(sender.lines[-1] for sender in self._senders if sender.lines)

    def let_run(self, most: float = _CUE_INTERVAL) -> None:
        """For up to so many seconds of signal, so that a fault may fall anywhere in a trial."""
        time.sleep(self.random.uniform(0, most) / self._speed)

    def await_decisions(self, count: int) -> None:
        def decided() -> int:
            check(self.service.process.poll() is None, f"the service ended: {''.join(self.service.errors)}")
            return sum(bool(line["decision"]) for line in self.service.of_type("trial"))

        wanted = decided() + count
        wait(lambda: decided() >= wanted, "decisions")

    def await_state(self, state: str) -> None:
        wait(lambda: self.service.of_type("status")[-1]["state"] == state, f"`{state}`")

    def await_warning(self, text: str) -> None:
        wait(lambda: any(text in line for line in self.service.errors), f'a warning with "{text}"')

    def stop(self, status: int = 0) -> None:
        self.sender.tell("pause")
        self.await_state("lost")  # so all that was sent has been read
        self.service.process.terminate()
        check(self.service.ended() == status and self.service.of_type("summary"), "there was no clean ending")

    def check_recording(self, due: int | None = None) -> float:
        """The seconds of signal that it lacks. `due` is how many samples a recording that was cut short must have."""
        check("Traceback" not in "".join(self.service.errors), "".join(self.service.errors))
        replay = Program(self.stack, self.folder, "bci_online", "replay", self.recording, "--json", *self._decoder)
        check(replay.ended() == 0, "".join(replay.errors))
        stamps = np.concatenate([block.timestamps for block in read_recording(self.recording).blocks()])
        live, again = self.service.of_type(*_DECISIONS), replay.of_type(*_DECISIONS)
        if due is not None:  # a trial that the recording's end cuts is decided from less, or not at all
            end = stamps[-1] - stamps[0] - PATIENCE
            live, again = (_until(lines, end, self._trial_seconds) for lines in (live, again))
        check(live, "the recording ends before its first decision")
        differences = [pair for pair in zip([*live, None], [*again, None], strict=False) if pair[0] != pair[1]]
        check(not differences, f"live and replay differ: {differences[:1]}")
        missing = max(0, (self.sent if due is None else due) - len(stamps)) / RATE
        check(missing <= 1, f"the recording lacks {missing:.2f} s")
        return missing

    def _save_signal(self) -> None:
        participant = Participant(RATE, _ELECTRODES)
        times = 1 + _CUE_INTERVAL * np.arange(len(_CUES))
        for seconds, text in zip(times.tolist(), _CUES, strict=True):
            participant.cue(seconds, "left" if text == "go" else text, 2.0)
        samples = participant.samples(_CUE_INTERVAL * len(_CUES) * RATE).astype(np.float32)
        np.savez(
            self.folder / "signal.npz", samples=samples, rate=RATE, labels=_ELECTRODES, cue_rows=times * RATE,
            cue_texts=_CUES,
        )  # fmt: skip


def _until(lines: list[Line], end: float, length: float) -> list[Line]:
    """The lines before the first trial that is not over by then."""
    late = [at for at, line in enumerate(lines) if line["type"] == "trial" and line["time"] + length > end]
    return [line for line in lines[: min(late, default=len(lines))] if line["time"] <= end]
