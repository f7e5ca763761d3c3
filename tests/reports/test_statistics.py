"""A session's figures, against SciPy, scikit-learn and cases that can be worked out on paper."""

import numpy as np
import pytest
from scipy import stats
from sklearn import metrics

from bci_online.engine.events import Trial
from bci_online.paradigm.toml_file import load_paradigm
from bci_online.reports import statistics

ODDBALL = load_paradigm("oddball")


def test_the_designs_example_counts_an_undecided_trial_as_wrong():
    cues = ["left", "right"] * 22 + ["left"]
    trials = [Trial(n, n, cue, cue if n < 31 else None if n == 44 else cues[n + 1]) for n, cue in enumerate(cues)]
    figures = statistics.summarise(trials, load_paradigm())
    theirs = stats.binomtest(31, 45, 23 / 45, "greater")
    assert (figures["trials"], figures["scored"], figures["correct"], figures["accuracy"]) == (45, 44, 31, 31 / 45)
    assert figures["p_value"] == pytest.approx(theirs.pvalue)
    assert figures["interval"] == pytest.approx(tuple(stats.binomtest(31, 45).proportion_ci(method="wilson")))
    assert figures["kappa"] == pytest.approx(metrics.cohen_kappa_score(cues, [str(one.decision) for one in trials]))


def detections(labels, scores):
    names = ODDBALL.classes
    return [
        Trial(0, 0, names[label], names[int(p > 0.5)], {names[0]: 1 - p, names[1]: p})
        for label, p in zip(labels, scores, strict=True)
    ]


def test_always_saying_standard_does_not_beat_chance():
    figures = statistics.summarise(detections([0] * 600 + [1] * 100, [0.1] * 700), ODDBALL)
    assert (figures["auc"], figures["f1"]) == (0.5, 0) and min(figures["p_value"], figures["auc_p_value"]) > 0.4


def test_auc_and_f1_agree_with_scikit_learn():
    random = np.random.default_rng(0)
    labels = (random.random(200) < 0.2).astype(int)
    scores = (0.8 * random.random(200) + 0.2 * labels).round(2)
    figures = statistics.summarise(detections(labels, scores), ODDBALL)
    assert figures["auc"] == pytest.approx(metrics.roc_auc_score(labels, scores))
    assert figures["f1"] == pytest.approx(metrics.f1_score(labels, scores > 0.5))


def test_the_chance_bound():
    assert (statistics.chance_bound(40), statistics.chance_bound(5)) == (26 / 40, 1) and statistics.chance_bound(4) > 1


def test_the_auc_that_is_needed_is_where_its_test_turns_significant():
    bound, standards = statistics.needed_to_beat_chance(70, ODDBALL), np.arange(60.0)
    for shift in range(30, 50):
        area, p = statistics.auc(standards, np.full(10, shift - 0.5))
        assert (p < 0.05) == (area > bound)


def test_paired_tests_are_corrected_for_their_number():
    reference, better = np.zeros(8), np.arange(1.0, 9)
    assert statistics.paired_p_values(reference, [better, reference]) == [2 * 2 / 2**8, 1]


def test_corrected_p_values_keep_their_order_and_stop_at_one():
    reference, better, mixed = np.zeros(8), np.arange(1.0, 9), np.array([1.0, -2, -3, 4, 5, -6, -7, 8])
    assert statistics.paired_p_values(reference, [mixed, better, better, mixed]) == [1, 8 / 2**8, 8 / 2**8, 1]


def decided(cue, calibration=False, **probabilities):
    return Trial(0, 0, cue, max(probabilities, key=probabilities.get), probabilities, calibration=calibration)


def test_go_and_calibration_trials_count_in_no_figure():
    cued = [decided("left", left=0.8, right=0.2), decided("right", left=0.8, right=0.2)]
    others = [decided(None, left=0.8, right=0.2), decided("left", calibration=True, left=0.8, right=0.2)]
    alone = statistics.summarise(cued, load_paradigm())
    assert statistics.summarise(others + cued, load_paradigm()) == alone | {"calibration": 1}


@pytest.mark.parametrize(("each", "swapped"), [(3, None), (4, ["left", "right"])])
def test_sides_are_called_swapped_only_when_so_many_errors_are_no_accident(each, swapped):
    wrong = [decided("left", left=0.2, right=0.8), decided("right", left=0.8, right=0.2)] * each
    figures = statistics.summarise(wrong, load_paradigm())
    assert (figures["accuracy"], figures["p_value"], figures.get("swapped")) == (0, 1, swapped)
    assert "pairs" not in figures


def test_a_pair_is_judged_between_its_two_classes_alone():
    trials = [
        decided("left", left=0.3, right=0.1, feet=0.6),
        decided("right", left=0.1, right=0.6, feet=0.3),
        decided("feet", left=0.5, right=0.1, feet=0.4),
        Trial(0, 0, "right", None),
    ]
    pairs = statistics.summarise(trials, load_paradigm("left-right-feet"))["pairs"]
    assert [(*one["classes"], one["trials"], one["accuracy"]) for one in pairs] == [
        ("left", "right", 3, 2 / 3),
        ("left", "feet", 2, 0),
        ("right", "feet", 3, 2 / 3),
    ]


@pytest.mark.parametrize(("least", "gaps"), [(10, [-0.1, 0.4]), (15, [0.15]), (99, [0.15])])
def test_calibration_gaps_are_the_claimed_probability_less_the_accuracy(least, gaps):
    modest = [decided(cue, left=0.6, right=0.4) for cue in ["left"] * 7 + ["right"] * 3]
    boastful = [decided(cue, left=0.1, right=0.9) for cue in ["left", "right"] * 5]
    assert statistics.calibration_gaps(boastful + modest, least) == pytest.approx(gaps)
