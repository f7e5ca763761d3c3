"""The user's own classifier. The signal is simulated: this shows plumbing, never accuracy."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import bci_online
from tests.support.commands import of_type
from tests.support.files import write_xdf
from tests.support.signals import assert_same, chances, simulated

PLUGINS = '''
import time
from pathlib import Path

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.ensemble import RandomForestClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.svm import SVC

Path(__file__).with_suffix(".imported").touch()
print("importing")
forest = make_pipeline(FunctionTransformer(lambda epochs: np.log(epochs.var(axis=2))), RandomForestClassifier(20))
flat = SVC()
number = 3


def riemann():
    from pyriemann.estimation import Covariances
    from pyriemann.tangentspace import TangentSpace
    from sklearn.linear_model import LogisticRegression

    return make_pipeline(Covariances(), TangentSpace(), LogisticRegression())


def csp():
    from mne.decoding import CSP

    return make_pipeline(CSP(4), SVC())


class Unreliable(ClassifierMixin, BaseEstimator):
    """While the file `faulty` exists, its first decision raises and its second hangs."""

    def fit(self, X, y):
        self.calls_ = 0
        return self

    def predict(self, X):
        self.calls_ += 1
        if Path("faulty").exists() and self.calls_ == 1:
            raise SystemExit("on purpose")
        if Path("faulty").exists() and self.calls_ == 2:
            time.sleep(600)
        return (X[:, 2].var(axis=1) < X[:, 4].var(axis=1)).astype(int)
'''


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text(PLUGINS)
    for seed, name in enumerate(("ann", "bo", "cy")):
        write_xdf(Path("people", name, "run.xdf"), simulated(16, seed=seed))


@pytest.mark.parametrize("name", ["riemann", "csp"])
def test_it_calibrates_live_and_replays_to_the_same_decisions(name, spawn, cli):
    flags = ["--decoder", f"mine.py:{name}", "--calibration", 10, "--speed", 30, "--duration", 250]
    lines = spawn("serve", "--source", "demo", *flags, "--record", "a.xdf", "--json").ends().lines
    assert lines[-1]["scored"] >= 5 and lines[-1]["accuracy"] >= 0.75
    assert cli.trials("a.xdf", *flags[:2]) == of_type(lines, "trial")


def test_a_stock_estimator_is_trained_saved_without_pickle_and_evaluated(cli):
    cli("train", "people/bo", "people/cy", "--decoder", "mine.py:forest", "--out", "m.npz", "--jobs", 1)
    with np.load("m.npz", allow_pickle=False) as arrays:
        assert arrays["epochs"].shape == (32, 8, 333)
    Path("moved").mkdir()
    shutil.copy("mine.py", "moved")
    first, again = (
        cli.trials("people/ann/run.xdf", "--model", "m.npz", "--decoder", f"{path}:forest")
        for path in ("mine.py", "moved/mine.py")
    )
    assert first == again  # although the forest has no seed of its own
    lines = cli.json("evaluate", "people", "--decoder", "mine.py:forest,csp", "--jobs", 2)
    ours = of_type(lines, "evaluation")[0]
    assert ours["decoder"] == "mine.py:forest" and ours["accuracy"] >= 0.75
    assert ours["subjects"]["ann"] == np.mean([trial["cue"] == trial["decision"] for trial in first])


def test_a_module_serves_as_a_file_does_at_any_rate_unit_and_with_a_dead_channel(monkeypatch, tmp_path, cli):
    monkeypatch.syspath_prepend(tmp_path)
    Path("lab_decoders").mkdir()
    shutil.copy("mine.py", "lab_decoders/imagery.py")
    flags = ["--decoder", "lab_decoders.imagery:riemann"]
    cli("train", "people", *flags, "--out", "m.npz", "--jobs", 1)
    signal = simulated(12, rate=500.0, seed=9)
    samples = signal.samples.copy()
    samples[len(samples) // 2 :, 0] = 0
    microvolts, volts = (
        cli.json("replay", write_xdf(Path("a.xdf"), signal.but(samples=unit * samples)), *flags, "--model", "m.npz")
        for unit in (1, 1e-6)
    )
    assert microvolts[-1]["scored"] == 12 and microvolts[-1]["accuracy"] >= 0.75
    assert_same(chances(microvolts[:-1]), chances(volts[:-1]), 1e-6)


def test_an_exception_and_a_time_out_cost_one_trial_each_and_repeat_in_replay(spawn, cli):
    flags = ["--decoder", "mine.py:Unreliable"]
    cli("train", "people", *flags, "--out", "m.npz", "--jobs", 1)
    Path("faulty").touch()
    source = ["--source", "file:people/ann/run.xdf", "--speed", 8, "--duration", 45, "--record", "a.xdf"]
    lines = spawn("serve", *source, *flags, "--model", "m.npz", "--json").ends().lines
    live = of_type(lines, "trial")
    assert [trial.get("reason") for trial in live[:2]] == [
        "the decoder failed (SystemExit: on purpose)",
        "the decoder took over 2 s",
    ]
    assert len(live) == 6 and all(trial["decision"] for trial in live[2:]) and lines[-1]["lost_samples"] == 0
    Path("faulty").unlink()
    assert cli.trials("a.xdf", *flags) == live


def test_no_recording_or_model_imports_anything_by_itself(spawn, cli):
    flags = ["--decoder", "mine.py:forest"]
    cli("train", "people", *flags, "--out", "m.npz", "--jobs", 1)
    cli("serve", "--source", "demo", "--speed", 50, "--duration", 10, *flags, "--model", "m.npz", "--record", "a.xdf")
    Path("mine.imported").unlink()
    for command in (["replay", "a.xdf"], ["replay", "people/ann/run.xdf", "--model", "m.npz"]):
        assert "--decoder mine.py:forest" in spawn(*command).ends(2).err[-1]
    assert cli.json("info", "m.npz")[0]["decoder"] == cli.json("info", "a.xdf")[0]["decoder"] == "mine.py:forest"
    assert not Path("mine.imported").exists()
    assert cli.json("replay", "a.xdf", "--decoder", "adaptive")[-1]["scored"] == 1


def test_it_detects_evoked_responses_too():
    Path("erp.py").write_text(
        "from mne.decoding import Vectorizer\nfrom sklearn.linear_model import LogisticRegression\n"
        "from sklearn.pipeline import make_pipeline\nclassifier = make_pipeline(Vectorizer(), LogisticRegression())"
    )
    path = write_xdf(Path("a.xdf"), simulated(210, "oddball"))
    assert bci_online.replay(path, paradigm="oddball", decoder="erp.py:classifier", calibration=140)[-1]["auc"] > 0.7


@pytest.mark.parametrize(
    ("decoder", "words"),
    [("mine.py", "mine.py:classifier"), ("absent.py:a", "Check the path"), ("mine.py:forrest", 'mean "forest"'),
     ("mine.py:number", "without `fit`"), ("mine.py:flat", "(n_trials, n_channels, n_samples)"),
     ("no_such_package:a", "Install"), ("broken.py:a", "SyntaxError")],
)  # fmt: skip
def test_a_mistake_gets_one_line_with_the_remedy(decoder, words, cli):
    Path("broken.py").write_text("def (")
    assert words in cli.refuses("replay", "people/ann/run.xdf", "--decoder", decoder, "--calibration", 8)


def test_a_live_fit_that_fails_is_reported_and_the_recording_goes_on(cli):
    flags = ["--decoder", "mine.py:flat", "--calibration", 6, "--speed", 40, "--duration", 100, "--record", "a.xdf"]
    lines = cli.json("serve", "--source", "demo", *flags)
    assert "cannot be fitted" in of_type(lines, "warning")[0]["message"]
    assert cli.trials("a.xdf", *flags[:2]) == of_type(lines, "trial") and lines[-1]["calibration"] > 8
