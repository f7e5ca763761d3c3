from collections import Counter
from dataclasses import replace
from itertools import groupby
from pathlib import Path

import pytest

from bci_online.common.stream import Marker
from bci_online.decoders.adaptive.phases import epoch_spec
from bci_online.decoders.epoch import EpochSpec
from bci_online.engine.epochs import ABORTED
from bci_online.engine.events import Choice, Trial, Verification
from bci_online.engine.stake import CHECK_TRIALS
from bci_online.live.pacing.choices import ChoiceScheduler
from bci_online.live.pacing.cued import CuedScheduler
from bci_online.live.pacing.external import ExternalCueTracker
from bci_online.paradigm.definition import CueClass
from bci_online.paradigm.markers import ABORT, PAUSE, RESUME
from bci_online.paradigm.toml_file import load_paradigm
from bci_online.settings.definition import Settings

PARADIGM = load_paradigm()
SPEC = epoch_spec(PARADIGM.timing)
WITH_ENDS = replace(PARADIGM, end_markers=("stop", "800"))


def started(trials=4, paradigm=PARADIGM):
    marks = []
    scheduler = CuedScheduler(paradigm, SPEC, trials, 0, marks.append, 0.0, seed=0)
    scheduler.proceed(0.0)
    return scheduler, marks


def advance(scheduler, now, name):
    while scheduler.phase.name != name:
        now += 0.25
        scheduler.tick(now)
        if scheduler.phase.name != name:
            scheduler.cue_painted(now)
    return now


def schedule(paradigm, trials, calibration, spec, seed):
    """Every phase that lasts, where each trial is decided at once."""
    scheduler, now = CuedScheduler(paradigm, spec, trials, calibration, [].append, 0.0, seed), 0.0
    scheduler.receive(Trial(999, 0, "left", "left"), now)
    phases = [scheduler.phase]
    scheduler.proceed(now)
    while scheduler.phase.name != "done":
        phases.append(scheduler.phase)
        scheduler.cue_painted(now)
        now += scheduler.phase.seconds + 1e-6
        scheduler.tick(now)
    return phases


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
    tracker = ExternalCueTracker(paradigm, SPEC, Settings(), 1, marks.append, 0.0)
    tracker.receive(Marker(0, "left"), 0)
    for now in range(30):
        if now == end:
            tracker.receive(Marker(now, "800"), now)
        tracker.tick(now)
        began.setdefault(tracker.phase.name, now)
    assert began.get("relax", began["result"]) == shown_for and began["done"] > 3 and not marks


def test_a_pause_ends_a_cue_whose_end_marker_it_may_have_dropped():
    tracker = ExternalCueTracker(WITH_ENDS, SPEC, Settings(), 2, [].append, 0.0)
    tracker.receive(Marker(0, "left"), 0)
    tracker.pause("operator", 1)
    tracker.resume("operator", 6)
    assert tracker.phase.name == "relax"


@pytest.mark.parametrize("name", ["left-right", "fists-feet", "right-rest", "left-right-feet"])
def test_a_shipped_trial_lasts_about_ten_seconds_and_its_cue_says_when_it_ends(name):
    scheduler, marks = started(4, load_paradigm(name))
    advance(scheduler, 0.0, "done")
    assert {mark.duration for mark in marks} == {4}
    phases = schedule(load_paradigm(name), 10, 0, SPEC, seed=0)
    assert 9.5 < sum(phase.seconds for phase in phases[2:]) / 10 < 10.5


def test_a_file_without_relax_keeps_its_timing():
    paradigm = load_paradigm(Path(__file__).parents[1] / "fixtures/v1/paradigm.toml")
    scheduler, marks = started(2, paradigm)
    advance(scheduler, 0.0, "done")
    assert [mark.duration for mark in marks] == [None, None]
    assert "relax" not in {phase.name for phase in schedule(paradigm, 2, 0, SPEC, seed=0)}


def test_relaxing_waits_a_little_for_a_late_decision():
    scheduler, _ = started()
    now = advance(scheduler, 0.0, "relax")
    scheduler.tick(now + 3)
    assert scheduler.phase.name == "relax"
    scheduler.receive(Trial(0, 0, "left", "left"), now + 3)
    scheduler.tick(now + 3)
    assert scheduler.phase.name == "result"


def test_an_interrupted_trial_is_followed_by_a_fresh_one_of_its_class():
    scheduler, marks = started(4)
    now = advance(scheduler, 0.0, "relax")
    scheduler.pause("signal", now)
    scheduler.resume("signal", now)
    scheduler.receive(Trial(0, 0, marks[0].text, None, reason=ABORTED), now)
    scheduler.receive(Trial(1, 0, "left", None, reason="an artefact"), now)
    advance(scheduler, now, "done")
    assert scheduler.total == 5 and Counter(mark.text for mark in marks)[marks[0].text] == 3


def course(stakes, length):
    """A session with choices as letters: c for a cued trial, g for go. Each go trial makes a choice."""
    marks, now, letters, state = [], 0.0, "", Verification(0, False, 1, 0)
    scheduler, stakes = ChoiceScheduler(PARADIGM, SPEC, 0, marks.append, now, seed=0), iter(stakes)
    scheduler.proceed(now)
    while len(letters) < length:
        now = advance(scheduler, advance(scheduler, now, "cue"), "relax")
        cue = None if marks[-1].text == "go" else marks[-1].text
        scheduler.receive(Trial(len(letters), now, cue, "left"), now)
        if cue:
            stake = next(stakes)
            state = Verification(now, stake == 20 or (state.verified and stake > 1), stake, state.trials + 1)
        scheduler.receive(state if cue else Choice(now, "left", 0.95, 1, state.verified), now)
        letters += "c" if cue else "g"
    return letters, [mark.text for mark in marks if mark.text in PARADIGM.classes]


def test_the_check_comes_first_and_cued_trials_are_mixed_in_until_a_loss_is_made_up():
    assert course([5, 20, 20, 8, 15, 20, 20], 16)[0] == "cc" + "gggc" + "gggccc" + "gggc"


def test_a_lapse_starts_the_check_again():
    assert course([20, 0.5, 2, 9, 20], 9)[0] == "c" + "gggc" + "ccc" + "g"


def test_without_control_the_check_ends_and_its_cues_are_not_balanced():
    letters, cues = course([1] * 99, CHECK_TRIALS + 4)
    assert letters == "c" * CHECK_TRIALS + "gcgc"
    assert cues[:CHECK_TRIALS].count("left") != CHECK_TRIALS / 2  # with this seed; a balanced order could be predicted
