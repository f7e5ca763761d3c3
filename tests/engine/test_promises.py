"""The engine's six promises, as properties. The signal is simulated: these show plumbing, never accuracy."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from bci_online.common.stream import Marker
from bci_online.engine.engine import Engine
from bci_online.engine.events import Evidence, Quality
from tests.support.models import fitted_plan
from tests.support.signals import (
    EIGHT,
    TASKS,
    assert_same,
    chances,
    decide,
    outputs_of,
    plan_for,
    run,
    simulated,
    trials_of,
)  # fmt: skip

seeds = st.integers(0, 10_000)
sizes = st.lists(st.integers(0, 400), min_size=1, max_size=6).filter(lambda some: sum(some) > 3 * len(some))
few = settings(max_examples=10)  # each example decodes a minute of signal several times, a hop at a time
tasks, lengths = st.sampled_from(TASKS), st.sampled_from([4.0, None])


def evidence_of(events):
    return chances([event for event in events if isinstance(event, Evidence)])


def troubled(seed, clean=None):
    """Jitter, backward steps, lost stretches, NaNs, a spike, and a channel that dies."""
    random, signal = np.random.default_rng(seed), clean or simulated()
    samples, count = signal.samples.copy(), len(signal.timestamps)
    samples[random.integers(count, size=20), random.integers(8, size=20)] = np.nan
    samples[random.integers(count)] += 1e6
    samples[random.integers(count) :, 0] = 0
    keep = np.ones(count, bool)
    for start in random.integers(count, size=6):
        keep[start : start + random.integers(60)] = False
    jitter = random.normal(0, 0.01, count // 10 + 1).repeat(10)[:count]
    return signal.but(samples=samples, timestamps=signal.timestamps + jitter).rows(keep)


@given(seeds, st.floats(0.3, 0.95), tasks, lengths)
@few
def test_cutting_a_recording_short_changes_nothing_earlier(seed, share, task, length):
    signal, plan = troubled(seed, simulated(paradigm=task)), plan_for(paradigm=task, cue_length=length, learn=True)
    whole = run(signal, plan, continuous=True)
    cut = run(signal.rows(slice(int(share * len(signal.timestamps)))), plan, continuous=True)
    complete = [trial for trial in trials_of(cut)[:-1] or trials_of(cut) if not trial.truncated]
    assert complete and complete == trials_of(whole)[: len(complete)]
    assert trials_of(cut)[-1].truncated or trials_of(cut)[-1] in trials_of(whole)
    assert_same(outputs_of(cut), outputs_of(whole)[: len(outputs_of(cut))])


@given(seeds, sizes, tasks, lengths)
@example(0, [1], "left-right", 4.0)
@example(1, [0, 7, 0, 0, 130], "left-right-rest", None)
@few
def test_chunking_changes_nothing(seed, sizes, task, length):
    signal, plan = troubled(seed, simulated(paradigm=task)), plan_for(paradigm=task, cue_length=length, learn=True)
    whole, split = run(signal, plan, continuous=True), run(signal, plan, sizes, continuous=True)
    assert_same(chances(trials_of(whole)), chances(trials_of(split)))
    assert_same(outputs_of(whole), outputs_of(split))
    assert_same(evidence_of(whole), evidence_of(split))
    assert [one for one in whole if isinstance(one, Quality)] == [one for one in split if isinstance(one, Quality)]
    assert_same(chances(trials_of(whole)), decide(signal, plan, sizes=sizes))  # without the continuous output too


@given(seeds, st.floats(-5, 2), st.sampled_from([*TASKS, "oddball"]), lengths)
@example(0, 2.0, "oddball", None)
def test_it_does_not_matter_when_a_marker_arrives(seed, delay, task, length):
    signal = troubled(seed, simulated(40 if task == "oddball" else 6, task))
    plan = fitted_plan("xdawn") if task == "oddball" else plan_for(paradigm=task, cue_length=length)
    assert_same(decide(signal, plan), decide(signal, plan, sizes=[13], delay=delay))


@given(st.integers(0, 5), st.booleans(), tasks, lengths)
@few
def test_a_cue_never_affects_its_own_decision_or_feedback(index, learn, task, length):
    signal, plan = simulated(paradigm=task), plan_for(paradigm=task, cue_length=length, learn=learn)
    markers = list(signal.markers)
    markers[index] = replace(markers[index], text=min(set(plan.paradigm.classes) - {markers[index].text}))
    honest, swapped = (
        [event for event in run(one, plan, continuous=True) if isinstance(event, Evidence)]
        for one in (signal, signal.but(markers=markers))
    )
    unaffected = sum(event.index <= index for event in honest) if learn else len(honest)
    assert unaffected and honest[:unaffected] == swapped[:unaffected]


def test_learning_does_affect_later_decisions():
    assert not np.allclose(decide(simulated()), decide(simulated(), plan_for(learn=True)))


@given(st.sampled_from([np.nan, np.inf, 0.0, 187_500.0, 1e300, "noise"]), st.integers(1, 3), seeds, tasks)
@settings(max_examples=15)
def test_a_ruined_trial_gets_a_reason_and_leaves_no_trace(ruin, index, seed, task):
    signal, plan = simulated(paradigm=task), plan_for(paradigm=task)
    samples, onset = signal.samples.copy(), signal.markers[index].time
    during = signal.during(onset - 2, onset + 3.1)
    samples[during] = np.random.default_rng(seed).normal(0, 5e3, samples[during].shape) if ruin == "noise" else ruin
    events = run(signal.but(samples=samples), plan, continuous=True)
    ruined = trials_of(events)[index]
    assert ruined.decision is None and "s of signal unusable" in ruined.reason
    assert np.isfinite(outputs_of(events)).all()
    never_cued = decide(signal.but(markers=signal.markers[:index] + signal.markers[index + 1 :]), plan)
    assert_same(np.delete(chances(trials_of(events)), index), never_cued, tolerance=0.08)


@given(st.floats(1, 45), st.floats(1e3, 1e12))
def test_a_huge_spike_barely_moves_any_decision(time, size):
    signal = simulated()
    samples = signal.samples.copy()
    samples[signal.during(time, time + 0.03), :3] += size
    assert_same(decide(signal), decide(signal.but(samples=samples)), tolerance=0.1)


@pytest.mark.parametrize(("missing", "decided"), [(1.2, True), (1.4, False)])
def test_a_decision_needs_half_of_a_phase(missing, decided):
    signal = simulated()
    onset = signal.markers[2].time
    trial = trials_of(run(signal.rows(~signal.during(onset + 0.85, onset + 0.85 + missing))))[2]
    assert bool(trial.decision) == decided
    assert trial.reason == (None if decided else "1.4 s of signal missing")


@pytest.mark.parametrize(("value", "fault"), [(0.0, "flat"), (np.nan, "flat"), (-187_500.0, "railed")])
def test_a_dead_channel_is_dropped_as_if_it_had_never_been_there(value, fault):
    signal = simulated()
    samples = signal.samples.copy()
    samples[signal.during(15, 99), EIGHT.index("CP3")] = value
    events = run(signal.but(samples=samples), continuous=True)
    without = run(signal, plan_for(channels=tuple(set(EIGHT) - {"CP3"})), continuous=True)
    assert [one.faults for one in events if isinstance(one, Quality)] == [{"CP3": fault}]
    assert trials_of(events)[-1].dropped == ("CP3",)
    assert_same(chances(trials_of(events))[2:], chances(trials_of(without))[2:], tolerance=1e-6)
    assert_same(outputs_of(events)[-300:], outputs_of(without)[-300:], tolerance=0.05)


def test_a_channel_that_recovers_is_used_again():
    signal = simulated(12)
    samples = signal.samples.copy()
    samples[signal.during(8, 24), 0] = 0
    engine = Engine(signal.info, plan_for())
    trials = trials_of(engine.push(signal.but(samples=samples).block, signal.markers))
    assert [one.dropped for one in trials[:4]] == [(), ("FC3",), ("FC3",), ()]
    assert_same(chances(trials)[-3:], decide(signal)[-3:], tolerance=0.06)


def test_a_repaired_electrode_that_no_trial_can_do_without_is_used_at_once():
    signal = simulated()
    samples = signal.samples.copy()
    samples[signal.during(0, signal.markers[3].time - 3), EIGHT.index("C3")] = 0
    trials = trials_of(run(signal.but(samples=samples), plan_for(channels=("C3", "Cz", "C4", "Pz"))))
    assert [bool(one.decision) for one in trials] == [False] * 3 + [True] * 3


def test_losing_a_whole_motor_cortex_stops_decisions_with_a_reason():
    signal = simulated()
    samples = signal.samples.copy()
    samples[signal.during(15, 99), EIGHT.index("C3")] = 0
    trials = trials_of(run(signal.but(samples=samples), plan_for(channels=("C3", "Cz", "C4", "Pz")), continuous=True))
    assert trials[0].decision and trials[-1].reason == "no usable signal over one motor cortex (C3)"


@given(st.sampled_from([1e-6, 1e-3, 1e3]), st.permutations(range(8)), seeds, tasks, lengths)
@few
def test_unit_offset_and_order_change_nothing(unit, order, seed, task, length):
    signal, plan = simulated(paradigm=task), plan_for(paradigm=task, cue_length=length)
    offsets = np.random.default_rng(seed).uniform(-5e4, 5e4, 8)
    other = signal.but(samples=(signal.samples + offsets) * unit).columns(list(order))
    first, second = run(signal, plan, continuous=True), run(other, plan, continuous=True)
    assert_same(chances(trials_of(first)), chances(trials_of(second)), tolerance=1e-8)
    assert_same(outputs_of(first), outputs_of(second), tolerance=1e-8)


def test_markers_that_are_no_cues_change_nothing():
    signal = simulated()
    others = [Marker(time, "T0") for time in range(40)]
    assert_same(decide(signal), decide(signal.but(markers=signal.markers + others)), tolerance=0)
