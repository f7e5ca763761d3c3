from collections import Counter
from dataclasses import replace
from itertools import groupby
from pathlib import Path

import pytest
from bci_online.live.cue_schedule import PAUSE, RESUME, CueScheduler, ExternalCueTracker, schedule

from bci_online.common.stream import Marker
from bci_online.decoders.adaptive.phases import epoch_spec
from bci_online.decoders.epoch import EpochSpec
from bci_online.paradigm.definition import CueClass
from bci_online.paradigm.markers import ABORT
from bci_online.paradigm.toml_file import load_paradigm

PARADIGM = load_paradigm()
SPEC = epoch_spec(PARADIGM.timing)
WITH_ENDS = replace(PARADIGM, end_markers=("stop", "800"))


def started(trials=4, paradigm=PARADIGM):
    marks = []
    scheduler = CueScheduler(paradigm, schedule(paradigm, trials, 0, SPEC, seed=0), marks.append, 0.0)
    scheduler.proceed(0.0)
    return scheduler, marks


def advance(scheduler, now, name):
    while scheduler.phase.name != name:
        now += 0.25
        scheduler.tick(now)
        if scheduler.phase.name != name:
            scheduler.cue_painted(now)
    return now


def test_the_schedule_follows_the_paradigm_with_jittered_rests_and_breaks():
    phases = schedule(PARADIGM, 40, 10, EpochSpec((), (0.5, 4.5)), seed=0)
    names = [name for name, _ in groupby(phase.name for phase in phases)]
    assert names[:7] == ["instructions", "opening_rest", "fixation", "cue", "relax", "result", "rest"]
    assert (names.count("fitting"), names.count("break")) == (1, 2)
    cues = [phase for phase in phases if phase.name == "cue"]
    assert {phase.seconds for phase in cues} == {4.5}  # the decoder's window is longer than the paradigm's cue
    assert (sum(phase.label for phase in cues[:10]), sum(phase.label for phase in cues[10:])) == (5, 20)
    rests = {phase.seconds for phase in phases if phase.name == "rest"}
    assert len(rests) > 45 and min(rests) >= 0.5 and max(rests - {2}) <= 1.2


def test_a_cue_is_stamped_and_timed_from_when_it_is_painted():
    scheduler, marks = started()
    now = advance(scheduler, 0.0, "cue")
    scheduler.tick(now + 60)
    assert scheduler.phase.name == "cue" and not marks
    scheduler.cue_painted(now + 60)
    scheduler.cue_painted(now + 61)
    assert [mark.time for mark in marks] == [now + 60] and scheduler.remaining(now + 61) == 3


@pytest.mark.parametrize("shown", [False, True])
def test_a_pause_repeats_a_trial_only_if_its_cue_was_not_shown(shown):
    scheduler, marks = started()
    now = advance(scheduler, 0.0, "cue")
    if shown:
        scheduler.cue_painted(now)
    scheduler.pause("operator", now)
    scheduler.pause("signal", now)
    scheduler.resume("signal", now)
    scheduler.tick(now + 99)
    assert scheduler.paused and scheduler.phase.name == "cue"
    scheduler.resume("operator", now + 99)
    assert [mark.text for mark in marks][-3:] == [ABORT, PAUSE, RESUME]
    now = advance(scheduler, now + 99, "fixation")
    assert scheduler.phase.trial == shown
    advance(scheduler, now, "done")
    assert sum(mark.text in PARADIGM.classes for mark in marks) == 4


def test_five_classes_are_balanced_in_the_calibration_and_after_it():
    paradigm = replace(PARADIGM, cue_classes=tuple(map(CueClass, ("left", "right", "fists", "feet", "rest"))))
    labels = [phase.label for phase in schedule(paradigm, 20, 10, SPEC, seed=0) if phase.name == "cue"]
    assert Counter(labels[:10]) == dict.fromkeys(range(5), 2) and Counter(labels[10:]) == dict.fromkeys(range(5), 4)


def test_the_first_end_marker_is_sent_as_each_cue_ends():
    scheduler, marks = started(2, WITH_ENDS)
    advance(scheduler, 0.0, "done")
    assert [mark.text for mark in marks[1::2]] == ["stop", "stop"]
    assert [end.time - cue.time for cue, end in zip(marks[::2], marks[1::2], strict=True)] == [4, 4]


@pytest.mark.parametrize(
    ("paradigm", "end", "shown_for"), [(PARADIGM, 7, 4), (WITH_ENDS, 7, 7), (WITH_ENDS, 1, 1), (WITH_ENDS, 99, 20)]
)
def test_another_programs_cue_is_shown_until_its_end(paradigm, end, shown_for):
    marks, began = [], {}
    tracker = ExternalCueTracker(paradigm, 1, SPEC, None, marks.append, 0.0)
    tracker.marker_arrived(Marker(0, "left"), 0)
    for now in range(30):
        if now == end:
            tracker.marker_arrived(Marker(now, "800"), now)
        tracker.tick(now)
        began.setdefault(tracker.phase.name, now)
    assert began.get("relax", began["result"]) == shown_for and began["done"] > 3 and not marks


def test_a_pause_ends_a_cue_whose_end_marker_it_may_have_dropped():
    tracker = ExternalCueTracker(WITH_ENDS, 2, SPEC, None, [].append, 0.0)
    tracker.marker_arrived(Marker(0, "left"), 0)
    tracker.pause("operator", 1)
    tracker.resume("operator", 6)
    assert tracker.phase.name == "relax"


@pytest.mark.parametrize("name", ["left-right", "fists-feet", "right-rest", "left-right-feet"])
def test_a_shipped_trial_lasts_about_ten_seconds_and_its_cue_says_when_it_ends(name):
    scheduler, marks = started(4, load_paradigm(name))
    advance(scheduler, 0.0, "done")
    assert {mark.duration for mark in marks} == {4}
    assert 9.5 < (marks[-1].time - marks[0].time) / 3 < 11


def test_a_file_without_relax_keeps_its_timing():
    paradigm = load_paradigm(Path(__file__).parents[1] / "fixtures/v1/paradigm.toml")
    scheduler, marks = started(2, paradigm)
    advance(scheduler, 0.0, "done")
    assert [mark.duration for mark in marks] == [None, None]
    assert "relax" not in {phase.name for phase in schedule(paradigm, 2, 0, SPEC, seed=0)}


def test_relaxing_waits_a_little_for_a_late_decision():
    scheduler, _ = started()
    now = advance(scheduler, 0.0, "relax")
    scheduler.tick(now + 3, decided=0)
    assert scheduler.phase.name == "relax"
    scheduler.tick(now + 3, decided=1)
    assert scheduler.phase.name == "result"
