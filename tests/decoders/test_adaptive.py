"""The default decoder's phases, tasks, evidence and learning. The signal is simulated: this shows plumbing only."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bci_online.common.errors import InputError
from bci_online.decoders.adaptive.phases import epoch_spec
from bci_online.decoders.adaptive.readout import coupled, pairs_of
from bci_online.engine.events import Evidence, Trial
from bci_online.engine.plan import make_plan
from bci_online.paradigm.definition import Timing
from bci_online.settings.definition import Settings
from bci_online.study.training import fit, leaving_each_out, summarise_trials
from tests.support.files import write_xdf
from tests.support.models import observed
from tests.support.signals import EIGHT, TASKS, accuracy, chances, decide, plan_for, run, simulated, trials_of


def trained(signals, **settings):
    plan = make_plan(Settings(cue_length=4, **settings), for_training=True)
    summaries = [summarise_trials(observed(signal, plan), plan, EIGHT) for signal in signals]
    return replace(plan, model=fit(summaries, plan, EIGHT)), summaries


@pytest.mark.parametrize("task", TASKS)
def test_the_shipped_model_does_each_task_and_its_last_evidence_is_the_decision(task):
    events = run(simulated(18, task, spacing=10), plan_for(paradigm=task, cue_length=4, learn=True), continuous=True)
    trials = trials_of(events)
    assert len(trials) == 18 and accuracy(trials) > 0.75
    ordered = [event for event in events if isinstance(event, Trial | Evidence)]
    for trial in trials:
        own = [event for event in ordered if isinstance(event, Evidence) and event.index == trial.index]
        assert len(own) > 25 and own[-1].probabilities == trial.probabilities
        assert ordered[ordered.index(trial) - 1] is own[-1]
        assert own[-1].time - trial.time == pytest.approx(6.6, abs=0.05)


def test_with_no_known_end_it_decides_at_three_seconds():
    events = run(simulated(), continuous=True)
    last = {event.index: event.time for event in events if isinstance(event, Evidence)}
    assert [last[trial.index] - trial.time for trial in trials_of(events)] == pytest.approx([3] * 6, abs=0.05)


@pytest.mark.parametrize("lost", [(0.3, 1.5), (1.4, 4.3), (4.5, 6.7), (0.3, 4.3)])
def test_a_trial_that_lost_phases_is_decided_from_the_others_with_less_confidence(lost):
    signal, plan = simulated(8, spacing=10), plan_for(cue_length=4)
    onset = signal.markers[5].time
    whole, damaged = (
        trials_of(run(one, plan))[5] for one in (signal, signal.rows(~signal.during(*np.add(onset, lost))))
    )
    assert damaged.decision == damaged.cue and damaged.probabilities[whole.cue] < whole.probabilities[whole.cue]


@given(st.floats(-1, 5), st.floats(0.21, 10))
def test_a_paradigms_own_window_is_read_exactly(start, length):
    spec = epoch_spec(Timing(window=(start, start + length)))
    spans = list(spec.intervals(4.0).values())
    assert not spec.uses_end and (spans[0][0], spans[-1][1]) == spec.window
    assert sum(stop - begin for begin, stop in spans) == pytest.approx(length)


@given(st.lists(st.floats(0.01, 1), min_size=2, max_size=5))
def test_pairs_that_agree_are_coupled_exactly(weights):
    truth = np.array(weights) / sum(weights)
    first, second = pairs_of(len(truth)).T
    np.testing.assert_allclose(coupled(np.log(truth[second] / truth[first]), len(truth)), truth)


def test_the_model_does_not_grow_and_leaving_out_is_a_subtraction():
    signals = [simulated(8, seed=seed) for seed in (1, 2, 3)]
    (all_three, summaries), (two, _) = trained(signals), trained(signals[1:])
    subtracted = fit(next(leaving_each_out(summaries, all_three)), all_three, EIGHT)
    for key, array in two.model.arrays.items():
        assert all_three.model.arrays[key].shape == array.shape
        np.testing.assert_allclose(subtracted.arrays[key], array, atol=1e-6)


def test_a_model_trained_on_meaningless_labels_claims_little():
    def shuffled(signal, seed):
        texts = np.random.default_rng(seed).permutation([marker.text for marker in signal.markers])
        return signal.but(markers=[replace(m, text=str(text)) for m, text in zip(signal.markers, texts, strict=True)])

    def sureness(plan):
        return np.abs(decide(simulated(12, "fists-feet", seed=9), plan) - 0.5).mean()

    signals = [simulated(24, "fists-feet", seed=seed) for seed in (1, 2, 3)]
    idle = [simulated(24, "fists-feet", seed=seed, obeys=False) for seed in (1, 2, 3)]
    assert sureness(trained(signals, paradigm="fists-feet")[0]) > 0.4
    assert sureness(trained([shuffled(one, 0) for one in idle], paradigm="fists-feet")[0]) < 0.15


def test_a_class_that_the_model_never_saw_is_refused():
    plan, _ = trained([simulated(8)], paradigm="left-right-feet")
    with pytest.raises(InputError, match="no trial of feet"):
        run(simulated(), plan)


def test_learning_discovers_a_person_who_is_unlike_the_population():
    signal = simulated(40, "fists-feet")
    names = {"fists": "left", "feet": "right"}
    signal = signal.but(markers=[replace(marker, text=names[marker.text]) for marker in signal.markers])
    without, learning = (trials_of(run(signal, plan_for(cue_length=4, learn=learn)))[20:] for learn in (False, True))
    assert accuracy(learning) >= 0.9 > 0.8 > accuracy(without)


def test_a_profile_carries_all_that_was_learned(cli, tmp_path):
    first, second = (write_xdf(tmp_path / f"{seed}.xdf", simulated(8, "left-right-rest", seed=seed)) for seed in (1, 2))
    flags = ["--paradigm", "left-right-rest", "--cue-length", 4]
    cli("replay", first, *flags, "--learn", "--profile", "P")
    fresh, remembered = (chances(cli.trials(second, *flags, *more)) for more in ([], ["--profile", "P"]))
    assert np.abs(fresh - remembered).max() > 0.005


def test_a_result_far_below_chance_says_that_the_sides_may_be_swapped(cli, tmp_path):
    path = write_xdf(tmp_path / "a.xdf", simulated(12))
    assert "left and right may be swapped" in cli("replay", path, "--events", "left=right,right=left")
    assert "swapped" not in cli("replay", path)


def test_with_three_classes_the_report_gives_each_pair_and_the_best(cli, tmp_path):
    signal = simulated(18, "left-right-rest")
    names = {"rest": "feet"}  # this person's feet do nothing, and their hands work
    signal = signal.but(
        markers=[replace(marker, text=names.get(marker.text, marker.text)) for marker in signal.markers]
    )
    path, report = write_xdf(tmp_path / "a.xdf", signal), tmp_path / "r.html"
    pairs = cli.json("replay", path, "--paradigm", "left-right-feet", "--report", report)[-1]["pairs"]
    assert [(pair["classes"], pair["trials"]) for pair in pairs] == [
        (["left", "right"], 12), (["left", "feet"], 12), (["right", "feet"], 12),
    ]  # fmt: skip
    text = report.read_text(encoding="utf-8")
    assert "The best pair to try is left or right" in text and "flatters" in text
