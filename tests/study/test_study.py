"""Grouping, protocols and output, on simulated people."""

import shutil

import pytest

from bci_online.engine.events import Command
from bci_online.study.self_paced import score_commands
from tests.support.commands import of_type
from tests.support.files import write_edf, write_xdf
from tests.support.signals import simulated

ONE_JOB = ("--jobs", 1)


@pytest.fixture
def people(tmp_path):
    for seed, name in enumerate(("ann", "bo", "cy")):
        write_xdf(tmp_path / "people" / name / "day1" / "run.xdf", simulated(16, seed=seed))
    (tmp_path / "people" / "notes.txt").write_text("Bo sneezed.")
    return tmp_path / "people"


def test_people_are_told_apart_by_id_then_file_name_then_folder(cli, tmp_path):
    write_xdf(tmp_path / "x" / "S003R04.xdf", simulated(seed=1), participant="P9")
    write_edf(tmp_path / "x" / "S005R04.edf", simulated(seed=2))
    write_edf(tmp_path / "x" / "a.edf", simulated(seed=3))
    assert list(cli.json("evaluate", tmp_path, *ONE_JOB)[-1]["subjects"]) == ["P9", "S005", "x"]
    assert "P9 (1), S005 (1), x (1)" in cli.err


def test_an_ambiguous_grouping_is_refused(people, cli):
    copy = shutil.copytree(people / "ann", people / "dee")
    assert "belongs to both ann and dee" in cli.refuses("evaluate", people)
    shutil.rmtree(copy)
    write_xdf(people / "loose.xdf", simulated(seed=7))
    assert "loose.xdf" in cli.refuses("evaluate", people)


def test_one_persons_sessions_are_not_taken_for_people(people, cli):
    write_xdf(people / "ann" / "day2" / "run.xdf", simulated(seed=7))
    assert "only ann" in cli.refuses("evaluate", people / "ann")


def test_several_decoders_are_compared_on_the_same_trials(people, cli, tmp_path):
    flags = ["--decoder", "adaptive,trans,laterality", "--calibration", 8, "--plot", tmp_path / "a.png", *ONE_JOB]
    lines = cli.json("evaluate", people, *flags)
    assert {line["trials"] for line in of_type(lines, "subject")} == {8}
    assert [line["decoders"][1] for line in of_type(lines, "comparison")] == ["trans", "laterality"]
    assert lines[-1]["type"] == "evaluation" and lines[-1]["simulated"]
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert "kappa" in cli("evaluate", people, *ONE_JOB)


@pytest.mark.parametrize(
    ("flags", "tested", "trials"),
    [(["--protocol", "split", "--train-people", 2], ["cy"], 16), (["--protocol", "within"], ["ann", "bo", "cy"], 8),
     (["--last", 5], ["ann", "bo", "cy"], 5), (["--protocol", "curve", "--sizes", "8,12"], ["ann", "bo", "cy"], 4)],
)  # fmt: skip
def test_the_protocols(flags, tested, trials, people, cli, tmp_path):
    lines = cli.json("evaluate", people, "--decoder", "csp", *flags, "--plot", tmp_path / "a.svg", *ONE_JOB)
    assert [(line["subject"], line["trials"]) for line in of_type(lines, "subject")] == [
        (name, trials) for name in tested
    ]
    assert len(of_type(lines, "evaluation")) == 1 + ("curve" in flags)


def test_the_transfer_comparison_uses_only_earlier_sessions_as_ones_own(cli, tmp_path):
    for seed, folder in enumerate(("ann/session1", "ann/session2", "bo/session1")):
        write_xdf(tmp_path / folder / "run.xdf", simulated(100, "oddball", seed=seed))
    flags = [
        "--decoder",
        "filter-transfer",
        "--option",
        "m=2",
        "--sizes",
        "7,56",
        "--plot",
        tmp_path / "a.png",
        *ONE_JOB,
    ]
    rows = of_type(cli.json("evaluate", tmp_path, *flags), "transfer")
    assert {row["session"] for row in rows if row["setting"] == "own"} == {"ann/session2"}
    assert len(rows) == 2 * 10 and all((row["f1"] is None) == (row["calibration"] == 7) for row in rows)


def test_self_paced_evaluation_gives_later_commands_at_higher_thresholds(people, cli):
    rows = cli.json("evaluate", people, "--self-paced", *ONE_JOB)
    assert rows[0]["hit_rate"] > 0.7 and rows[0]["delay"] < rows[-1]["delay"]


def test_commands_are_scored_by_the_first_in_each_trial():
    commands = [
        Command(time, name, 1)
        for time, name in ((10.2, "left"), (12, "left"), (14, "right"), (22, "left"), (26, "left"))
    ]
    counts, delays = score_commands(commands, [(10, "left"), (20, "right"), (30, "left")], imagery=4, seconds=40)
    assert (counts, delays) == ({"trials": 3, "hits": 1, "wrong": 1, "false": 2, "rest_ms": 26_500}, [2])


def test_a_trained_model_knows_its_data_and_is_tied_to_its_montage(people, cli, tmp_path):
    model, run = tmp_path / "m.npz", people / "ann/day1/run.xdf"
    cli("train", people, "--decoder", "sob", "--out", model, *ONE_JOB)
    (info,) = cli.json("info", model)
    assert (info["decoder"], info["people"], info["trials"], info["simulated"]) == (
        "sob",
        ["ann", "bo", "cy"],
        48,
        True,
    )
    assert cli.json("replay", shutil.copy(run, tmp_path / "renamed.xdf"), "--model", model)[-1]["in_training_data"]
    assert "bci-online train" in cli.refuses("replay", run, "--decoder", "sob")
    assert "left alone" in cli.refuses("train", people, "--out", run)
