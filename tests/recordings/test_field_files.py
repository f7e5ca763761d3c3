"""Files as other programs really write them give the right values, and each remedy works when it is followed."""

import re
import shutil
from dataclasses import replace
from functools import partial

import mne
import numpy as np
import pytest

from bci_online.recordings import read_recording
from tests.support import field_files as field
from tests.support import files
from tests.support.signals import EIGHT, assert_same, chances, decide, plan_for, recorded, simulated

SIGNAL = simulated(3, rate=250.0)
LABELS = ["--labels", ",".join(EIGHT)]
EEG = ("amp", "EEG", 250, EIGHT, SIGNAL.timestamps, SIGNAL.samples)
TIMES, CODES = [one.time for one in SIGNAL.markers], [files.CODES[one.text] for one in SIGNAL.markers]
CUES = ("cues", "Markers", 0, ["code"], TIMES, np.c_[CODES])


def assert_decided_alike(trials, plan=None):
    assert [(one["cue"], one["time"]) for one in trials] == [(one.text, one.time) for one in SIGNAL.markers]
    assert_same(chances(trials), decide(SIGNAL, plan), tolerance=2e-3)


@pytest.mark.parametrize(
    ("name", "write", "flags"),
    [
        ("a.txt", field.openbci_milliseconds, LABELS),
        ("a.txt", field.openbci_early, [*LABELS, "--markers=10"]),
        ("a.txt", partial(field.openbci_early, decimal=","), [*LABELS, "--markers=10"]),
        ("a.csv", field.brainflow_by_pandas, LABELS),
        ("a.csv", partial(field.brainflow_by_pandas, index=False), LABELS),
        ("a.csv", field.openvibe, []),
        ("a.csv", field.emotiv, []),
        ("a.csv", field.emotiv_early, []),
        ("a.edf", field.emotiv_edf, []),
    ],
)
def test_the_same_signal_gives_the_same_decisions(name, write, flags, cli, tmp_path):
    path = write(tmp_path / name, SIGNAL)
    assert_decided_alike(cli.trials(path, *flags))
    assert not cli.err and read_recording(path).n_samples == len(SIGNAL.timestamps)
    assert sum(channel.kind == "eeg" for channel in read_recording(path).info.channels) == 8


@pytest.mark.parametrize(("form", "state"), [("int16", "TargetCode"), ("int32", "StimulusCode"), ("float32", "Mine")])
def test_bci2000(form, state, cli, tmp_path):
    path = field.bci2000(tmp_path / "S001R01.dat", SIGNAL, form, state)
    if state == "Mine":
        assert "--markers" in cli.refuses("replay", path) and "Mine" in cli.refuses("replay", path, "--markers=x")
    assert_decided_alike(cli.trials(path, *["--markers=mine"] * (state == "Mine")), plan_for(cue_length=4))
    np.testing.assert_allclose(recorded(path).samples, SIGNAL.samples, atol=0.006)
    assert read_recording(path).participant == "P 01"


def test_mind_monitors_events_are_no_samples(tmp_path, cli):
    signal = simulated(3, rate=256.0)
    read = recorded(field.mind_monitor(tmp_path / "a.csv", signal))
    assert (read.info.rate, read.info.labels) == (256, ("TP9", "AF7", "AF8", "TP10"))
    np.testing.assert_allclose(read.samples, signal.samples[:, :4], atol=1e-4)
    assert [plan_for().paradigm.label_of(one.text) for one in read.markers] == [code - 769 for code in CODES]
    assert [one.time - read.timestamps[0] for one in read.markers] == pytest.approx(TIMES, abs=0.004)
    once_a_second = signal.rows(slice(0, None, 256)).but(markers=[])
    assert "Constant" in cli.refuses("info", field.mind_monitor(tmp_path / "b.csv", once_a_second))


@pytest.mark.parametrize(("step", "rate", "board"), [(2, 125, "Daisy"), (1, 125, "Daisy"), (1, 250, "synthetic")])
def test_a_daisy_whose_first_second_came_at_once_is_not_the_synthetic_board(step, rate, board, tmp_path):
    rows = np.ones((10 * rate, 32))
    rows[:, 0], rows[:, 30] = step * np.arange(len(rows)) % 256, 1.7e9 + np.maximum(np.arange(len(rows)) / rate, 1.5)
    info = read_recording(field.lines(tmp_path / "a.csv", rows.tolist(), "\t")).info
    assert (info.rate, info.simulated) == (rate, board == "synthetic")


@pytest.mark.parametrize(
    ("time", "flags", "warning"),
    [
        (lambda t: 1.7e12 + 1e3 * t, [], ""),
        (lambda t: 1.7e15 + 1e6 * t, [], ""),
        (lambda t: 1e3 * t, ["--rate=250"], ""),
        (lambda t: 1.7e12, ["--rate=250"], "rounded"),
    ],
)
def test_the_unit_of_time_is_worked_out(time, flags, warning, cli, tmp_path):
    titles, *rows = files.csv_rows(SIGNAL)
    path = field.lines(tmp_path / "a.csv", [titles, *([time(float(row[0])), *row[1:]] for row in rows)])
    assert_decided_alike(cli.trials(path, *flags))
    assert warning in cli.err and bool(cli.err) == bool(warning)


