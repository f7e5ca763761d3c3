"""Every format gives the same decisions, and other programs' files are read as their own readers read them."""

import gzip
import shutil
import sys
from dataclasses import replace

import edfio
import numpy as np
import pytest
import pyxdf
from scipy.io import savemat

from bci_online.common.stream import Block, Channel
from bci_online.recordings import read_recording
from bci_online.recordings.recording import ReadOptions
from tests.support import files
from tests.support.signals import EIGHT, assert_same, chances, decide, plan_for, recorded, simulated

LABELS = ["--labels", ",".join(EIGHT)]


def compressed(path, signal):
    path.write_bytes(gzip.compress(files.write_xdf(path, signal).read_bytes(), 1))


FORMATS = {
    "a.xdf": files.write_xdf, "a.xdfz": compressed, "a.xdf.gz": compressed, "a.edf": files.write_edf,
    "a.bdf": files.write_bdf, "a.csv": files.write_csv, "a.gdf": files.write_gdf, "a.vhdr": files.write_with_mne,
    "a_raw.fif": files.write_with_mne, "a.set": files.write_with_mne, "OpenBCI-RAW.txt": files.write_openbci,
    "BrainFlow-RAW.csv": files.write_brainflow,
}  # fmt: skip


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize("spelling", [str, str.upper])
def test_the_same_signal_gives_the_same_decisions(name, spelling, cli, tmp_path):
    signal, folder = simulated(3, rate=250.0), tmp_path / "Zoë's données"
    FORMATS[name](tmp_path / name, signal)
    folder.mkdir()
    for file in [one for one in tmp_path.iterdir() if one.is_file()]:
        file.rename(folder / (spelling(name) if file.name == name else file.name))
    trials = cli.trials(folder / spelling(name), *LABELS * ("RAW" in name))
    assert [(one["cue"], one["time"]) for one in trials] == [(one.text, one.time) for one in signal.markers]
    assert_same(chances(trials), decide(signal), tolerance=1e-3)


@pytest.mark.parametrize(
    "name", ["gusbamp", "dsi7", "openbci_gui", "eego", "minimal", "clock_resets", "empty_streams", "two_amplifiers"]
)
def test_xdf_is_read_as_pyxdf_reads_it(name, data):
    path = data / "xdf" / f"{name}.xdf"
    ours = read_recording(path, ReadOptions("LSLOutletHS2-EEG" if name == "two_amplifiers" else None))
    streams, _ = pyxdf.load_xdf(path, dejitter_timestamps=False)
    (theirs,) = [one for one in streams if one["info"]["name"] == [ours.info.name]]
    block = Block.joined(list(ours.blocks()))
    np.testing.assert_array_equal(block.samples, theirs["time_series"])
    np.testing.assert_allclose(block.timestamps, theirs["time_stamps"], atol=1e-3, rtol=0)
    assert ours.info.rate == float(theirs["info"]["nominal_srate"][0]) and not ours.warnings
    for stream in [one for one in streams if one["info"]["channel_format"] == ["string"]]:
        markers = [one for one in ours.markers if [one.source] == stream["info"]["name"]]
        assert [one.text for one in markers] == [row[0] for row in stream["time_series"]]
        np.testing.assert_allclose([one.time for one in markers], stream["time_stamps"], atol=1e-3, rtol=0)


@pytest.mark.parametrize(
    "name",
    ["formats/test.vhdr", "formats/asalab_export_bv.vhdr", "formats/ssvep.gdf", "oddball/brain_invaders.edf",
     "eegmmidb/S001/S001R04.edf"],
)  # fmt: skip
def test_info_and_samples_agree_with_mne(name, data, cli):
    import mne

    raw, (info,) = mne.io.read_raw(data / name, verbose="error"), cli.json("info", data / name)
    assert (info["rate"], info["samples"], info["labels"]) == (raw.info["sfreq"], raw.n_times, raw.ch_names)
    assert info["markers"] == raw.annotations.count()
    signal = recorded(data / name)
    np.testing.assert_allclose(signal.samples[:, :8], 1e6 * raw.get_data(range(8)).T, atol=1e-6)
    np.testing.assert_allclose([one.time for one in signal.markers], raw.annotations.onset, atol=1e-5)


@pytest.mark.parametrize(
    ("name", "words"),
    [("xdf/gusbamp.xdf", "--events"), ("xdf/dsi7.xdf", "--events"), ("xdf/openbci_gui.xdf", "--labels cyton-daisy"),
     ("xdf/two_amplifiers.xdf", "--stream"), ("xdf/eego.xdf", "--events"), ("xdf/minimal.xdf", "--labels"),
     ("xdf/clock_resets.xdf", "--labels"), ("xdf/empty_streams.xdf", "--labels"), ("formats/test.vhdr", "--events"),
     ("formats/asalab_export_bv.vhdr", "--events"), ("formats/ssvep.gdf", "Add C3, C4")],
)  # fmt: skip
def test_replay_says_what_a_strangers_file_lacks(name, words, data, cli):
    assert cli("info", data / name)
    assert words in cli.refuses("replay", data / name)


