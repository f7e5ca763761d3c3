"""Measure the service beside a peer and a bare relay, in one run, and print the table of docs/performance.md.

Run it with the project's Python, after: pip install ".[benchmark]"
"""

import argparse
import os
import platform
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # for every contestant, and before NumPy loads
os.environ.setdefault("LSLAPICFG", str(Path(__file__).resolve().parent.parent / "tests" / "lsl_api.cfg"))

from benchmarks import live, offline
from benchmarks.load import TENFOLD, USUAL

from bci_online.decoders import DECODERS, decoder_class

Rows = Iterator[tuple[str, str]]


def compute(args: argparse.Namespace) -> Rows:
    def beside_peer(ours: float, peer: float, _: float) -> str:
        return f"{ours:.2f} ms against the peer's {peer:.2f} ms: 1/{peer / ours:.1f}"

    hops = offline.simulated_hops(USUAL, 120)
    usual = offline.race(USUAL.info, hops)
    yield "compute per output", beside_peer(*usual)
    yield "the same, with evidence five times a second", beside_peer(*offline.race(USUAL.info, hops, evidence=True))
    yield (
        "the same, 128 channels at 5 kHz",
        beside_peer(*offline.race(TENFOLD.info, offline.simulated_hops(TENFOLD, 32))),
    )
    agreement = f"{usual[2]:.0%} on simulated signal"
    if args.physionet:
        agreement += f", {offline.race(*offline.recorded_hops(args.physionet))[2]:.0%} on the PhysioNet run"
        speed = max(offline.replay_speed(args.physionet) for _ in range(3))
        yield "`replay` of the PhysioNet run, start-up aside", f"{speed:.0f} times real time"
    yield "outputs on which the peer decides the same", agreement


def decoders(_: argparse.Namespace) -> Rows:
    costs = {name: offline.trial_cost(name, USUAL) for name in DECODERS if decoder_class(name).kinds[0] == "imagery"}
    slowest = max(costs, key=lambda name: costs[name])
    yield (
        "deciding a trial",
        f"`adaptive` {costs['adaptive']:.0f} ms; the slowest, `{slowest}`, {costs[slowest]:.0f} ms",
    )


def _latency(one: live.Measured, relay: live.Measured | None = None) -> str:
    text = f"median {one.median:.2f} ms, 99th percentile {one.p99:.2f} ms"
    return f"{text} ({one.median - relay.median:+.2f} and {one.p99 - relay.p99:+.2f} on the relay)" if relay else text


def _cost(one: live.Measured) -> str:
    return f"{one.cpu:.1f}% of a core, {max(one.memory):.0f} MB"


def _losses(one: live.Measured) -> str:
    return f"{one.sent - one.received} of {one.sent} samples lost"


def latency(args: argparse.Namespace) -> Rows:
    relay, peer, ours = live.in_turns([live.RELAY, live.PEER, live.RECORDING], USUAL, args.seconds)
    yield "bare relay", _latency(relay)
    yield "peer", f"{_latency(peer, relay)}; {_cost(peer)}"
    yield "`serve --record`", f"{_latency(ours, relay)}; {_cost(ours)}; {_losses(ours)}"


def tenfold(args: argparse.Namespace) -> Rows:
    relay, ours = live.in_turns([live.RELAY, live.RECORDING], TENFOLD, args.seconds)
    yield "the same, 128 channels at 5 kHz", f"{_latency(ours, relay)}; {_cost(ours)}; {_losses(ours)}"


def app(args: argparse.Namespace) -> Rows:
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    relay, ours = live.in_turns([live.RELAY, live.APP], USUAL, args.seconds)
    frames = "{checking:.0f} frames a second with traces, {running:.0f} in a session".format(**ours.summary["frames"])
    yield "desktop app", f"{_latency(ours, relay)}; {frames}; {ours.summary['lost_samples']} samples lost"


def scale(args: argparse.Namespace) -> Rows:
    for command in ("evaluate", "train") if args.physionet else ():
        (few, _), (many, size) = (offline.study_cost(command, args.physionet.parents[1], count) for count in (20, 100))
        yield f"`{command}` of 100 people", f"{many:.0f} s, {many / few:.1f} times as long as 20; {size:.0f} MB"


def start(_: argparse.Namespace) -> Rows:
    yield "`--help`", f"{sorted(offline.command_cost('--help')[0] for _ in range(5))[2]:.2f} s"
    yield "launch to `streaming`", f"{sorted(live.launch_time(USUAL) for _ in range(5))[2]:.2f} s"


def long_offline(_: argparse.Namespace) -> Rows:
    costs = {minutes: offline.long_replay(USUAL, minutes) for minutes in (30, 120)}
    yield "`replay` of 30 and 120 minutes", "; ".join(f"{time:.0f} s, {size:.0f} MB" for time, size in costs.values())
    early, late, error, missed = offline.endurance(USUAL, hours=8)
    yield (
        "8 hours at full speed",
        f"{early:.0f} MB, then {late:.0f} MB; sums off by {error:.0e}; {missed} outputs missed",
    )


def long_live(_: argparse.Namespace) -> Rows:
    one = live.measure(live.RECORDING, USUAL, 20 * 60)
    memory = f"{one.memory[len(one.memory) // 4]:.0f} MB after 5 minutes, {one.memory[-1]:.0f} MB at the end"
    yield "20 minutes live, recording", f"{memory}; {_losses(one)}"


PARTS: dict[str, Callable[[argparse.Namespace], Rows]] = {
    "compute": compute, "decoders": decoders, "latency": latency, "tenfold": tenfold, "app": app, "start": start,
    "scale": scale, "long-offline": long_offline, "long-live": long_live,
}  # fmt: skip

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, help="default: all but the two long ones")
    parser.add_argument("--long", action="store_true", help="add the long ones: half an hour, and 2 GB of disk")
    parser.add_argument("--seconds", type=int, default=60, help="of each live measurement")
    parser.add_argument(
        "--physionet", type=Path, help="a left/right run in a fetched folder: eegmmidb/S001/S001R04.edf"
    )
    arguments = parser.parse_args()
    print(f"{platform.system()} on {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| Measure | Result |\n| --- | --- |")
    for part in arguments.only or [name for name in PARTS if arguments.long or not name.startswith("long")]:
        for measure, result in PARTS[part](arguments):
            print(f"| {measure} | {result} |", flush=True)
