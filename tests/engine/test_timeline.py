import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bci_online.engine.timeline import Timeline, TooLate

RATE = 250
TRUE = np.arange(20 * RATE) / RATE


def place(timestamps, cue, span=(0.5, 3.0), capacity=10_000):
    timeline = Timeline(RATE, capacity)
    timeline.extend(timestamps)
    placed = timeline.place(cue, [span])
    return placed and placed[0]


@given(st.integers(0, 3000), st.floats(-0.45, 0.45), st.sampled_from([0.0, 1.7e9]))
def test_a_window_is_exact_to_the_sample(onset, between, origin):
    placed = place(origin + TRUE, origin + (onset + between) / RATE)
    assert (placed.start, placed.stop, placed.expected) == (onset + 125, onset + 750, 625)


@given(st.integers(0, 3000), st.integers(2, 150))
def test_a_burst_is_not_a_gap(onset, burst):
    arrival = (np.arange(len(TRUE)) // burst * burst + burst - 1) / RATE
    placed = place(arrival, onset / RATE + 1e-4)
    assert (placed.start, placed.stop) == (onset + 125, onset + 750)


def test_a_dropout_does_not_misplace_later_cues():
    kept = np.delete(TRUE, np.arange(500, 1500))
    assert kept[place(kept, 10.0001).start] == pytest.approx(10.5)


def test_a_window_with_a_gap_keeps_its_end():
    kept = np.delete(TRUE, np.arange(2750, 2900))
    placed = place(kept, 10.0001)
    assert (len(placed.times), placed.expected) == (475, 625)
    assert kept[placed.stop] == pytest.approx(13)


@pytest.mark.parametrize("glitch", [-1000.0, 1000.0])
def test_one_wild_timestamp_is_ignored(glitch):
    stamps = TRUE.copy()
    stamps[2800] += glitch
    assert place(stamps, 10.0001).start == 2625


def test_a_trigger_stays_on_its_sample_however_that_was_stamped():
    arrival = (np.arange(len(TRUE)) // 125 * 125 + 124) / RATE + 1e-6 * np.arange(len(TRUE))
    assert place(arrival, arrival[2510]).start == 2510 + 125


def test_a_slow_clock_does_not_move_the_onset():
    assert place(TRUE * 1.01, 15.1501).start == 3750 + 125


def test_it_waits_for_the_window_and_no_longer():
    assert place(TRUE[:3249], 10.0) is None
    assert place(TRUE[:3250], 10.0).stop == 3250


def test_a_cue_whose_samples_are_gone_is_too_late():
    with pytest.raises(TooLate):
        place(TRUE, 10.0, capacity=2000)