@pytest.mark.parametrize(
    ("name", "flags", "count"),
    [("xdf/gusbamp.xdf", ["--events", "left=switch,3,0,2,right=switch,3,1,2"], 30),
     ("xdf/openbci_gui.xdf", ["--labels", "cyton-daisy", "--events", "left=1,right=2.0"], 40),
     ("formats/asalab_export_bv.vhdr", ["--events", "left=s10,right=Stimulus/s11"], 6)],
)  # fmt: skip
def test_replay_decodes_it_once_that_is_given(name, flags, count, data, cli):
    trials = cli.trials(data / name, *flags)
    assert len(trials) == count and np.isfinite(chances(trials)).mean() > 0.9


def test_a_discontinuous_edf_keeps_its_gap(tmp_path):
    whole = files.write_edf(tmp_path / "a.edf", simulated()).read_bytes()
    header, record = 256 * 10, (len(whole) - 256 * 10) // 46
    cut = whole[: header + 16 * record] + whole[header + 17 * record :]
    (tmp_path / "b.edf").write_bytes(cut.replace(b"EDF+C", b"EDF+D").replace(b"46      ", b"45      ", 1))
    assert recorded(tmp_path / "b.edf").timestamps[16 * 125 - 1 : 16 * 125 + 1].tolist() == [15.992, 17.0]


def test_edf_gives_its_participant_and_leaves_out_slower_signals(tmp_path):
    signals = [edfio.EdfSignal(np.arange(2.0 * rate), rate, label=name) for name, rate in (("C3", 128), ("SpO2", 1))]
    edfio.Edf(signals, patient=edfio.Patient(code="P07"), annotations=[]).write(tmp_path / "a.edf")
    recording = read_recording(tmp_path / "a.edf")
    assert (recording.participant, recording.info.labels) == ("P07", ("C3",)) and "SpO2" in recording.warnings[0]


def test_another_programs_xdf_that_was_cut_short_replays_up_to_the_cut(cli, tmp_path):
    whole = files.write_xdf(tmp_path / "a.xdf", simulated()).read_bytes()
    (tmp_path / "b.xdf").write_bytes(whole[: len(whole) // 2])
    trials = cli.trials(tmp_path / "b.xdf")
    assert "cut short" in cli.err
    assert_same(chances(trials), decide(simulated())[:3])


def test_the_error_names_the_extra_where_mne_is_absent(cli, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "mne", None)
    assert ".[formats]" in cli.refuses("info", files.write_gdf(tmp_path / "a.gdf", simulated(3)))


def test_competition_2a_loads_from_files_in_its_layout(cli, tmp_path):
    """We do not have the data set, so these are simulated files with its names, channels and codes."""
    names = "Fz FC3 FC1 FCz FC2 FC4 C5 C3 C1 Cz C2 C4 C6 CP3 CP1 CPz CP2 CP4 P1 Pz P2 POz Fp1 Fpz Fp2"
    signal = simulated(4, rate=250.0, electrodes=tuple(names.split()))
    labels = ["EEG-Fz", *(f"EEG-{n}" for n in range(21)), "EOG-left", "EOG-central", "EOG-right"]
    nameless = signal.but(info=replace(signal.info, channels=tuple(map(Channel, labels))))
    files.write_gdf(tmp_path / "A01T.gdf", nameless)
    expected = decide(signal.columns(range(22)), plan_for(cue_length=4))  # that set's imagery lasts 4 s
    assert_same(chances(cli.trials(tmp_path / "A01T.gdf")), expected, tolerance=1e-4)
    files.write_gdf(tmp_path / "A01E.gdf", nameless, codes=[783] * 4)
    assert "A01E.mat" in cli.refuses("replay", tmp_path / "A01E.gdf")
    savemat(tmp_path / "A01E.mat", {"classlabel": [[2], [4], [1], [3]]})
    assert [one["cue"] for one in cli.trials(tmp_path / "A01E.gdf")] == ["right", "left"]


def test_a_physionet_run_needs_no_flags_and_is_never_scored_under_the_wrong_names(data, cli, tmp_path):
    feet = data / "eegmmidb/S001/S001R06.edf"
    lines = cli.json("replay", feet)
    assert {one["cue"] for one in lines if "cue" in one} == {"fists", "feet"}
    assert lines[-1]["in_training_data"] and "inflated" in cli.err
    for flags in (["--paradigm", "left-right"], ["--events", "left=T1,right=T2"], [feet.with_name("S001R04.edf")]):
        assert "fists-feet" in cli.refuses("replay", feet, *flags)
    assert '"T1"' in cli.refuses("replay", shutil.copy(feet, tmp_path / "renamed.edf"))
