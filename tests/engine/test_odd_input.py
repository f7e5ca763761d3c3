"""Signal and cues that are wrong in ways that raise no error: each is survived, and none passed over in silence."""

from dataclasses import replace

import numpy as np
import pytest

from bci_online import Engine
from bci_online.common.stream import Marker
from bci_online.engine.engine import Engine as InternalEngine
from bci_online.engine.events import ContinuousOutput, Notice, Quality
from tests.support.models import fitted_plan
from tests.support.signals import EIGHT, assert_same, chances, decide, plan_for, run, simulated, trials_of


def warnings_of(events):
    return " ".join(event.message for event in events if isinstance(event, Notice))


@pytest.mark.parametrize("decoder", ["adaptive", "sob", "csp"])
@pytest.mark.parametrize("start", [0, 16])
def test_identical_channels_get_a_reason_and_the_session_goes_on(decoder, start):
    signal = simulated()
    samples, rows = signal.samples.copy(), signal.during(start, 30)
    samples[rows] = samples[rows, :1]
    events = run(signal.but(samples=samples), fitted_plan(decoder), continuous=True)
    trials = trials_of(events)
    assert all("same signal" in one.reason for one in trials[2:4]) and all(one.decision for one in trials[4:])
    assert not any(one.valid for one in events if isinstance(one, ContinuousOutput) and 20 < one.time < 29)


@pytest.mark.parametrize("delay", [0, 0.012])
def test_a_cue_that_comes_twice_is_one_trial(delay):
    signal, codes = simulated(), {"left": "769", "right": "770"}
    twice = [one for cue in signal.markers for one in (cue, replace(cue, time=cue.time + delay, text=codes[cue.text]))]
    events = run(signal.but(markers=twice))
    assert_same(chances(trials_of(events)), decide(signal))
    assert warnings_of(events).count("twice") == 1


def test_cues_on_another_clock_are_reported():
    signal = simulated()
    events = run(signal.but(markers=[replace(one, time=one.time - 300) for one in signal.markers]))
    assert not trials_of(events) and "296 s before the first sample" in warnings_of(events)


@pytest.mark.parametrize("step", [8, 300])
@pytest.mark.parametrize("when", [16.1, 22.4, 24.9])
def test_a_clock_that_starts_again_is_followed(step, when):
    signal, engine, events = simulated(), Engine(EIGHT, 125), []
    cues = {round(one.time * 125): one.text for one in signal.markers}
    stamps = signal.timestamps - step * (signal.timestamps >= when)
    for start in range(0, len(stamps), 5):
        events += engine.push(signal.samples[start : start + 5], stamps[start : start + 5])
        events += engine.mark(cues[start], stamps[start]) if start in cues else []
    trials = [one for one in events if one["type"] == "trial"]
    assert_same(chances(trials), decide(signal), tolerance=0.1)
    assert [one["time"] for one in trials] == pytest.approx([one.time for one in signal.markers], abs=1.01)
    assert sum("went back" in one.get("message", "") for one in events) == 1


def test_markers_that_are_no_cues_are_counted_without_filling_the_memory():
    engine = InternalEngine(simulated().info, plan_for())
    engine.push(None, [Marker(0, "T1"), Marker(1, "T1"), *(Marker(2, f"frame {n}") for n in range(500))])
    assert (engine.other_markers["T1"], len(engine.other_markers)) == (2, 100)


def test_only_calibration_trials_are_kept():
    signal = simulated(14)
    engine = InternalEngine(signal.info, plan_for(decoder="csp", calibration=8))
    engine.push(signal.block, signal.markers)
    assert (engine.scorer.count, len(engine.scorer.kept)) == (14, 8)


def test_hum_near_the_threshold_does_not_flap():
    signal = simulated(20)
    hum = np.sin(2 * np.pi * 50 * signal.timestamps)[:, None] * np.linspace(25, 70, 8)
    reports = [one for one in run(signal.but(samples=signal.samples + hum)) if isinstance(one, Quality)]
    assert 1 <= len(reports) <= 5 and reports[0].faults["Pz"] == "mains"


def test_the_api_takes_several_markers_for_a_class():
    engine = Engine(EIGHT, 125, events={"left": ["a", "b"], "right": 2})
    for text, time in (("b", 4), ("2.0", 12)):
        engine.mark(text, time)
    assert [one["cue"] for one in engine.push(simulated().samples) if one["type"] == "trial"] == ["left", "right"]
