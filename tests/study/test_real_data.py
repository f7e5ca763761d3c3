"""Accuracy on real people whom the model never saw. The floors sit about a noise margin under what is measured."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import resample_poly

from bci_online.dsp.montage import electrode_columns
from bci_online.engine.stake import Stake
from bci_online.recordings.recording import ReadOptions
from bci_online.reports.statistics import calibration_gaps
from bci_online.settings.definition import Settings
from bci_online.study.dataset import find
from bci_online.study.evaluation import Protocol, evaluate
from bci_online.study.parallel import each
from bci_online.study.training import fit, summarise_person
from tests.support.commands import of_type
from tests.support.remember import remember_what_is_read
from tests.support.signals import EIGHT, accuracy, recorded, run, trials_of

ELEVEN = ("FC5", "FC1", "FC2", "FC6", "C3", "Cz", "C4", "CP5", "CP1", "CP2", "CP6")


def sharing(group):
    """Tests of one group run in one process, and read the people once."""
    return pytest.mark.xdist_group(group)


@pytest.fixture(autouse=True)
def remembering(monkeypatch):
    remember_what_is_read(monkeypatch)


def study(data, **choices):
    return find([data / "eegmmidb"], Settings(**choices), ReadOptions())


def share_verified_with_shuffled_labels(result, shuffles=30):
    random, verified = np.random.default_rng(0), []
    for trials in [*result.trials.values()] * shuffles:
        stake, held = Stake(2), False
        for trial, label in zip(trials, random.permutation([one.cue == "right" for one in trials]), strict=True):
            stake.bet(trial.probabilities and np.array([*trial.probabilities.values()]), int(label))
            held |= stake.verified
        verified.append(held)
    return np.mean(verified)


@pytest.mark.parametrize(
    ("choices", "floor"),
    [pytest.param({}, 0.73, marks=sharing("motor")), pytest.param({"channels": EIGHT}, 0.70, marks=sharing("eight")),
     ({"channels": ("C3", "Cz", "C4")}, 0.61), pytest.param({"paradigm": "fists-feet"}, 0.71, marks=sharing("feet")),
     ({"channels": ("C3", "C4", "P3", "P4", "T7", "T8", "Oz")}, 0.62),
     ({"paradigm": "left-right-feet", "channels": ELEVEN}, 0.55)],
    ids=["motor", "eight", "three", "fists-feet", "an odd montage", "three classes"],
)  # fmt: skip
def test_adaptive_is_accurate_decisive_and_honest_about_its_confidence(choices, floor, data):
    people = study(data, **choices)
    (result,) = evaluate(people, people.plan, Protocol())
    trials = [one for some in result.trials.values() for one in some]
    assert len(result.trials) == 20 and result.mean("balanced_accuracy") >= floor
    assert np.mean([one.decision is None for one in trials]) < 0.01
    assert np.abs(calibration_gaps(trials, least=400)).max() < 0.05
    if not choices:
        assert share_verified_with_shuffled_labels(result) <= 0.05


def test_right_against_rest_in_another_laboratory(data, cli):
    lines = cli.json("evaluate", data / "grasp", "--paradigm=right-rest", "--protocol=pretrained")
    assert lines[-1]["accuracy"] >= 0.66


def test_sob_on_fists_and_feet(data, cli):
    lines = cli.json("evaluate", data / "eegmmidb", "--paradigm", "fists-feet", "--decoder", "sob")
    assert lines[-1]["accuracy"] >= 0.63


@sharing("eight")
def test_the_controls(data, cli):
    flags = ["evaluate", data / "eegmmidb", "--channels", ",".join(EIGHT), "--control"]
    assert 0.45 < cli.json(*flags, "shuffled-labels")[-1]["accuracy"] < 0.55
    assert cli.json(*flags, "shuffled-order")[-1]["accuracy"] > 0.65
    for control in ("repeats", "one-class", "unknown-end"):
        assert cli.json(*flags, control)[-1]["accuracy"] > 0.66


@sharing("feet")
def test_learning_lifts_the_last_fists_and_feet_trials(data, cli):
    lines = cli.json("evaluate", data / "eegmmidb", "--paradigm", "fists-feet", "--learn", "--last", 22)
    assert np.mean([lines[-1]["subjects"][name] for name in ("S001", "S004", "S015", "S042")]) >= 0.88


@sharing("motor")
def test_choices_can_be_relied_on(data, cli):
    result = cli.json("evaluate", data / "eegmmidb", "--confidence", 0.9)[-1]
    assert len(result["verified"]) >= 10 and result["accuracy"] >= 0.93
    assert result["trials_per_choice"] <= 3.5 and result["no_answer_rate"] <= 0.1
    assert result["unverified"]["accuracy"] < result["accuracy"]


def cheap_amplifier(paths, seed):
    """One person's runs on 11 electrodes at 125 Hz, with timestamps that step back and a quarter of it lost."""
    random, runs = np.random.default_rng(seed), [recorded(path) for path in paths]
    starts = np.cumsum([0, *(len(one.timestamps) / 160 for one in runs)])
    signal = (
        runs[0]
        .but(
            samples=np.concatenate([one.samples for one in runs]),
            markers=[
                replace(marker, time=marker.time + start)
                for one, start in zip(runs, starts, strict=False)
                for marker in one.markers
            ],
        )
        .columns([electrode_columns(runs[0].info)[name] for name in ELEVEN])
    )
    samples = resample_poly(signal.samples, 25, 32)
    count = len(samples)
    stamps = np.arange(count) / 125 + random.uniform(0, 0.04, count // 10 + 1).repeat(10)[:count]
    lengths = random.integers(1, 25, count)
    keep = (random.random(count) > 0.25).repeat(lengths)[:count]
    return signal.but(info=replace(signal.info, rate=125.0), samples=samples, timestamps=stamps).rows(keep)


def test_adaptive_holds_on_a_cheap_lossy_amplifier(data):
    people = study(data, channels=ELEVEN)
    plan, channels = people.plan, people.electrodes(people.plan)
    summaries = [
        one for one, _ in each(summarise_person, [(one, plan, channels, people.read) for one in people.people], "", 1)
    ]
    trials = []
    for index, person in enumerate(people.people):
        unseen = replace(plan, model=fit(summaries[:index] + summaries[index + 1 :], plan, channels))
        trials += trials_of(run(cheap_amplifier([one.path for one in person.runs], index), unseen))
    decided = np.mean([one.decision is not None for one in trials])
    print(f"accuracy {accuracy(trials):.1%}, decided {decided:.1%} of {len(trials)}")
    assert len(trials) >= 880 and decided > 0.95 and accuracy(trials) > 0.67


def test_evaluate_decides_exactly_as_train_and_replay_do(data, cli, tmp_path):
    folders = [data / "eegmmidb" / name for name in ("S001", "S002", "S007", "S008")]
    cli("train", *folders[1:], "--out", tmp_path / "m.npz")
    runs = [folders[0] / f"S001R{number:02}.edf" for number in (4, 8, 12)]
    lines = cli.json("replay", *runs, "--model", tmp_path / "m.npz")
    people = find(folders, Settings(), ReadOptions())
    evaluated = evaluate(people, people.plan, Protocol(), jobs=1)[0].trials["S001"]
    assert [one["probabilities"] for one in of_type(lines, "trial")] == [
        pytest.approx(one.probabilities) for one in evaluated
    ]
    assert "in_training_data" not in lines[-1]


def test_a_muse_model_carries_over_to_the_next_session(data, cli, tmp_path):
    folder, model = data / "oddball/muse/subject1", tmp_path / "m.npz"
    cli("train", folder / "session1", "--paradigm", "oddball", "--events", "standard=1,target=2", "--out", model)
    assert cli.json("replay", *sorted((folder / "session2").glob("*.csv")), "--model", model)[-1]["auc"] >= 0.72


def test_brain_invaders_after_calibration(data, cli):
    summary = cli.json("replay", data / "oddball/brain_invaders.edf", "--paradigm", "oddball", "--calibration", 384)[-1]
    assert summary["auc"] >= 0.88 and (summary["calibration"], summary["trials"]) == (384, 384)