@pytest.mark.parametrize(("typed", "warns"), [("left.", True), ("lfet", True), ("left_end", False), ("rest", False)])
def test_a_mistyped_cue_is_mentioned_and_its_remedy_works(typed, warns, cli, tmp_path):
    signal = simulated(4)
    markers = [*signal.markers[:3], replace(signal.markers[3], text=typed)]
    path = files.write_csv(tmp_path / "a.csv", signal.but(markers=markers))
    assert len(cli.trials(path)) == 3 and (typed in cli.err) == warns
    if warns:
        assert len(cli.trials(path, *re.search(r"--events \S+", cli.err)[0].split())) == 4


@pytest.mark.parametrize(
    "markers",
    [("obci_eeg2", "EEG", 250, [""], SIGNAL.timestamps, np.c_[files.code_column(SIGNAL)]),
     ("emotiv", "Markers", 0, ["MarkerTime", "MarkerValue", "CurrentTime"], TIMES, np.c_[TIMES, CODES, TIMES])],
)  # fmt: skip
def test_odd_marker_streams_in_an_xdf(markers, cli, tmp_path):
    pulse = ("pulse", "EEG", 250, [""], SIGNAL.timestamps, SIGNAL.samples[:, :1])
    path = field.write_streams(tmp_path / "a.xdf", markers, EEG, pulse)
    for flags in ([], ["--markers", markers[0]]):
        assert_decided_alike(cli.trials(path, *flags))


@pytest.mark.parametrize("declared", [0, 500])
def test_an_xdf_with_the_wrong_rate_and_the_remedy(declared, cli, tmp_path):
    path = field.write_streams(tmp_path / "a.xdf", (*EEG[:2], declared, *EEG[3:]), CUES)
    cli.trials(path)
    assert "250" in cli.err and "--rate" in cli.err
    assert_decided_alike(cli.trials(path, "--rate=250"))
    assert not cli.err


def test_brainvision_renamed_in_ansi_or_incomplete(cli, tmp_path):
    names = {"left": "gauche", "right": "côté"}
    files.write_with_mne(
        tmp_path / "old.vhdr", SIGNAL.but(markers=[replace(m, text=names[m.text]) for m in SIGNAL.markers])
    )
    for old in list(tmp_path.iterdir()):
        new = old.rename(old.with_stem("new"))
        if new.suffix != ".eeg":
            new.write_bytes(new.read_text("utf-8").replace("UTF-8", "ANSI").encode("cp1252"))
    path, flags = tmp_path / "new.vhdr", ["--events", "left=gauche,right=côté"]
    assert_decided_alike(cli.trials(path, *flags))
    shutil.copy(tmp_path / "new.eeg", tmp_path / "old.eeg")
    assert "names old.eeg, which is read" in read_recording(path).warnings[0]
    (tmp_path / "old.eeg").unlink()
    for suffix in (".vmrk", ".eeg"):
        path.with_suffix(suffix).unlink()
        assert f"{suffix}, which belongs to new.vhdr, is missing" in cli.refuses("replay", path, *flags)


@pytest.mark.parametrize("kept", [0, 8])
def test_a_gdf_without_events(kept, tmp_path):
    path = files.write_gdf(tmp_path / "a.gdf", SIGNAL.but(markers=[]))
    data = path.read_bytes()
    path.write_bytes(data[: len(data) - 8 + kept])
    assert not recorded(path).markers
    np.testing.assert_allclose(recorded(path).samples, SIGNAL.samples, atol=1e-3)


@pytest.mark.parametrize("name", ["a-epo.fif", "a.set"])
def test_a_file_of_epochs_is_not_called_damaged(name, cli, tmp_path):
    epochs = mne.EpochsArray(np.ones((3, 8, 99)), mne.create_info(list(EIGHT), 250, "eeg"), verbose="error")
    (epochs.save if "fif" in name else epochs.export)(tmp_path / name, verbose="error")
    assert "continuous recording" in cli.refuses("replay", tmp_path / name)


def test_a_foreign_bids_folder(cli, tmp_path):
    stem = tmp_path / "sub-7/ses-a/eeg/sub-7_ses-a_task-mi"
    files.write_edf(stem.with_name(f"{stem.name}_eeg.edf"), SIGNAL.but(markers=[]))
    events = [
        ["onset", "duration", "trial_type"],
        *([one.time, 4, one.text] for one in SIGNAL.markers),
        [1, "n/a", "n/a"],
    ]
    field.lines(stem.with_name(f"{stem.name}_events.tsv"), events, "\t")
    field.lines(tmp_path / "task-mi_channels.tsv", [["name", "type", "status"], ["Pz", "EEG", "bad"]], "\t")
    assert_decided_alike(cli.trials(tmp_path), plan_for(cue_length=4, channels=EIGHT[:7]))
    assert "Pz" in cli.err


def test_the_advice_for_other_formats_leads_to_a_file_that_is_read(cli, tmp_path):
    rows = np.c_[
        1000 * SIGNAL.samples, np.zeros((len(SIGNAL.samples), 3)), files.code_column(SIGNAL), SIGNAL.timestamps
    ]
    easy = field.lines(tmp_path / "a.easy", rows.round().astype(int).tolist(), "\t")
    assert "rename it to .tsv" in cli.refuses("replay", easy)
    assert_decided_alike(cli.trials(easy.rename(easy.with_suffix(".tsv")), "--rate=250", *LABELS, "--markers=12"))
    for name, words in (("a.ov", "CSV File Writer"), ("a.mat", "columns time"), ("a.dat", ".vhdr")):
        assert words in cli.refuses("replay", field.lines(tmp_path / name, ["something"]))
