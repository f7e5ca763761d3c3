"""What users stored with any release opens whole, and what a newer release stored is refused."""

import json
import shutil
from dataclasses import asdict
from pathlib import Path

import pytest

from bci_online.common import archive
from bci_online.common.errors import InputError
from bci_online.decoders import decoder_class
from bci_online.paradigm.toml_file import load_paradigm
from bci_online.storage.preferences import load_preferences
from tests.support.signals import assert_same, chances

V1 = Path(__file__).parent / "fixtures" / "v1"
EXPECTED = json.loads((V1 / "expected.json").read_text())


@pytest.fixture(autouse=True)
def stored(home):
    shutil.copytree(V1 / "home", home, dirs_exist_ok=True)


@pytest.mark.parametrize("name", ["recording.xdf", "oddball.xdf"])
def test_a_recording_repeats_its_session_with_nothing_but_itself(name, cli, home):
    shutil.rmtree(home)
    assert_same(chances(cli.trials(V1 / name)), chances(EXPECTED[name]), 1e-6)


@pytest.mark.parametrize("name", [name for name in EXPECTED if name.startswith("model-")])
def test_a_model_decides_as_it_did(name, cli):
    kind = decoder_class(Path(name).stem.removeprefix("model-"))
    recording = V1 / ("oddball.xdf" if kind.kinds[0] == "evoked" else "recording.xdf")
    trials = cli.trials(recording, "--model", V1 / name, *["--calibration=5"] * (kind.calibration == "required"))
    assert_same(chances(trials[-2:]), chances(EXPECTED[name]), 1e-4)


def test_a_profile_starts_a_session_where_it_left_off(cli):
    trials = cli.trials(V1 / "recording.xdf", "--model", V1 / "model-adaptive.npz", "--learn", "--profile", "P01")
    assert_same(chances(trials), chances(EXPECTED["recording.xdf"]), 1e-6)


def test_a_stored_filter_is_found(cli):
    flags = ["--decoder=filter-transfer", "--calibration=49", "--participant=P01", "--option=setting=own"]
    assert_same(chances(cli.trials(V1 / "oddball.xdf", *flags))[-5:], chances(EXPECTED["oddball.xdf"])[-5:], 1e-4)


def test_a_paradigm_keeps_every_value():
    paradigm = load_paradigm(V1 / "paradigm.toml")
    assert [paradigm.label_of(text) for text in ("left_hand", "770", "rest")] == [0, 1, None]
    assert paradigm.cue_classes[1].instruction == "Imagine opening and closing your right hand."
    assert list(asdict(paradigm.timing).values())[:12] == [(0.4, 3), (-2, 0), 10, 2, 4, 1, (1, 2.5), 40, 5, 20, 20, 20]


def test_settings_keep_every_value():
    written = json.loads((V1 / "home" / "settings.json").read_text())
    assert written.pop("practice") and load_preferences().activity == "self_paced"
    assert written.pop("version") == 1 and written.items() <= asdict(load_preferences()).items()


def test_newer_files_are_refused_and_left_alone(cli, home, tmp_path):
    def newer(source, old, target):
        data = source.read_bytes()
        assert old + b"1" in data
        target.write_bytes(data.replace(old + b"1", old + b"9"))
        return target

    recording = V1 / "recording.xdf"
    (profile,), (kept,) = home.glob("profiles/*/*.npz"), home.glob("library/*/*.npz")
    for path in (profile, kept, tmp_path / "model.npz"):
        path.write_bytes(archive.pack("model", {"format_version": 9}, {}))
    for arguments in (
        [newer(recording, b'"format_version": ', tmp_path / "a.xdf")],
        [recording, "--paradigm", newer(V1 / "paradigm.toml", b"version = ", tmp_path / "a.toml")],
        [recording, "--model", tmp_path / "model.npz"],
        [recording, "--profile", "P01", "--learn"],
        [V1 / "oddball.xdf", "--decoder", "filter-transfer", "--calibration", 49],
    ):
        assert "newer than this program" in cli.refuses("replay", *arguments)
    assert profile.read_bytes() == kept.read_bytes() == (tmp_path / "model.npz").read_bytes()
    newer(home / "settings.json", b'"version": ', home / "settings.json")
    with pytest.raises(InputError, match="newer than this program"):
        load_preferences()
