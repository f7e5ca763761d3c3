"""The version-1 files, their signal, and the forms of the JSON lines."""

from functools import cache
from pathlib import Path
from types import NoneType

import edfio
import numpy as np
import pytest
import pyxdf

V1 = Path(__file__).parents[1] / "fixtures" / "v1"
RECORDING, ODDBALL, MODEL = V1 / "recording.xdf", V1 / "oddball.xdf", V1 / "model-adaptive.npz"
LABELS = ["FC3", "FC4", "C3", "Cz", "C4", "CP3", "CP4", "Pz"]
RATE = 125
HOP = 5  # samples from one continuous output to the next

NUMBER = int | float
SCORE = {"trials": int, "scored": int, "correct": int, "accuracy": NUMBER, "p_value": NUMBER}
SCORE |= {"chance": NUMBER, "interval": list | tuple, "kappa": NUMBER}
DETECTION = {"auc": NUMBER, "f1": NUMBER, "auc_p_value": NUMBER}
TRIAL = {"index": int, "time": NUMBER, "cue": str, "decision": str, "probabilities": dict}
UNDECIDED = {"index": int, "time": NUMBER, "cue": str, "decision": NoneType, "reason": str}
OUTPUT = {"time": NUMBER, "probabilities": dict, "valid": bool}
COMMAND = {"time": NUMBER, "command": str, "evidence": NUMBER}


def assert_form(lines, kind, fields):
    """There are lines of this type, and each has these fields, with values of these types."""
    found = [line for line in lines if line["type"] == kind]
    assert found, f"no {kind} line"
    for line in found:
        for name, allowed in fields.items():
            assert name in line and isinstance(line[name], allowed), f"{name} in {line}"


def assert_holds(actual, expected, tolerance=1e-6, where="result"):
    """Equal, except that dictionaries may have more keys and that floats may differ by the tolerance."""
    if isinstance(expected, dict):
        assert expected.keys() <= actual.keys(), where
        for key, value in expected.items():
            assert_holds(actual[key], value, tolerance, f"{where}.{key}")
    elif isinstance(expected, list):
        assert len(actual) == len(expected), where
        for index, value in enumerate(expected):
            assert_holds(actual[index], value, tolerance, f"{where}[{index}]")
    elif isinstance(expected, float):
        assert actual == pytest.approx(expected, abs=tolerance), where
    else:
        assert actual == expected, where


def xdf_streams(path):
    """The streams of a recording, by type."""
    streams, _ = pyxdf.load_xdf(path, dejitter_timestamps=False)
    return {stream["info"]["type"][0]: stream for stream in streams}


@cache
def stored_signal(path=RECORDING):
    """A version-1 recording's read-only samples, and its cues as (text, seconds from the first sample)."""
    streams = xdf_streams(path)
    samples, markers = streams["EEG"]["time_series"].astype(float), streams["Markers"]
    samples.flags.writeable = False
    times = np.round(markers["time_stamps"] - streams["EEG"]["time_stamps"][0], 6).tolist()
    return samples, [(row[0], time) for row, time in zip(markers["time_series"], times, strict=True)]


def write_edf(path, samples, cues):
    columns = zip(samples.T, LABELS, strict=True)
    signals = [edfio.EdfSignal(column, RATE, label=label, physical_dimension="uV") for column, label in columns]
    path.parent.mkdir(parents=True, exist_ok=True)
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(time, None, text) for text, time in cues]).write(path)
    return path


def write_people(folder, recording, repeats):
    """Three people, each of whom is the stored signal repeated, with noise of their own."""
    samples, cues = stored_signal(recording)
    cues = [(text, time + turn * len(samples) / RATE) for turn in range(repeats) for text, time in cues]
    samples = np.tile(samples, (repeats, 1))
    for seed, name in enumerate(["ann", "bo", "cy"]):
        write_edf(folder / name / "run.edf", samples + np.random.default_rng(seed).normal(size=samples.shape), cues)
    return folder
