"""One seed of each fault that scripts/kill_runs.py injects."""

import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.skipif(sys.platform != "linux", reason="the faults are injected with Linux's own calls")
@pytest.mark.parametrize(
    ("seed", "faults"),
    [
        (3, ["sender-killed", "service-killed"]),
        (2, ["sender-frozen", "disk-full"]),
        (1, ["marker-stream-lost", "clock-stepped"]),
        (0, ["port-unplugged", "plug-in-raising"]),
    ],
)
def test_a_fault_costs_no_recording_and_replays(seed, faults):
    script = Path(__file__).parents[2] / "scripts" / "kill_runs.py"
    command = [sys.executable, script, "--seeds", str(seed), "--faults", *faults]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert result.returncode == 0 and result.stdout.count("| 1 of 1 |") == len(faults), result.stdout + result.stderr
