"""How the engine learns when the imagery ended, and places spans from there."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bci_online.common.stream import Marker
from bci_online.decoders.epoch import EpochSpec, Span, after_cue, after_end
from bci_online.dsp.filters import Band
from bci_online.engine.epochs import EpochCutter
from bci_online.paradigm.markers import ABORT
from bci_online.paradigm.toml_file import load_paradigm
from tests.support.signals import EIGHT, simulated

SPANS = {
    "early": Span(after_cue(0.4), after_cue(1.4)),
    "during": Span(after_cue(1.4), after_end(0.2)),
    "after": Span(after_end(0.6), after_end(2.6)),
}
SPEC = EpochSpec((Band(8, 30),), (0.4, 3.0), (-2.0, 0.0), spans=SPANS)
WITH_ENDS = load_paradigm().with_events({"end": ["stop"]})
RATE = 125


def cut(markers, paradigm=None, cue_length=None, signal=None, delay=0.0, size=5):
    """Each cue's outcome, with the signal's time when it came. Markers arrive `delay` after their samples."""
    signal = signal or simulated()
    cutter = EpochCutter(signal.info, EIGHT, SPEC, paradigm or load_paradigm(), cue_length=cue_length)
    waiting, found = sorted(markers, key=lambda marker: marker.time), []
    for start in range(0, len(signal.timestamps), size):
        block = signal.block[start : start + size]
        while waiting and waiting[0].time + delay <= block.timestamps[-1]:
            cutter.mark(waiting.pop(0))
            found += [(cued, block.timestamps[0]) for cued in cutter.ready()]
        for _ in cutter.front.push(block, hop_by_hop=False):
            found += [(cued, block.timestamps[-1]) for cued in cutter.ready()]
    cutter.front.flush()
    return found + [(cued, np.inf) for cued in cutter.ready(signal_ended=True)]


def extents(epoch):
    return {
        name: (round(window.times[0], 1), round(window.times[-1] + 1 / RATE, 1))
        for name, window in epoch.windows.items()
    }


@pytest.mark.parametrize(
    ("markers", "how", "length"),
    [
        ([Marker(4, "left", duration=5)], {}, 5),
        ([Marker(4, "left", duration=19)], {}, 19),
        ([Marker(4, "left")], {"cue_length": 3.5}, 3.5),
        ([Marker(4, "left", duration=5)], {"cue_length": 3.5}, 5),
        ([Marker(4, "left", duration=1.25)], {"cue_length": 3.5}, 3.5),
        ([Marker(3, "stop"), Marker(4, "left", duration=3), Marker(10, "STOP")], {"paradigm": WITH_ENDS}, 6),
    ],
    ids=["duration", "long", "setting", "the cue says", "an arrow's duration", "marker"],
)
def test_spans_are_placed_from_a_known_end(markers, how, length):
    ((cued, when),) = cut(markers, **how)
    assert extents(cued.epoch) == {
        "early": (0.4, 1.4),
        "during": (1.4, length + 0.2),
        "after": (length + 0.6, length + 2.6),
    }
    assert when == pytest.approx(4 + length + 2.6, abs=0.05) and not cued.truncated


@pytest.mark.parametrize("duration", [None, 0.0, 1.99, 60.0, np.nan])
def test_without_a_known_end_the_trial_stops_with_the_window(duration):
    ((cued, when),) = cut([Marker(4, "left", duration=duration)])
    assert extents(cued.epoch) == {"early": (0.4, 1.4), "during": (1.4, 3.0)}
    assert when == pytest.approx(7, abs=0.05)


@pytest.mark.parametrize(
    ("other", "after", "truncated"),
    [(Marker(9.6, "right"), (4.6, 5.6), False), (Marker(9.6, ABORT), (4.6, 5.6), True),
     (Marker(8.3, ABORT), None, True), (Marker(8.7, "right"), None, False)],
)  # fmt: skip
def test_the_next_cue_or_a_pause_after_the_imagery_leaves_what_there_is(other, after, truncated):
    cued, _ = cut([Marker(4, "left", duration=4), other])[0]
    assert (extents(cued.epoch)["during"], extents(cued.epoch).get("after"), cued.truncated) == (
        (1.4, 4.2),
        after,
        truncated,
    )


def test_imagery_never_outlasts_the_next_cue():
    cued, _ = cut([Marker(4, "left"), Marker(7, "right")], cue_length=5)[0]
    assert extents(cued.epoch) == {"early": (0.4, 1.4), "during": (1.4, 3.2)}


@pytest.mark.parametrize("paradigm", [None, WITH_ENDS])
def test_a_pause_during_the_imagery_leaves_no_decision(paradigm):
    ((cued, _),) = cut([Marker(4, "left", duration=4), Marker(7.5, ABORT)], paradigm)
    assert (cued.reason, cued.epoch, cued.truncated) == ("aborted", None, False)


@pytest.mark.parametrize(("seconds", "spans"), [(6.9, None), (7.1, 2), (8.1, 2), (8.3, 2), (9.5, 3)])
def test_the_end_of_the_signal_truncates_a_trial_that_has_three_seconds(seconds, spans):
    found = cut([Marker(4, "left", duration=4)], signal=simulated().rows(slice(round(seconds * RATE))))
    assert [(len(cued.epoch.windows), cued.truncated) for cued, _ in found] == ([(spans, True)] if spans else [])


@pytest.mark.parametrize("end", [None, 8.1], ids=["the signal's end", "an end marker"])
def test_a_span_that_stops_midway_between_samples_does_not_depend_on_the_clocks_origin(end):
    signal, sizes = simulated().rows(slice((12 if end else 10) * RATE)), set()
    for origin in np.random.default_rng(0).uniform(0, 10, 12) ** 6:
        markers = [Marker(origin + 4, "left", duration=4), *([Marker(origin + end, "stop")] if end else [])]
        moved = signal.but(timestamps=origin + signal.timestamps)
        ((cued, _),) = cut(markers, WITH_ENDS if end else None, signal=moved, size=RATE)
        sizes.add(tuple(len(window.times) for window in cued.epoch.windows.values()))
    assert len(sizes) == 1


def test_a_missing_end_marker_is_never_guessed():
    markers = [Marker(4, "left"), Marker(12, "right"), Marker(33, "stop"), Marker(34, "left"), Marker(38, "stop")]
    assert [cued.reason for cued, _ in cut(markers, WITH_ENDS)] == [
        "no end marker before the next cue",
        "no end marker in 20 s",
        "",
    ]


def test_a_missing_end_marker_is_waited_for_until_two_seconds_after_the_next_cue():
    _, when = cut([Marker(4, "left"), Marker(12, "right")], WITH_ENDS)[0]
    assert when == pytest.approx(14, abs=0.05)


@pytest.mark.parametrize(("delay", "reason"), [(7, ""), (20, "the cue arrived too long after its signal")])
def test_a_cue_that_comes_after_its_whole_trial_is_used_while_the_signal_is_held(delay, reason):
    ((cued, _),) = cut([Marker(4, "left")], delay=delay)
    assert cued.reason == reason
    assert reason or cued.epoch.baseline.times[0] == pytest.approx(-2, abs=0.01)


@pytest.mark.parametrize(
    ("seconds", "so_far"),
    [(4.7, None), (5, {"early": (0.4, 0.9)}), (6.5, {"early": (0.4, 1.4), "during": (1.4, 2.4)})],
)
def test_an_open_trial_is_read_up_to_the_newest_samples(seconds, so_far):
    cutter = EpochCutter(simulated().info, EIGHT, SPEC, load_paradigm(), cue_length=4)
    cutter.mark(Marker(4, "left"))
    for _ in cutter.front.push(simulated().block[: round(seconds * RATE)], hop_by_hop=False):
        assert not list(cutter.ready())
    epoch = cutter.under_way()
    assert (epoch and extents(epoch)) == so_far


def test_a_span_that_is_lost_is_left_out_and_the_others_stay():
    signal = simulated()
    ((cued, _),) = cut([Marker(4, "left", duration=4)], signal=signal.rows(~signal.during(5.5, 8.1)))
    assert list(cued.epoch.windows) == ["early", "after"]


@given(st.floats(-3, 2), st.integers(1, 60), st.floats(2.2, 6), st.booleans())
def test_neither_late_markers_nor_chunking_change_an_epoch(delay, size, length, by_marker):
    cues = [replace(marker, duration=length) for marker in simulated().markers[:4]]
    markers = cues + [Marker(cue.time + length, "stop") for cue in cues]
    how = {"paradigm": WITH_ENDS if by_marker else None, "signal": simulated().rows(slice(36 * RATE))}
    ahead, late = cut(markers, delay=-99, size=500, **how), cut(markers, delay=delay, size=size, **how)
    assert len(ahead) == 4
    for (first, _), (second, _) in zip(ahead, late, strict=True):
        assert extents(first.epoch) == extents(second.epoch)
        for name, window in first.epoch.windows.items():
            np.testing.assert_allclose(window.signal, second.epoch.windows[name].signal, atol=1e-9)
