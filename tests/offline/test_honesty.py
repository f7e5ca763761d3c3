"""A replay says so wherever its result would look better than it is."""

import pylsl
import pytest

from tests.support import files
from tests.support.commands import wait_for
from tests.support.signals import EIGHT, simulated


@pytest.mark.parametrize("way", [["--learn"], ["--decoder", "csp", "--calibration", 8]])
def test_a_profile_knows_the_recordings_that_it_learned_from(way, cli, tmp_path):
    first, other = (files.write_xdf(tmp_path / f"{seed}.xdf", simulated(12, seed=seed)) for seed in (0, 1))
    assert "in_training_data" not in cli.json("replay", first, *way, "--profile", "P")[-1]
    assert cli.json("replay", first, *way[:2], "--profile", "P")[-1]["in_training_data"] and "inflated" in cli.err
    assert "in_training_data" not in cli.json("replay", other, *way[:2], "--profile", "P")[-1]


def test_a_profile_learns_a_live_session_once(cli, tmp_path, home):
    flags = ["--learn", "--profile", "P"]
    cli("serve", "--source", "demo", "--speed", 30, "--duration", 30, "--record", tmp_path / "a.xdf", *flags)
    (profile,) = home.glob("profiles/*/*")
    before = profile.read_bytes()
    assert "in_training_data" not in cli.json("replay", tmp_path / "a.xdf")[-1]  # it embeds the profile of before
    assert cli.json("replay", tmp_path / "a.xdf", *flags)[-1]["in_training_data"] and profile.read_bytes() == before


def test_a_calibration_that_did_not_finish_says_that_no_profile_is_saved(cli, tmp_path):
    path = files.write_xdf(tmp_path / "a.xdf", simulated())
    cli("replay", path, "--decoder", "csp", "--calibration", 20, "--duration", 20, "--profile", "P")
    assert "not saved" in cli.err


def test_a_stored_filter_never_serves_the_recording_that_it_came_from(cli, tmp_path):
    path = files.write_xdf(tmp_path / "a.xdf", simulated(70, "oddball"))
    flags = ["--decoder", "filter-transfer", "--calibration", 49, "--participant", "P"]
    cli("replay", path, *flags, "--keep-filter")
    assert "no filter from this participant" in cli.refuses("replay", path, *flags, "--option", "setting=own")


def test_slips_that_would_flatter_or_mislead_are_named(cli, tmp_path):
    path = files.write_csv(tmp_path / "a.csv", simulated())
    for flags, words in (
        ([], None),
        (["--events", "right=rihgt"], 'no marker means right. Found: "'),
        ([path], "given twice"),
        (["--rate", 250], "declares 250 Hz but delivers 125"),
    ):
        cli("replay", path, *flags)
        assert words in cli.err if words else not cli.err


@pytest.mark.parametrize(("idle", "left"), [("", "0"), ("", "-1"), ("0.0", "-1"), ("-1", "0")])
def test_zero_and_minus_one_can_be_markers(idle, left, cli, tmp_path):
    signal = simulated()
    head, *rows = files.csv_rows(signal)
    rows = [[*row[:-1], {"": idle, "left": left, "right": "1"}[row[-1]]] for row in rows]
    (tmp_path / "a.csv").write_text("".join(",".join(row) + "\n" for row in [head, *rows]))
    trials = cli.trials(tmp_path / "a.csv", "--events", f"left={left},right=1")
    assert [one["cue"] for one in trials] == [one.text for one in signal.markers]


def test_a_live_cue_from_the_future_is_reported(amplifier, spawn):
    sender = amplifier(EIGHT, markers="cues").stream(simulated().samples)
    service = spawn("serve", "--json")
    sender.await_consumer()
    wait_for(lambda: "streaming" in service.states)
    sender.markers.push_sample(["left"], pylsl.local_clock() + 300)
    wait_for(lambda: "300 s ahead" in "".join(service.err))


def test_a_marker_stream_that_appears_later_and_is_not_read_is_reported(amplifier, spawn):
    sender = amplifier(EIGHT, markers="idle").stream(simulated().samples)
    service = spawn("serve", "--json")
    sender.await_consumer()
    amplifier(1, kind="Position", name="screen", markers="stimuli")
    wait_for(lambda: '"stimuli" (Markers) is not read' in "".join(service.err))
