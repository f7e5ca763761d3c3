"""The Python API: its signatures, the forms of its arguments, and when it decides."""

import inspect
import json
from functools import cache
from inspect import Parameter

import numpy as np
import pytest

import bci_online
from bci_online import Engine, InputError
from tests.release.common import HOP, LABELS, MODEL, OUTPUT, RATE, SCORE, TRIAL, V1, assert_form, stored_signal
from tests.support.commands import of_type

SAMPLES = stored_signal()[0][2 * RATE : round(8.2 * RATE)]
CUE = 2.0
REQUIRED = Parameter.empty
KEYWORDS = {
    "paradigm": None,
    "decoder": None,
    "model": None,
    "channels": None,
    "events": None,
    "mains": None,
    "learn": False,
    "calibration": 0,
    "self_paced": False,
}


def run(labels=LABELS, rate=RATE, samples=SAMPLES, marker="left", **options):
    engine = Engine(labels, rate, **options)
    return engine.mark(marker, CUE) + engine.push(samples) + engine.finish()


def only_trial(events):
    (trial,) = of_type(events, "trial")
    return trial


@cache
def usual_probabilities():
    return only_trial(run())["probabilities"]


def seconds_to_decision(engine, marker="left"):
    """How much signal after the cue has been pushed when its trial comes out."""
    start = round(CUE * RATE)
    assert not of_type(engine.mark(marker, CUE) + engine.push(SAMPLES[:start]), "trial")
    for count, sample in enumerate(SAMPLES[start:], 1):
        if trials := of_type(engine.push([sample]), "trial"):
            assert trials[0]["decision"]
            return count / RATE
    pytest.fail("the trial was never decided")


def test_the_public_names():
    assert {"Engine", "InputError", "__version__"} <= set(bci_online.__all__)
    assert issubclass(InputError, Exception) and str(InputError("A message.")) == "A message."


@pytest.mark.parametrize(
    ("method", "positional", "keywords"),
    [
        ("__init__", {"labels": REQUIRED, "rate": REQUIRED}, KEYWORDS),
        ("push", {"samples": REQUIRED, "timestamps": None}, {}),
        ("mark", {"text": REQUIRED, "time": REQUIRED}, {}),
        ("finish", {}, {}),
    ],
)
def test_released_parameters_keep_their_name_kind_and_default(method, positional, keywords):
    _, *parameters = inspect.signature(getattr(Engine, method)).parameters.values()
    found = [(parameter.name, parameter.kind, parameter.default) for parameter in parameters]
    assert found[: len(positional)] == [
        (name, Parameter.POSITIONAL_OR_KEYWORD, default) for name, default in positional.items()
    ]
    for name, default in keywords.items():
        assert (name, Parameter.KEYWORD_ONLY, default) in found
    for added in parameters[len(positional) :]:
        assert added.default is not REQUIRED or added.kind in (Parameter.VAR_KEYWORD, Parameter.VAR_POSITIONAL)


def test_events_are_dictionaries_in_the_form_of_the_json_lines():
    events = json.loads(json.dumps(run()))
    assert_form(events, "trial", TRIAL)
    assert_form(events, "output", OUTPUT)
    assert_form(events[-1:], "summary", SCORE)
    assert [event["time"] for event in of_type(events, "output")] == pytest.approx(
        np.arange(RATE - 1, len(SAMPLES), HOP) / RATE
    )


@pytest.mark.parametrize(
    "arguments",
    [
        KEYWORDS,
        {"labels": tuple(LABELS), "rate": float(RATE)},
        {"labels": np.array(LABELS), "rate": np.float64(RATE)},
        {"labels": [label.upper() for label in LABELS]},
        {"labels": [*LABELS, "counter"], "samples": np.column_stack([SAMPLES, np.arange(len(SAMPLES))])},
        {"samples": SAMPLES.tolist()},
        {"samples": SAMPLES.astype(np.float32)},
        {"samples": SAMPLES * 1e-6},
        {"paradigm": "left-right", "decoder": "adaptive"},
        {"paradigm": "Left-Right", "decoder": " ADAPTIVE"},
        {"channels": LABELS},
        {"channels": tuple(label.lower() for label in LABELS)},
        {"marker": "left_hand"},
        {"marker": 769},
        {"marker": "OVTK_GDF_Left"},
        {"marker": "T1", "events": {"left": "T1", "right": "T2"}},
        {"marker": "b", "events": {"left": ["a", "b"], "right": ("c",)}},
        {"marker": "1", "events": {"left": 1, "right": [2, 3]}},
    ],
    ids=lambda arguments: "-".join(arguments),
)
def test_other_forms_of_the_same_arguments_decide_the_same(arguments):
    trial = only_trial(run(**arguments))
    assert trial["cue"] == "left"
    assert trial["probabilities"] == pytest.approx(usual_probabilities(), abs=1e-5)


