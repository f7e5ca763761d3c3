"""Measures a consumer over real LSL: this process sends, the consumer decodes, and a third receives."""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
import uuid
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from bci_online.common.stream import Array
from bci_online.sources.liblsl import now
from bci_online.sources.outlets import outlet, text_outlet
from benchmarks.load import CUE_SECONDS, Load

PYTHON = [sys.executable, "-m"]
SERVICE = [
    *PYTHON,
    "bci_online",
    "serve",
    "--json",
    "--source=lsl:{stream}",
    "--name={outlet}",
    f"--cue-length={CUE_SECONDS}",
]
RECORDING = [*SERVICE, "--record={folder}/session.xdf"]
PEER, RELAY, APP = ([*PYTHON, f"benchmarks.{name}", "{stream}", "{outlet}"] for name in ("peer", "relay", "app"))
_CHUNKS_A_SECOND = 100
_WARM_UP = 4.0  # seconds
_HERE = Path(__file__).resolve().parent.parent


@dataclass(frozen=True)
class Measured:
    latencies: Array
    cpu: float
    """Percent of one core."""
    memory: list[float]
    """Resident megabytes, every second."""
    sent: int
    received: int
    summary: dict[str, Any]

    def joined(self, later: "Measured") -> "Measured":
        return Measured(
            np.append(self.latencies, later.latencies), (self.cpu + later.cpu) / 2, self.memory + later.memory,
            self.sent + later.sent, self.received + later.received, later.summary,
        )  # fmt: skip

    @property
    def median(self) -> float:
        return float(np.median(self.latencies))

    @property
    def p99(self) -> float:
        return float(np.percentile(self.latencies, 99))


class Sender(threading.Thread):
    """An amplifier. The newest sample of a chunk is stamped at the moment it is pushed."""

    def __init__(self, load: Load) -> None:
        super().__init__(daemon=True)
        self.stream, self._load = f"load-{uuid.uuid4().hex[:8]}", load
        self._eeg = outlet(replace(load.info, name=self.stream), "EEG", "float32")
        self._markers = text_outlet(f"{self.stream}-markers", "Markers")
        self.sent, self.stop = 0, threading.Event()
        load.piece(0, 1)

    def run(self) -> None:
        rate, started = self._load.rate, now()
        while not self.stop.is_set():
            block, markers = self._load.piece(self.sent, rate // _CHUNKS_A_SECOND)
            self.sent += len(block)
            time.sleep(max(0.0, started + self.sent / rate - now()))
            self._eeg.push_chunk(block.samples, now())
            for marker in markers:
                self._markers.push_sample([marker.text])


def _start(stack: ExitStack, command: list[str], **names: str) -> "subprocess.Popen[str]":
    process = subprocess.Popen(
        [part.format(**names) for part in command], stdin=subprocess.PIPE, stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL, text=True, cwd=_HERE, env=os.environ | {"BCI_ONLINE_HOME": names["folder"]},
    )  # fmt: skip
    stack.enter_context(process)
    stack.callback(process.kill)
    return process


def measure(command: list[str], load: Load, seconds: float) -> Measured:
    with ExitStack() as stack:
        sender = Sender(load)
        stack.callback(sender.stop.set)
        names = {"stream": sender.stream, "outlet": f"{sender.stream}-out"}
        names["folder"] = stack.enter_context(tempfile.TemporaryDirectory())
        consumer = _start(stack, command, **names)
        receiver = _start(stack, [*PYTHON, "benchmarks.receiver", "{outlet}"], **names)
        assert receiver.stdout
        if command is APP:  # it opens its outlet only once the session runs
            sender.start()
        receiver.stdout.readline()
        if command is not APP:  # every consumer counts hops from the very first sample
            sender.start()
        time.sleep(_WARM_UP)
        process, memory = psutil.Process(consumer.pid), []
        process.cpu_percent()
        for _ in range(round(seconds)):
            time.sleep(1)
            memory.append(process.memory_info().rss / 1e6)
        cpu = process.cpu_percent()
        latencies = json.loads(receiver.communicate("")[0])[round(25 * _WARM_UP) :]
        sender.stop.set()
        sender.join()
        time.sleep(0.5)
        consumer.terminate()
        lines = consumer.communicate()[0].splitlines()
        summary = json.loads(lines[-1]) if lines else {}
        return Measured(np.array(latencies), cpu, memory, sender.sent, summary.get("samples", 0), summary)


def in_turns(commands: Sequence[list[str]], load: Load, seconds: float) -> list[Measured]:
    """Each for half of the time, and then each again, so that a busy spell does not fall on one alone."""
    first, second = ([measure(command, load, seconds / 2) for command in commands] for _ in range(2))
    return [one.joined(other) for one, other in zip(first, second, strict=True)]


def launch_time(load: Load) -> float:
    """Seconds from starting the service until it says `streaming`."""
    with ExitStack() as stack:
        sender = Sender(load)
        sender.start()
        stack.callback(sender.stop.set)
        folder, started = stack.enter_context(tempfile.TemporaryDirectory()), time.perf_counter()
        service = _start(stack, SERVICE, stream=sender.stream, outlet=f"{sender.stream}-out", folder=folder)
        assert service.stdout
        next(line for line in service.stdout if '"streaming"' in line)
        return time.perf_counter() - started
