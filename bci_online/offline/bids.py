"""Writes sessions as a BIDS data set, through MNE-BIDS. Nothing that is there already is overwritten."""

import filecmp
import hashlib
import json
import re
import shutil
import unicodedata
import warnings
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from datetime import UTC
from importlib.util import find_spec
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from bci_online import __version__
from bci_online.common.archive import replace_file
from bci_online.common.errors import InputError, Option, described
from bci_online.common.stream import Block
from bci_online.dsp.electrodes import canonical
from bci_online.dsp.montage import relabel
from bci_online.offline.bids_events import events_description, events_table
from bci_online.offline.replay import Replay
from bci_online.recordings import read_recording
from bci_online.recordings.bids import DESCRIPTION, source_of
from bci_online.recordings.recording import ReadOptions
from bci_online.reports.wording import SIMULATED
from bci_online.settings.definition import Settings
from bci_online.storage import session_notes
from bci_online.storage.history import notes_beside
from bci_online.storage.preferences import ACTIVITIES

_VOLTS = {"v": 1.0, "volts": 1.0, "mv": 1e-3, "millivolts": 1e-3}  # any other unit is taken for microvolts
_PERSON = "ParticipantIDAsRecorded"


def holds_other_things(root: Path) -> bool:
    """Whether a folder is neither empty nor a BIDS data set."""
    visible = root.is_dir() and any(not entry.name.startswith(".") for entry in root.iterdir())
    return root.is_file() or (visible and not (root / DESCRIPTION).is_file())


def export_all(paths: Sequence[Path], root: Path, settings: Settings, read: ReadOptions) -> Iterator[tuple[Path, bool]]:
    """Each recording's header in the data set, and whether it is new there."""
    if not all(map(find_spec, ("mne", "mne_bids", "pybv"))):
        raise InputError('Writing BIDS needs the extra "bids". In the project\'s folder, run: pip install ".[bids]"')
    if holds_other_things(root):
        raise InputError(f"{root} is neither empty nor a BIDS data set. Give ", Option("bids"), " a new folder.")
    for path in paths:
        replay = Replay([read_recording(path, read)], settings, measure=True, needs_cues=False)
        deque(replay.events(), maxlen=0)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # MNE-BIDS warns of what is added afterwards, such as the events
                outcome = _export(replay, root)
        except OSError as error:
            raise InputError(f"Cannot write to {root}: {error.strerror or error}. Choose another folder.") from None
        except (ValueError, RuntimeError) as error:
            raise InputError(f"MNE-BIDS cannot add {path} to {root} ({described(error)}). Try a new folder.") from None
        yield outcome


def _export(replay: Replay, root: Path) -> tuple[Path, bool]:
    import mne_bids

    recording, person = replay.recordings[0], _person(replay)
    run = session_notes.recorded_run(recording)
    place = mne_bids.BIDSPath(
        _subject(replay, run), f"{int(run.get('visit', 1)):02}", _label(replay.plan.paradigm.name), root=root,
        datatype="eeg", suffix="eeg", extension=".vhdr",
    )  # fmt: skip
    _check_same_person(root / f"sub-{place.subject}", person)
    for number in count(int(run.get("run", 1))):
        header = place.update(run=f"{number:02}").fpath
        source = source_of(header).with_suffix(recording.path.suffix.lower())
        if source.is_file() and filecmp.cmp(source, recording.path, shallow=False):
            return header, False
        if not (source.exists() or any(header.parent.glob(f"{header.stem}.*"))):
            break
    if not (root / DESCRIPTION).exists():
        root.mkdir(parents=True, exist_ok=True)
        made_by = [{"Name": "bci-online", "Version": __version__}]
        mne_bids.make_dataset_description(path=root, name=root.resolve().name, generated_by=made_by, verbose="error")
    block = Block.joined(list(recording.blocks()))
    mne_bids.write_raw_bids(_raw(replay, block, run), place, allow_preload=True, format="BrainVision", verbose="error")
    _write_sidecars(replay, header, block, person)
    source.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(recording.path, source)
    return header, True


