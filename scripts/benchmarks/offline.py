"""Measurements that need no stream."""

import subprocess
import sys
import tempfile
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import cycle, islice
from pathlib import Path

import numpy as np
import psutil

from bci_online.common.stream import Block, Marker, StreamInfo
from bci_online.dsp.covariance import outer_sum
from bci_online.dsp.montage import electrode_columns
from bci_online.engine.engine import Engine
from bci_online.engine.events import ContinuousOutput, Trial
from bci_online.engine.frontend import hop_length
from bci_online.engine.plan import make_plan
from bci_online.offline.replay import Replay
from bci_online.recordings import read_recording
from bci_online.recordings import xdf_writer as xdf
from bci_online.recordings.stream_header import header_xml
from bci_online.settings.definition import Settings
from bci_online.sources.outlets import labelled
from bci_online.study.training import fit, run_features, summarise_trials, training_channels
from benchmarks.load import CUE_SECONDS, TRIAL_SECONDS, Load
from benchmarks.peer import Offline

Hop = tuple[Block, list[Marker]]


def race(info: StreamInfo, hops: Sequence[Hop], evidence: bool = False) -> tuple[float, float, float]:
    """Our mean milliseconds an output, the peer's, and the share of outputs on which the two agree.

    Both also decide the cued trials. They take turns a second at a time, so that a busy moment costs both alike.
    """
    columns = electrode_columns(info)
    engine = Engine(info, make_plan(Settings(cue_length=CUE_SECONDS)), evidence=evidence)
    peer = Offline(list(columns), info.rate, evidence)
    ours, theirs, spent = [], [], np.zeros(2)
    for start in range(0, len(hops), 25):
        turn = hops[start : start + 25]
        picked = [(block.samples[:, list(columns.values())], bool(markers)) for block, markers in turn]
        begun = time.perf_counter()
        events = [engine.push(*hop) for hop in turn]
        between = time.perf_counter()
        theirs += [peer.push(*hop) for hop in picked]
        spent += np.array([between - begun, time.perf_counter() - between]) * (start >= 100)
        ours += [one.probabilities[1] for some in events for one in some if isinstance(one, ContinuousOutput)]
    settled = len(hops) - 250
    agreement = np.mean((np.array(ours[-settled:]) > 0.5) == (np.array(theirs[-settled:]) > 0))
    mine, its = 1000 * spent / (len(hops) - 100)
    return mine, its, float(agreement)


def simulated_hops(load: Load, seconds: int) -> list[Hop]:
    hop = hop_length(load.rate)
    return [load.piece(start, hop) for start in range(0, seconds * load.rate, hop)]


def recorded_hops(path: Path) -> tuple[StreamInfo, list[Hop]]:
    """Without its cues: it serves to compare the sliding outputs."""
    recording = read_recording(path)
    whole, hop = Block.joined(list(recording.blocks())), hop_length(recording.info.rate)
    return recording.info, [(whole[start : start + hop], []) for start in range(0, len(whole) - hop, hop)]


def trial_cost(name: str, load: Load) -> float:
    """The median milliseconds of the hop that ends a trial's window, with a model from simulated trials."""
    plan, seconds = make_plan(Settings(decoder=name), for_training=True), 20 * TRIAL_SECONDS
    channels = training_channels(plan.available(load.info), plan)
    decoder, pieces = plan.blank_decoder(channels), [load.piece(at * load.rate, load.rate) for at in range(seconds)]
    blocks, markers = (block for block, _ in pieces), [marker for _, some in pieces for marker in some]
    person = summarise_trials(run_features(decoder, load.info, plan, blocks, markers), plan, channels)
    calibration = 10 * (plan.method.calibration == "required")
    engine = Engine(
        load.info, replace(plan.with_settings(calibration=calibration), model=fit([person] * 3, plan, channels))
    )
    costs, hop = [], hop_length(load.rate)
    for start in range(0, seconds * load.rate, hop):
        begun = time.perf_counter()
        if any(isinstance(one, Trial) and one.decision for one in engine.push(*load.piece(start, hop))):
            costs.append(time.perf_counter() - begun)
    return 1000 * float(np.median(costs))


def replay_speed(path: Path) -> float:
    """Times real time, from opening the file to the summary."""
    begun = time.perf_counter()
    replay = Replay([read_recording(path)], Settings())
    deque(replay.events(), maxlen=0)
    return replay.engine.time / (time.perf_counter() - begun)


def command_cost(*arguments: str) -> tuple[float, float]:
    """The seconds that a command takes, and the peak resident megabytes of it and its workers together."""
    begun, peak = time.perf_counter(), 0
    process = psutil.Popen(
        [sys.executable, "-m", "bci_online", *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            peak = max(peak, sum(one.memory_info().rss for one in (process, *process.children(recursive=True))))
        time.sleep(min(0.2, 0.005 + (time.perf_counter() - begun) / 100))
    if process.returncode:
        raise RuntimeError(f"bci-online {' '.join(arguments)} failed")
    return time.perf_counter() - begun, peak / 1e6


def long_replay(load: Load, minutes: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        path, count = Path(folder, "long.xdf"), 60 * minutes * load.rate
        with path.open("wb") as file:
            file.write(xdf.file_header() + xdf.stream_header(1, header_xml(load.info, "EEG", "float32")))
            file.write(xdf.stream_header(2, header_xml(labelled("cues", 0, ["cue"]), "Markers", "string")))
            for start in range(0, count, load.rate // 5):
                block, markers = load.piece(start, load.rate // 5)
                file.write(xdf.samples(1, block, "<f4") + (xdf.strings(2, markers) if markers else b""))
            file.write(xdf.stream_footer(1, 0, count / load.rate, count))
        return command_cost("replay", str(path), "--json")


def study_cost(command: str, people: Path, count: int) -> tuple[float, float]:
    """`command_cost` on so many copies of PhysioNet's people. A copy's header differs, so it passes for another's."""
    originals = sorted(folder for folder in people.iterdir() if folder.is_dir())
    with tempfile.TemporaryDirectory() as folder:
        for number, original in enumerate(islice(cycle(originals), count), 1):
            (copy := Path(folder, "people", f"S{number:03}")).mkdir(parents=True)
            for run in original.glob("*.edf"):
                edf = bytearray(run.read_bytes())
                edf[85:88] = b"%03d" % number  # the end of the patient's field
                (copy / run.name.replace(original.name, copy.name)).write_bytes(edf)
        out = [f"--out={folder}/model.npz"] if command == "train" else []
        return command_cost(command, f"{folder}/people", *out)


def endurance(load: Load, hours: float) -> tuple[float, float, float, int]:
    """Megabytes after the first tenth and at the end, the running sums' relative error, and outputs missed."""
    engine, hop = Engine(load.info, make_plan(Settings(cue_length=CUE_SECONDS))), hop_length(load.rate)
    count, outputs, memory = round(3600 * hours) * load.rate + 17 * hop, 0, []
    for start in range(0, count, hop):
        outputs += sum(isinstance(one, ContinuousOutput) for one in engine.push(*load.piece(start, hop)))
        if start % (10 * load.rate) == 0:
            memory.append(psutil.Process().memory_info().rss / 1e6)
    assert engine.window
    direct = outer_sum(engine.front.signal.last(engine.front.window_hops * hop))
    error = np.abs(engine.window.sums.total - direct).max() / np.abs(direct).max()
    return memory[len(memory) // 10], memory[-1], float(error), count // hop - 24 - outputs
