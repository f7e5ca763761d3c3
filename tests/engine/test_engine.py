from dataclasses import replace

import numpy as np
import pytest

from bci_online.common.errors import InputError
from bci_online.common.stream import Marker
from bci_online.engine.engine import Engine
from bci_online.engine.events import Command, ContinuousOutput, Quality
from bci_online.paradigm.markers import ABORT
from tests.support.signals import (
    accuracy,
    assert_same,
    decide,
    outputs_of,
    plan_for,
    run,
    simulated,
    trials_of,
)  # fmt: skip


@pytest.mark.parametrize(("rate", "hop"), [(100, 4), (125, 5), (160, 6), (512, 20), (5000, 200)])
def test_any_rate_gives_an_output_every_hop_and_recovers_the_simulated_effect(rate, hop):
    signal = simulated(rate=float(rate))
    events = run(signal, continuous=True)
    outputs = [one for one in events if isinstance(one, ContinuousOutput)]
    assert [one.timestamp for one in outputs] == signal.timestamps[25 * hop - 1 :: hop].tolist()
    assert all(one.valid for one in outputs[25:])  # by then, half a window has come at any rate
    assert accuracy(trials_of(events)) >= 5 / 6


def test_a_rate_too_low_for_the_bands_is_refused():
    with pytest.raises(InputError, match="64 samples a second"):
        Engine(replace(simulated().info, rate=64), plan_for())


@pytest.mark.parametrize("hertz", [50, 60])
def test_mains_is_detected_reported_and_removed(hertz):
    signal = simulated(rate=250.0)
    hum = np.sin(2 * np.pi * hertz * signal.timestamps)[:, None] * np.linspace(300, 900, 8)
    noisy = signal.but(samples=signal.samples + hum)
    quality = next(one for one in run(noisy) if isinstance(one, Quality))
    assert quality.mains == hertz and set(quality.faults.values()) == {"mains"}
    # Dropping the other notch makes this one ring for a moment, in the rest that the first trial is compared with.
    assert_same(decide(signal)[:1], decide(noisy)[:1], tolerance=0.03)
    assert_same(decide(signal)[1:], decide(noisy)[1:], tolerance=0.01)
    assert_same(decide(signal), decide(noisy, plan_for(mains=hertz)), tolerance=0.02)


def test_a_noisy_channel_is_named_and_a_clean_signal_raises_nothing():
    signal = simulated()
    samples = signal.samples.copy()
    samples[:, 2] += np.random.default_rng(0).normal(0, 150, len(samples))
    assert [one.faults for one in run(signal.but(samples=samples)) if isinstance(one, Quality)] == [{"C3": "noisy"}]
    assert not [one for one in run(signal) if isinstance(one, Quality)]


def test_the_continuous_output_follows_the_imagery_without_cues():
    signal = simulated(12)
    second = outputs_of(run(signal.but(markers=[]), continuous=True))
    at_end = [second[round((one.time + 3) * 25) - 25] > 0.5 for one in signal.markers]
    assert np.mean(at_end == np.array([one.text == "right" for one in signal.markers])) > 0.8


def test_after_an_outage_the_output_waits_for_fresh_signal():
    signal = simulated()
    outputs = [
        one for one in run(signal.rows(~signal.during(20, 25)), continuous=True) if isinstance(one, ContinuousOutput)
    ]
    after = [one for one in outputs if one.timestamp > 25]
    assert not any(one.valid for one in after[:24]) and all(one.valid for one in after[26:])


def test_self_paced_commands_come_from_the_signal_and_keep_their_distance():
    signal = simulated(20)
    events = run(signal, plan_for(self_paced=True, refractory=4.0))
    commands = [one for one in events if isinstance(one, Command)]
    cued = [
        max((one for one in signal.markers if one.time < command.time), key=lambda one: one.time)
        for command in commands
    ]
    assert not trials_of(events) and len(commands) >= 8
    assert np.mean([cue.text == command.command for cue, command in zip(cued, commands, strict=True)]) > 0.8
    assert np.diff([one.time for one in commands]).min() >= 4
    assert sum(isinstance(one, Command) for one in run(signal, plan_for(self_paced=True, threshold=0.7))) < len(
        commands
    )


def test_an_aborted_trial_has_no_decision():
    signal = simulated()
    trials = trials_of(run(signal.but(markers=[Marker(signal.markers[1].time + 1, ABORT), *signal.markers])))
    assert [one.reason for one in trials] == [None, "aborted", None, None, None, None]


def test_a_cue_at_the_first_sample_is_decided_without_a_baseline():
    signal = simulated()
    assert np.isfinite(decide(signal.rows(signal.timestamps >= 4))).sum() == 6


def test_ten_stimuli_a_second_overlap_and_calibration_goes_unscored():
    trials = trials_of(run(simulated(300, "oddball", spacing=0.1), plan_for(paradigm="oddball", calibration=200)))
    assert [one.calibration for one in trials] == [True] * 200 + [False] * 100
    assert [bool(one.decision) for one in trials] == [False] * 200 + [True] * 100


def test_too_few_targets_in_the_calibration_are_named():
    with pytest.raises(InputError, match=r'only [0-3] usable "target" trials'):
        run(simulated(40, "oddball"), plan_for(paradigm="oddball", calibration=10))
