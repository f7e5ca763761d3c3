from itertools import groupby

import pytest

from bci_online.engine.cues import ABORT
from bci_online.live.cue_schedule import PAUSE, RESUME, CueScheduler, schedule
from bci_online.paradigm.toml_file import load_paradigm

PARADIGM = load_paradigm()


def started(trials=4):
    marks = []
    scheduler = CueScheduler(PARADIGM, schedule(PARADIGM, trials, 0, 3.0, seed=0), marks.append, 0.0)
    scheduler.proceed(0.0)
    return scheduler, marks


def advance(scheduler, now, kind):
    while scheduler.phase.kind != kind:
        now += 0.25
        scheduler.tick(now)
        if scheduler.phase.kind != kind:
            scheduler.painted(now)
    return now


def test_the_schedule_follows_the_paradigm_with_jittered_rests_and_breaks():
    phases = schedule(PARADIGM, 40, 10, 4.5, seed=0)
    kinds = [kind for kind, _ in groupby(one.kind for one in phases)]
    assert kinds[:6] == ["instructions", "settle", "fixation", "cue", "result", "rest"]
    assert (kinds.count("fitting"), kinds.count("break")) == (1, 2)
    cues = [one for one in phases if one.kind == "cue"]
    assert {one.seconds for one in cues} == {4.5}  # the decoder's window is longer than the paradigm's cue
    assert (sum(one.label for one in cues[:10]), sum(one.label for one in cues[10:])) == (5, 20)
    rests = {one.seconds for one in phases if one.kind == "rest"}
    assert len(rests) > 45 and min(rests) >= 1 and max(rests) <= 2.5


def test_a_cue_is_stamped_and_timed_from_when_it_is_painted():
    scheduler, marks = started()
    now = advance(scheduler, 0.0, "cue")
    scheduler.tick(now + 60)
    assert scheduler.phase.kind == "cue" and not marks
    scheduler.painted(now + 60)
    scheduler.painted(now + 61)
    assert [one.time for one in marks] == [now + 60] and scheduler.remaining(now + 61) == 3


@pytest.mark.parametrize("shown", [False, True])
def test_a_pause_repeats_a_trial_only_if_its_cue_was_not_shown(shown):
    scheduler, marks = started()
    now = advance(scheduler, 0.0, "cue")
    if shown:
        scheduler.painted(now)
    scheduler.pause("operator", now)
    scheduler.pause("signal", now)
    scheduler.resume("signal", now)
    scheduler.tick(now + 99)
    assert scheduler.holds and scheduler.phase.kind == "cue"
    scheduler.resume("operator", now + 99)
    assert [one.text for one in marks][-3:] == [ABORT, PAUSE, RESUME]
    now = advance(scheduler, now + 99, "fixation")
    assert scheduler.phase.trial == shown
    advance(scheduler, now, "done")
    assert sum(one.text in PARADIGM.classes for one in marks) == 4