def _person(replay: Replay) -> str:
    return replay.plan.participant or replay.recordings[0].participant or ""


def _subject(replay: Replay, run: dict[str, Any]) -> str:
    info = replay.recordings[0].info
    unknown = f"unknown{run['started']:%Y%m%d}" if "started" in run else "unknown"
    return (
        (_label(_person(replay)) if _person(replay) else unknown)
        + "simulated" * info.simulated
        + "played" * info.played
    )


def _label(text: str) -> str:
    """BIDS allows ASCII letters and digits alone. Where other letters are lost, a hash keeps labels apart."""
    letters = "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text)))
    plain = re.sub("[^A-Za-z0-9]", "", letters)[:40]
    return (
        plain if plain and plain == letters else plain + hashlib.sha256(text.encode("utf-8", "replace")).hexdigest()[:6]
    )


def _check_same_person(folder: Path, person: str) -> None:
    for sidecar in folder.rglob("*_eeg.json"):
        other = json.loads(sidecar.read_bytes()).get(_PERSON, person)
        if other.casefold() != person.casefold():
            raise InputError(
                f'The participants "{other}" and "{person}" would both be {folder.name}. Rename one with ',
                Option("participant"),
                ".",
            )


def _raw(replay: Replay, block: Block, run: dict[str, Any]) -> Any:
    import mne

    assert replay.responses
    info, responses = relabel(replay.recordings[0].info, replay.plan.settings.labels), replay.responses
    names: list[str] = []
    for number, channel in enumerate(info.channels, 1):
        name = (channel.kind == "eeg" and canonical(channel.label)) or re.sub(r"[^\w.+-]+", "_", channel.label).lstrip(
            "+-"
        )
        names.append(name if name and name not in names else f"{name or 'channel'}_{number}")
    kinds = ["eeg" if channel.kind == "eeg" else "misc" for channel in info.channels]
    volts = [_VOLTS.get(channel.unit.casefold(), 1e-6) if channel.kind == "eeg" else 1.0 for channel in info.channels]
    raw = mne.io.RawArray(
        (block.samples * np.array(volts)).T, mne.create_info(names, info.rate, kinds), verbose="error"
    )
    raw.info["line_freq"] = replay.engine.front.mains
    dead: Counter[str] = Counter()
    for (name, fault), seconds in responses.fault_seconds.items():
        dead[name] += seconds * (fault in ("flat", "railed"))
    raw.info["bads"] = [name for name, seconds in dead.items() if 2 * seconds > responses.seconds]
    if "started" in run:
        raw.set_meas_date(run["started"].astimezone(UTC))
    return raw


def _write_sidecars(replay: Replay, header: Path, block: Block, person: str) -> None:
    recording, paradigm = replay.recordings[0], replay.plan.paradigm
    events = header.with_name(header.name.replace("_eeg.vhdr", "_events.tsv"))
    replace_file(events, events_table(replay, block.timestamps).encode())
    replace_file(events.with_suffix(".json"), json.dumps(events_description(paradigm), indent=2).encode())
    sidecar = header.with_suffix(".json")
    activity = ACTIVITIES.get(session_notes.recorded_run(recording).get("activity", ""), "Trials")
    task = f"{activity} of {paradigm.name}, decoded by {replay.plan.decoder}. " + SIMULATED * recording.info.simulated
    more = {
        "TaskDescription": task.strip(),
        "Instructions": " ".join(cue.instruction for cue in paradigm.cue_classes).strip() or "n/a",
        "Manufacturer": "n/a",  # MNE-BIDS would name the maker of the file format
        "ManufacturersModelName": recording.info.name,
        "Simulated": recording.info.simulated,
        _PERSON: person,
    }
    if notes := notes_beside(recording.path):
        more["OperatorNotes"] = notes
    replace_file(sidecar, json.dumps(json.loads(sidecar.read_bytes()) | more, indent=2).encode())