@pytest.mark.parametrize(
    "arguments",
    [
        {"model": MODEL},
        {"model": str(MODEL)},
        {"paradigm": V1 / "paradigm.toml"},
        {"paradigm": str(V1 / "paradigm.toml")},
        {"paradigm": "fists-feet", "marker": "feet"},
        {"decoder": "laterality"},
        {"channels": ["C3", "Cz", "C4"]},
        {"mains": 50},
        {"mains": 60},
        {"learn": True},
        {"samples": (100 * SAMPLES).astype(np.int32)},
    ],
    ids=lambda arguments: "-".join(arguments),
)
def test_an_accepted_argument_gives_a_decision(arguments):
    assert_form(run(**arguments), "trial", TRIAL)


def test_a_calibration_trial_is_not_scored():
    events = run(decoder="csp", calibration=4)
    assert only_trial(events)["calibration"] is True
    assert (events[-1]["trials"], events[-1]["calibration"], events[-1]["accuracy"]) == (0, 1, None)


def test_timestamps_set_the_markers_clock_and_times_still_count_from_the_first_sample():
    engine = Engine(labels=LABELS, rate=RATE)
    engine.mark(text="left", time=1000 + CUE)
    assert engine.push([]) == []
    trial = only_trial(engine.push(samples=SAMPLES, timestamps=list(1000 + np.arange(len(SAMPLES)) / RATE)))
    assert trial["time"] == CUE
    assert trial["probabilities"] == pytest.approx(usual_probabilities())


@pytest.mark.parametrize(
    "arguments",
    [
        {"labels": ["a", "b", "c"]},
        {"rate": 50},
        {"rate": float("nan")},
        {"paradigm": "nonsense"},
        {"decoder": "nonsense"},
        {"decoder": "csp"},
        {"decoder": "csp", "calibration": -1},
        {"model": V1 / "missing.npz"},
        {"channels": ["C3", "Cz", "Oz"]},
        {"events": {"up": "1"}},
        {"mains": 55},
        {"self_paced": True, "learn": True},
        {"samples": SAMPLES.T},
        {"samples": SAMPLES[0]},
    ],
    ids=lambda arguments: "-".join(arguments),
)
def test_a_bad_argument_raises_input_error(arguments):
    with pytest.raises(InputError):
        run(**arguments)


@pytest.mark.parametrize("timestamps", [[0.0], [0.0, np.nan]])
def test_bad_timestamps_raise_input_error(timestamps):
    with pytest.raises(InputError):
        Engine(LABELS, RATE).push(SAMPLES[:2], timestamps)


@pytest.mark.parametrize(
    ("options", "marker", "seconds"),
    [
        ({}, "left", 3.0),
        ({"learn": True}, "left", 3.0),
        ({"paradigm": "fists-feet"}, "fists", 3.0),
        ({"paradigm": V1 / "paradigm.toml"}, "left", 3.0),
        ({"model": MODEL}, "left", 3.0),
        ({"model": V1 / "model-csp.npz"}, "left", 2.5),
        ({"model": V1 / "model-sob.npz"}, "left", 4.0),
        ({"model": V1 / "model-xdawn.npz"}, "target", 1.0),
    ],
)
def test_a_trial_is_decided_within_a_hop_of_its_windows_end(options, marker, seconds):
    assert 0 <= round(RATE * (seconds_to_decision(Engine(LABELS, RATE, **options), marker) - seconds)) <= HOP


def test_a_paradigms_own_window_sets_the_moment(tmp_path):
    path = tmp_path / "short.toml"
    path.write_text((V1 / "paradigm.toml").read_text().replace("[0.4, 3.0]", "[0.5, 2.0]"))
    assert 0 <= round(RATE * (seconds_to_decision(Engine(LABELS, RATE, paradigm=path)) - 2)) <= HOP


def test_a_marker_that_follows_its_samples_is_decided_at_once():
    engine = Engine(LABELS, RATE)
    engine.push(SAMPLES)
    assert only_trial(engine.mark("left", CUE))["probabilities"] == pytest.approx(usual_probabilities())
