"""Three to five classes. The signal is simulated: this shows plumbing, never accuracy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bci_online.paradigm.cue_order import cue_order
from bci_online.paradigm.toml_file import load_paradigm
from tests.support.commands import of_type
from tests.support.files import write_xdf
from tests.support.signals import simulated

CLASSES = ("left", "right", "feet", "fists", "rest", "tongue")


@pytest.fixture(scope="module")
def paradigms(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paradigms")
    for count in range(1, 7):
        (folder / f"{count}.toml").write_text("".join(f"[classes.{name}]\n" for name in CLASSES[:count]))
    return {count: str(folder / f"{count}.toml") for count in range(1, 7)}


@pytest.mark.parametrize(
    ("count", "decoder", "classifier"),
    [(3, "csp", "lda"), (5, "csp", "lda"), (3, "csp", "svm"), (3, "csp", "qda"), (3, "csp", "gmm"),
     (4, "fbcsp", "lda"), (3, "mr-fbcsp", "lda"), (3, "bandpower", "lda")],
)  # fmt: skip
def test_a_model_tells_more_classes_apart_in_a_new_person(count, decoder, classifier, paradigms, cli, tmp_path):
    own, other = (write_xdf(tmp_path / f"{seed}.xdf", simulated(60, paradigms[count], seed=seed)) for seed in (1, 2))
    flags = ["--paradigm", paradigms[count], "--decoder", decoder, "--classifier", classifier]
    cli("train", other, *flags, "--out", tmp_path / "m.npz")
    lines = cli.json("replay", own, "--model", tmp_path / "m.npz")
    for trial in of_type(lines, "trial"):
        assert tuple(trial["probabilities"]) == CLASSES[:count]
        assert sum(trial["probabilities"].values()) == pytest.approx(1)
    assert lines[-1]["chance"] == pytest.approx(1 / count) and lines[-1]["accuracy"] > 0.65


@pytest.mark.parametrize("decoder", ["sob", "laterality", "sisae", "fused"])
def test_a_two_class_method_says_so_and_names_the_others(decoder, paradigms, cli, tmp_path):
    path = write_xdf(tmp_path / "a.xdf", simulated(6, paradigms[3]))
    error = cli.refuses("replay", path, "--paradigm", paradigms[3], "--decoder", decoder)
    assert "two classes" in error and "csp, fbcsp" in error and error.count(decoder) == 1


@pytest.mark.parametrize("count", [1, 6])
def test_too_few_or_too_many_classes_are_refused(count, paradigms, cli):
    assert "2 to 5 classes" in cli.refuses("serve", "--source", "demo", "--paradigm", paradigms[count])


def test_a_class_that_is_never_cued_is_named(paradigms, cli, tmp_path):
    path = write_xdf(tmp_path / "a.xdf", simulated(12))
    error = cli.refuses("replay", path, "--paradigm", paradigms[3], "--decoder", "csp", "--calibration", 9)
    assert 'only 0 usable "feet"' in error and "no marker means feet" in cli.err


@given(count=st.integers(2, 5), trials=st.integers(0, 60), seed=st.integers(0, 1000))
def test_cues_are_balanced_over_any_number_of_classes(paradigms, count, trials, seed):
    order = cue_order(load_paradigm(paradigms[count]), trials, np.random.default_rng(seed))
    assert len(order) == trials and np.ptp(np.bincount(order, minlength=count)) <= 1


def test_any_class_may_follow_any_other(paradigms):
    order = np.array(cue_order(load_paradigm(paradigms[5]), 10_000, np.random.default_rng(0)))
    assert np.bincount(5 * order[:-1] + order[1:], minlength=25) / len(order) == pytest.approx(1 / 25, abs=0.008)
