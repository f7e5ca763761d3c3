"""What every decoder must do. The signal is simulated: this shows plumbing, never accuracy."""

from dataclasses import replace

import numpy as np
import pytest

from bci_online.decoders import DECODERS
from bci_online.decoders.model import load_model
from bci_online.reports.statistics import summarise
from tests.support.models import fitted_plan, signal_for
from tests.support.signals import accuracy, assert_same, decide, run, simulated, trials_of

pytestmark = pytest.mark.xdist_group("decoders")
every_decoder = pytest.mark.parametrize("name", DECODERS)


@every_decoder
def test_it_recovers_a_planted_effect_in_a_new_person(name):
    plan = fitted_plan(name)
    figures = summarise(trials_of(run(signal_for(name, 9), plan)), plan.paradigm)
    assert figures.get("auc", figures["accuracy"]) >= 0.75


@every_decoder
def test_it_is_causal_and_independent_of_chunking_unit_and_order(name):
    signal, plan = signal_for(name, 9), fitted_plan(name)
    whole = decide(signal, plan)
    cut = decide(signal.rows(slice(2 * len(signal.timestamps) // 3)), plan)
    assert_same(cut, whole[: len(cut)])
    assert_same(decide(signal, plan, sizes=[37, 0, 301, 2]), whole)
    volts = signal.but(samples=(signal.samples + 4000) * 1e-6).columns([3, 1, 7, 0, 2, 6, 5, 4])
    assert_same(decide(volts, plan), whole, tolerance=1e-4)


@every_decoder
def test_it_survives_saving_and_a_dead_channel(name, tmp_path):
    signal, plan = signal_for(name, 9), fitted_plan(name)
    plan.model.save(tmp_path / "model.npz")
    with np.load(tmp_path / "model.npz", allow_pickle=False) as arrays:
        assert all(array.dtype != object for array in arrays.values())
    loaded = replace(plan, model=load_model(tmp_path / "model.npz"))
    assert_same(decide(signal, loaded), decide(signal, plan), tolerance=0)
    samples = signal.samples.copy()
    samples[len(samples) // 2 :, 0] = 0
    assert np.isfinite(decide(signal.but(samples=samples), plan)[-5:]).all()


@pytest.mark.parametrize("name", ["sob", "ar", "psd", "sisae", "fbcsp"])
def test_a_model_works_at_another_rate(name):
    assert accuracy(trials_of(run(simulated(24, rate=500.0, seed=9), fitted_plan(name)))) >= 0.7


@pytest.mark.parametrize("classifier", ["qda", "gmm", "svm"])
def test_each_classifier_can_follow_csp(classifier):
    assert accuracy(trials_of(run(signal_for("csp", 9), fitted_plan("csp", classifier=classifier)))) >= 0.75


can_calibrate = pytest.mark.parametrize("name", [name for name in DECODERS if name not in ("laterality", "pool")])


@can_calibrate
def test_it_takes_over_after_the_fewest_calibration_trials(name):
    plan = fitted_plan(name)
    count, alone = 42 if plan.paradigm.kind.detection else 6, plan.method.calibration == "instead"
    plan = replace(plan.with_settings(calibration=count), model=None if alone else plan.model)
    signal = signal_for(name, 9)
    trials = trials_of(run(signal.but(markers=signal.markers[: count + 2]), plan))
    assert [bool(one.decision) for one in trials[count - 1 :]] == [False, True, True]


@can_calibrate
def test_calibrated_it_decides_rightly(name):
    plan = fitted_plan(name)
    alone = plan.method.calibration == "instead"
    count = 84 if plan.paradigm.kind.detection else 12
    plan = replace(plan.with_settings(calibration=count), model=None if alone else plan.model)
    trials = trials_of(run(signal_for(name, 9), plan))
    figures = summarise(trials, plan.paradigm)
    assert figures.get("auc", figures["accuracy"]) >= 0.75
