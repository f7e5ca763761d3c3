"""Inject seeded faults into a running service, on Linux. Run it with the project's Python.

Each run must end with no hang, no traceback, at most a second of signal lost, and a recording that replays to the
decisions that were given.
"""

import argparse
import os
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

os.environ.setdefault("LSLAPICFG", str(Path(__file__).resolve().parent.parent / "tests" / "lsl_api.cfg"))

from faults.rig import Failure, Rig
from faults.scenarios import FAULTS


def one_run(fault: str, seed: int) -> float | None:
    """The seconds of signal that were lost, or None if it failed."""
    try:
        with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
            return FAULTS[fault](Rig(seed, Path(folder), stack))
    except Failure as failure:
        print(f"{fault}, seed {seed} FAILED: {failure}", file=sys.stderr, flush=True)
        return None


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--faults", nargs="+", choices=FAULTS, default=FAULTS)
    parser.add_argument("--seeds", type=int, nargs="+", default=range(25))
    parser.add_argument("--jobs", type=int, default=4, help="runs at a time")
    args, failures = parser.parse_args(), 0
    print("| Fault | Runs passed | Most signal lost |\n| --- | --- | --- |")
    with ThreadPoolExecutor(args.jobs) as pool:
        runs = {fault: [pool.submit(one_run, fault, seed) for seed in args.seeds] for fault in args.faults}
        for fault, futures in runs.items():
            losses = [lost for future in futures if (lost := future.result()) is not None]
            failures += len(futures) - len(losses)
            print(f"| {fault} | {len(losses)} of {len(futures)} | {max(losses, default=0):.2f} s |", flush=True)
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
