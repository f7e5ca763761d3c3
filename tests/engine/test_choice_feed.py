"""Markers and losses reach the choices in the order of the signal, however late a trial is decided."""

from types import SimpleNamespace

import numpy as np
import pytest

from bci_online.engine.choice_feed import ChoiceFeed
from bci_online.engine.choices import Chooser
from bci_online.engine.events import Choice, Trial
from bci_online.paradigm import markers
from bci_online.settings.definition import Settings
from tests.support.signals import EIGHT

GO = Trial(0, 0, None, "left", {"left": 0.8, "right": 0.2})  # two of them make a choice


def feed_with(started):
    """`started` is how many trials have ended, whether or not they are decided yet."""
    scorer = SimpleNamespace(count=started)
    return ChoiceFeed(Chooser(("left", "right"), Settings(confidence=0.9)), scorer, EIGHT)


def choices(*streams):
    return [(one.choice, one.trials, one.reason) for events in streams for one in events if isinstance(one, Choice)]


def test_a_loss_waits_for_the_trials_that_came_before_it():
    feed = feed_with(started=3)
    assert not choices(feed.mark(markers.SIGNAL_LOST, 30), feed.take(GO))
    assert choices(feed.take(GO)) == [("left", 2, None)]
    assert choices(feed.take(GO)) == [(None, 1, "the signal was lost")]


@pytest.mark.parametrize(
    ("text", "made"), [(markers.NEW_CHOICE, 0), (markers.QUESTION + "{}", 0), (markers.NOTE + "blinked", 1)]
)
def test_a_new_question_drops_the_evidence_for_the_last(text, made):
    feed = feed_with(started=1)
    assert len(choices(feed.take(GO), feed.mark(text, 9), feed.take(GO))) == made


def test_the_next_recording_starts_a_new_choice_and_its_clock_is_no_outage():
    feed = feed_with(started=1)
    assert not choices(feed.watch_clock(np.arange(3.0), 2), feed.take(GO))
    feed.next_run()
    assert not choices(feed.watch_clock(500 + np.arange(3.0), 5), feed.take(GO))


@pytest.mark.parametrize(("gap", "lost"), [(1.4, 0), (1.6, 1)])
def test_a_gap_longer_than_any_burst_is_a_loss(gap, lost):
    feed = feed_with(started=1)
    assert len(choices(feed.take(GO), feed.watch_clock(np.zeros(1), 0), feed.watch_clock(np.full(1, gap), gap))) == lost


def test_lost_electrodes_are_named_briefly_and_once():
    feed, front = feed_with(started=1), SimpleNamespace(dead=frozenset(EIGHT[:6]))
    ((_, _, reason),) = choices(feed.take(GO), feed.watch_electrodes(front, 9))
    assert reason == "no usable signal on C3, C4, CP3, Cz, and 2 more"
    assert not choices(feed.take(GO), feed.watch_electrodes(front, 19))


def test_a_carried_stake_above_one_is_ignored():
    feed = feed_with(started=0)
    feed.chooser.stake.value = 5.0
    assert not list(feed.mark(markers.STAKE + "1.5", 0)) and feed.chooser.stake.value == 5


def test_cues_that_are_declared_random_are_bet_on_at_exact_chance():
    feed = feed_with(started=0)
    assert not feed.chooser.stake.random_cues
    assert not list(feed.mark(markers.RANDOM_CUES, 0)) and feed.chooser.stake.random_cues
