"""Sessions as BIDS: other tools read them, and so do we."""

import csv
import json
import shutil
import subprocess
import sys
from pathlib import Path

import mne_bids
import numpy as np
import pytest

from bci_online.recordings import read_recording
from tests.support.commands import of_type
from tests.support.files import write_xdf
from tests.support.signals import EIGHT, assert_same, chances, simulated, with_go_trials

SIGNAL = simulated(6)


@pytest.fixture
def session(cli, tmp_path):
    def record(signal=SIGNAL, name="a", *flags):
        source, path = write_xdf(tmp_path / "source.xdf", signal), tmp_path / f"{name}.xdf"
        return path, cli.json("serve", f"--source=file:{source}", "--speed=40", "--record", path, *flags)

    return record


def export(cli, root, *paths):
    return [Path(line["path"]) for line in cli.json("export", *paths, "--bids", root)]


def events_of(header):
    with header.with_name(header.name.replace("eeg.vhdr", "events.tsv")).open(encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t"))


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_mne_bids_reads_the_signal_the_events_and_the_dead_channel(session, cli, tmp_path):
    samples = SIGNAL.samples.copy()
    samples[:, 7] = 0
    path, lines = session(SIGNAL.but(samples=samples), "a", "--participant=P 01")
    (header,) = export(cli, tmp_path / "bids", path)
    assert header.name == "sub-P01simulatedplayed_ses-01_task-leftright_run-01_eeg.vhdr"
    raw = mne_bids.read_raw_bids(mne_bids.get_bids_path_from_fname(header), verbose="error")
    np.testing.assert_allclose(raw.get_data().T * 1e6, samples, atol=1e-3)
    assert (raw.ch_names, raw.info["bads"]) == (list(EIGHT), ["Pz"])
    assert list(raw.annotations.description) == [marker.text for marker in SIGNAL.markers]
    np.testing.assert_allclose(raw.annotations.onset, [marker.time for marker in SIGNAL.markers], atol=1e-6)
    assert [row["decision"] for row in events_of(header)] == [line["decision"] for line in of_type(lines, "trial")]
    (source,) = (tmp_path / "bids" / "sourcedata").rglob("*.xdf")
    assert source.read_bytes() == path.read_bytes()


@pytest.mark.parametrize("flags", [[], ["--learn", "--cue-length=4"]])
def test_a_clean_session_replays_from_bids_to_the_same_decisions(flags, session, cli, tmp_path):
    path, lines = session(SIGNAL, "a", *flags)
    (header,) = export(cli, tmp_path / "bids", path)
    for given in (header, tmp_path / "bids"):
        assert_same(chances(cli.trials(given)), chances(of_type(lines, "trial")), 1e-5)
    shutil.rmtree(tmp_path / "bids" / "sourcedata")
    assert_same(chances(cli.trials(header, *flags)), chances(of_type(lines, "trial")), 1e-5)
    assert read_recording(header).info.simulated


def test_the_validator_passes_sessions_with_choices_and_an_outage(session, cli, tmp_path):
    validator = shutil.which("bids-validator-deno", path=Path(sys.executable).parent)
    if not validator:
        pytest.skip("needs bids-validator-deno")
    choosing, _ = session(with_go_trials(simulated(8), 4), "a", "--confidence=0.8", "--participant=Zoë")
    broken, _ = session(SIGNAL.rows(~SIGNAL.during(20, 23)), "b", "--participant=Zoë")
    first, second = export(cli, tmp_path / "bids", choosing, broken)
    assert "choice" in {row["trial_type"] for row in events_of(first)}
    assert "BAD_outage" in {row["trial_type"] for row in events_of(second)} and "run-02" in second.name
    done = subprocess.run([validator, tmp_path / "bids", "--json"], capture_output=True, text=True)
    errors = [issue for issue in json.loads(done.stdout)["issues"]["issues"] if issue["severity"] == "error"]
    assert not errors and done.returncode == 0


def test_nothing_is_overwritten_or_written_twice(session, cli, tmp_path):
    path, _ = session(SIGNAL, "a", "--participant=P-1")
    assert [cli.json("export", path, "--bids", tmp_path / "bids")[0]["new"] for _ in range(2)] == [True, False]
    assert "new folder" in cli.refuses("export", path, "--bids", tmp_path)
    other, _ = session(SIGNAL, "b", "--participant=P1")
    assert "would both be" in cli.refuses("export", other, "--bids", tmp_path / "bids")
    assert export(cli, tmp_path / "bids", other, "--participant=P2")


def test_a_real_recording_keeps_its_decisions(data, cli, tmp_path):
    path = data / "eegmmidb/S007/S007R04.edf"
    (header,) = export(cli, tmp_path / "bids", path)
    assert_same(chances(cli.trials(header)), chances(cli.trials(path)), 1e-5)
