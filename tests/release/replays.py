"""The replays whose results are kept in `expected.json`.

That file holds what commit 06160c4 gave, so later code must never write it. To add a replay, copy this folder into a
checkout of that commit, set BCI_ONLINE_DATA, and run: python -m tests.release.replays
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.release.common import LABELS, MODEL, ODDBALL, RECORDING, V1

EXPECTED = Path(__file__).with_name("expected.json")
_OUTPUT_STEP = 25  # a second's worth; each output depends on those before it

_PROFILE = ["--model", MODEL, "--profile", "P01"]
_PUBLISHED = ["sob", "whitened-cov", "logbp-svm", "csp-logvar-lda", "csp-var-svm", "bandpower", "ar", "psd", "csp"]
_PUBLISHED += ["fbcsp", "mr-fbcsp", "sisae", "pool"]

STORED = {
    "session": [RECORDING, "--continuous"],
    "session, amended": [RECORDING, "--mains", 50],
    "adaptive": [RECORDING, "--model", MODEL, "--continuous"],
    "adaptive, learning": [RECORDING, "--model", MODEL, "--learn"],
    "adaptive, self-paced": [RECORDING, "--model", MODEL, "--self-paced"],
    "adaptive, eager": [RECORDING, "--model", MODEL, "--self-paced", "--threshold", 0.35, "--refractory", 1],
    "adaptive, fewer electrodes": [RECORDING, "--model", MODEL, "--channels", "C3,Cz,C4"],
    "adaptive, stored paradigm": [RECORDING, "--model", MODEL, "--paradigm", V1 / "paradigm.toml"],
    "adaptive, two runs": [RECORDING, RECORDING, "--model", MODEL],
    "profile": [RECORDING, *_PROFILE, "--continuous"],
    "profile, self-paced": [RECORDING, *_PROFILE, "--self-paced"],
    "laterality": [RECORDING, "--decoder", "laterality"],
    "xdawn": [ODDBALL, "--model", V1 / "model-xdawn.npz", "--duration", 12],
    "filter-transfer": [ODDBALL, "--model", V1 / "model-filter-transfer.npz", "--duration", 12],
} | {name: [RECORDING, "--model", V1 / f"model-{name}.npz"] for name in _PUBLISHED}

# The first argument is a run in the folder of real recordings. Its annotations have durations.
_HANDS, _FEET = "eegmmidb/S002/S002R04.edf", "eegmmidb/S002/S002R06.edf"
REAL = {
    "PhysioNet, adaptive": [_HANDS, "--model", MODEL],
    "PhysioNet, adaptive, named paradigm": [_HANDS, "--model", MODEL, "--paradigm", "left-right"],
    "PhysioNet, profile, learning": [_HANDS, *_PROFILE, "--learn", "--channels", ",".join(LABELS)],
    "PhysioNet, trans": [_HANDS, "--model", V1 / "model-trans.npz", "--calibration", 8],
    "PhysioNet, fused": [_HANDS, "--model", V1 / "model-fused.npz", "--calibration", 8],
    "PhysioNet, shipped sob, left-right": [_HANDS, "--decoder", "sob"],
    "PhysioNet, shipped sob, fists-feet": [_FEET, "--decoder", "sob"],
}


def results(lines):
    """The trials, the commands, the summary and a sample of the outputs."""
    kinds = ("trial", "command", "output", "summary")
    found = {kind: [line for line in lines if line["type"] == kind] for kind in kinds}
    return found | {"output": found["output"][::_OUTPUT_STEP], "output_count": len(found["output"])}


def _replay(arguments):
    with tempfile.TemporaryDirectory() as home:
        shutil.copytree(V1 / "home", home, dirs_exist_ok=True)
        command = [sys.executable, "-m", "bci_online", "replay", *map(str, arguments), "--json"]
        text = subprocess.check_output(command, env=os.environ | {"BCI_ONLINE_HOME": home})
    lines = [json.loads(line, parse_float=lambda number: round(float(number), 7)) for line in text.splitlines()]
    for line in lines:
        line.pop("reason", None)  # its wording is free to change
    return results(lines)


if __name__ == "__main__":
    data = Path(os.environ["BCI_ONLINE_DATA"])
    replays = STORED | {name: [data / run, *flags] for name, (run, *flags) in REAL.items()}
    expected = json.dumps({name: _replay(arguments) for name, arguments in replays.items()})
    EXPECTED.write_text(expected.replace(' {"type"', '\n{"type"') + "\n")
