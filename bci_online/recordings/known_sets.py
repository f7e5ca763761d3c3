"""What a public data set's file names say, and its files do not."""

import re
from dataclasses import replace

import numpy as np

from bci_online.common.errors import InputError
from bci_online.common.stream import Channel
from bci_online.paradigm.toml_file import load_paradigm
from bci_online.recordings.recording import Recording

PHYSIONET_NAME = re.compile(r"(?<![a-z0-9])(S\d{3})R(\d\d)(?!\d)", re.IGNORECASE)
PHYSIONET_RUNS = {"left-right": (4, 8, 12), "fists-feet": (6, 10, 14)}
"""The imagined runs. In the run before each, the movements were made."""
COMPETITION_NAME = re.compile(r"([AB]\d\d)(\d\d)?([TE])\.gdf", re.IGNORECASE)
_COMPETITION_2A = "Fz FC3 FC1 FCz FC2 FC4 C5 C3 C1 Cz C2 C4 C6 CP3 CP1 CPz CP2 CP4 P1 Pz P2 POz"
_WITHHELD = "783"
_CUES = ("769", "770", "771", "772")
_IMAGERY_2A = 4.0  # seconds


def recognised(recording: Recording) -> Recording:
    if recording.notes:
        return recording
    if match := PHYSIONET_NAME.search(recording.path.name):
        return _physionet(recording, match[1].upper(), int(match[2]))
    if match := COMPETITION_NAME.fullmatch(recording.path.name):
        return _competition(recording, match[1].upper())
    return recording


def _physionet(recording: Recording, person: str, run: int) -> Recording:
    recording = replace(recording, participant=recording.participant or person)
    for task, runs in PHYSIONET_RUNS.items():
        if run in runs or run + 1 in runs:
            first, second = task.split("-")
            events = {first: ["T1", first], second: ["T2", second]}
            return replace(recording, task=load_paradigm(task), events=events, executed=run not in runs)
    return recording


def _competition(recording: Recording, person: str) -> Recording:
    """BCI Competition IV, data sets 2a and 2b."""
    info, markers = recording.info, recording.markers
    if person.startswith("A") and len(info.channels) == 25:
        named = [Channel(name, "eeg", "uV") for name in _COMPETITION_2A.split()]
        info = replace(info, channels=(*named, *(replace(channel, kind="other") for channel in info.channels[22:])))
    if withheld := sum(marker.text == _WITHHELD for marker in markers):
        folder, name = recording.path.parent, f"{recording.path.stem}.mat"
        places = (folder, folder / "true_labels", folder.parent / "true_labels")
        if found := next((place / name for place in places if (place / name).is_file()), None):
            codes = iter(768 + _class_labels(str(found), withheld))
            markers = [
                replace(marker, text=str(next(codes))) if marker.text == _WITHHELD else marker for marker in markers
            ]
        else:
            reason = f"The classes in {recording.path.name} are withheld. Put {name} beside it."
            recording = replace(recording, warnings=[*recording.warnings, reason], no_cues_because=reason)
    if person.startswith("A"):  # the durations in the file are those of the arrow
        markers = [replace(marker, duration=_IMAGERY_2A) if marker.text in _CUES else marker for marker in markers]
    return replace(recording, info=info, markers=markers, participant=person, task=load_paradigm("left-right"))


def _class_labels(path: str, count: int) -> np.ndarray:
    from scipy.io import loadmat

    try:
        labels = np.ravel(loadmat(path, variable_names=["classlabel"])["classlabel"]).astype(int)
    except Exception:  # SciPy meets a damaged file with every kind of exception there is
        labels = np.zeros(0, int)
    if len(labels) != count or not np.isin(labels, (1, 2, 3, 4)).all():
        raise InputError(f"{path} does not hold `classlabel` for {count} trials. Use the competition's true labels.")
    return labels
