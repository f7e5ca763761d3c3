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
from bci_online.storage.history import record_beside
from bci_online.storage.preferences import load_preferences
from tests.support.signals import assert_same, chances

V1, V2 = RELEASES = [Path(__file__).parent / "fixtures" / name for name in ("v1", "v2")]
EXPECTED = {folder: json.loads((folder / "expected.json").read_text()) for folder in RELEASES}
every_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def each_file(suffix):
    paths = [folder / name for folder in RELEASES for name in EXPECTED[folder] if name.endswith(suffix)]
    return pytest.mark.parametrize("path", paths, ids=lambda path: f"{path.parent.name}-{path.name}")


def use_home_of(release, home):
    shutil.copytree(release / "home", home, dirs_exist_ok=True)


@each_file(".xdf")
def test_a_recording_repeats_its_session_with_nothing_but_itself(path, cli):
    lines = [line for line in cli.json("replay", path) if line["type"] in ("trial", "choice")]
    expected = EXPECTED[path.parent][path.name]
    assert_same(chances(lines), chances(expected), 1e-6)
    assert [line.get("choice") for line in lines] == [line.get("choice") for line in expected]


@each_file(".npz")
def test_a_model_decides_as_it_did(path, cli, home):
    use_home_of(path.parent, home)
    kind = decoder_class(path.stem.removeprefix("model-"))
    recording = path.with_name("oddball.xdf" if kind.kinds[0] == "evoked" else "recording.xdf")
    trials = cli.trials(recording, "--model", path, *["--calibration=5"] * (kind.calibration == "required"))
    assert_same(chances(trials[-2:]), chances(EXPECTED[path.parent][path.name]), 1e-4)


@every_release
def test_a_profile_starts_a_session_where_it_left_off(release, cli, home):
    use_home_of(release, home)
    flags = ["--model", release / "model-adaptive.npz", "--learn", "--profile", "P01"]
    trials = cli.trials(release / "recording.xdf", *flags)
    assert_same(chances(trials), chances(EXPECTED[release]["recording.xdf"]), 1e-6)


@every_release
def test_a_stored_filter_is_found(release, cli, home):
    use_home_of(release, home)
    flags = ["--decoder=filter-transfer", "--calibration=49", "--participant=P01", "--option=setting=own"]
    trials = cli.trials(release / "oddball.xdf", *flags)
    assert_same(chances(trials)[-5:], chances(EXPECTED[release]["oddball.xdf"])[-5:], 1e-4)


def test_version_2_paradigms_settings_and_run_records_keep_every_value(home):
    timing = load_paradigm(V2 / "paradigm.toml").timing
    assert (timing.fixation, timing.cue, timing.relax, timing.rest) == (1.5, 4, 2.7, (0.5, 1.2))
    use_home_of(V2, home)
    settings = json.loads((home / "settings.json").read_text())
    assert settings.pop("version") == 2 and settings.items() <= asdict(load_preferences()).items()
    run, record = json.loads((V2 / "session.json").read_text()), record_beside(V2 / "session.xdf")
    assert run.pop("version") == 1 and run.pop("started") == record.started.isoformat()
    assert run.items() <= asdict(record).items()


def test_a_paradigm_keeps_every_value():
    paradigm = load_paradigm(V1 / "paradigm.toml")
    assert [paradigm.label_of(text) for text in ("left_hand", "770", "rest")] == [0, 1, None]
    assert paradigm.cue_classes[1].instruction == "Imagine opening and closing your right hand."
    assert list(asdict(paradigm.timing).values())[:12] == [(0.4, 3), (-2, 0), 10, 2, 4, 1, (1, 2.5), 40, 5, 20, 20, 20]


def test_settings_keep_every_value(home):
    use_home_of(V1, home)
    written = json.loads((V1 / "home" / "settings.json").read_text())
    assert written.pop("practice") and load_preferences().activity == "self_paced"
    assert written.pop("version") == 1 and written.items() <= asdict(load_preferences()).items()


def test_newer_files_are_refused_and_left_alone(cli, home, tmp_path):
    def newer(source, old, target):
        data = source.read_bytes()
        assert old + b"1" in data
        target.write_bytes(data.replace(old + b"1", old + b"9"))
        return target

    use_home_of(V1, home)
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
