"""Choices, and the proof of control. The signal is simulated: these show the logic, never accuracy."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bci_online
from bci_online.common.stream import Marker
from bci_online.engine.choices import Chooser
from bci_online.engine.cue_chance import CueChance
from bci_online.engine.events import Choice, Evidence, Trial, Verification
from bci_online.engine.stake import CHECK_TRIALS, PROOF, Stake
from bci_online.paradigm import markers
from bci_online.settings.definition import Settings
from tests.support.files import write_xdf
from tests.support.signals import EIGHT, TASKS, plan_for, run, simulated, trials_of, with_go_trials

CLASSES = ("left", "right")


def trial(left, cue=None, time=0.0, **more):
    probabilities = None if left is None else {"left": left, "right": 1 - left}
    return Trial(0, time, cue, None if left is None else CLASSES[left < 0.5], probabilities, **more)


def chooser(proved=False, **options):
    made = Chooser(CLASSES, Settings(confidence=0.9, **options))
    made.stake.random_cues = True
    while proved and not made.stake.verified:
        list(made.take(trial(0.95, "left")))
    return made


def choices_from(made, *trials):
    return [event for one in trials for event in made.take(one) if isinstance(event, Choice)]


def of_kind(events, kind):
    return [event for event in events if isinstance(event, kind)]


def test_log_odds_add_up_until_the_confidence_is_reached():
    first, second = choices_from(chooser(), trial(0.7), trial(0.7), trial(0.7, time=20, seconds=6), trial(0.05))
    assert (first.choice, first.trials, first.time) == ("left", 3, 26)
    assert first.confidence == pytest.approx(0.7**3 / (0.7**3 + 0.3**3))
    assert (second.choice, second.trials, second.confidence) == ("right", 1, pytest.approx(0.95))


@pytest.mark.parametrize(("options", "most"), [({}, 8), ({"max_trials": 3}, 3)])
def test_running_out_of_trials_is_no_answer_and_never_a_guess(options, most):
    (choice,) = choices_from(chooser(proved=True, **options), trial(0.89), *[trial(None)] * (most - 1))
    assert choice.to_json() == {"type": "choice", "time": 0, "choice": None, "trials": most, "verified": True}


@pytest.mark.parametrize(("pause", "made"), [(59, 1), (61, 0)])
def test_old_evidence_is_dropped(pause, made):
    assert len(choices_from(chooser(), trial(0.8, time=100), trial(0.8, time=100 + pause))) == made


def test_a_decoder_that_says_zero_can_be_outweighed():
    made = chooser()
    assert made.summed({"left": 0, "right": 1})["left"] > 0


def test_a_choice_is_verified_only_if_control_held_through_all_its_trials():
    made, proof = chooser(), [trial(0.95, "left")] * 6
    assert not choices_from(made, trial(0.8), *proof, trial(0.8))[0].verified
    assert choices_from(made, trial(0.8), trial(0.8))[0].verified
    lapse = [trial(0.999, "right")]
    assert not choices_from(made, trial(0.8), *lapse, *proof, *proof, trial(0.8))[0].verified and made.stake.verified


def test_calibration_and_go_trials_are_not_bet_on():
    made = chooser()
    choices_from(made, trial(0.99, "left", calibration=True), trial(0.99))
    assert (made.stake.value, made.stake.bets) == (1, 0)


def test_a_bet_is_the_softened_probability_over_chance():
    stake = Stake(3)
    stake.random_cues = True
    stake.bet(np.array([0.6, 0.3, 0.1]), 0)
    assert stake.value == pytest.approx(3 * 0.6**0.7 / (0.6**0.7 + 0.3**0.7 + 0.1**0.7))


def test_the_proof_takes_a_stake_of_twenty():
    made, stakes = chooser(), []
    while not made.stake.verified:
        stakes += [event.stake for event in of_kind(made.take(trial(0.95, "left")), Verification)]
    gain = 2 / (1 + 19**-0.7)
    assert stakes == pytest.approx([*(gain**n for n in range(1, 6)), 20])


def test_an_interrupted_trial_can_lose_but_not_win():
    made = chooser()
    choices_from(made, trial(0.9, "left", truncated=True))
    list(made.take(trial(None, "left"), before_abort=np.array([0.9, 0.1])))
    assert made.stake.value == 1
    list(made.take(trial(None, "right"), before_abort=np.array([0.9, 0.1])))
    assert made.stake.value == pytest.approx(2 / (1 + 9**0.7))


def test_one_miss_keeps_the_proof_and_a_stake_below_one_ends_it():
    made = chooser(proved=True)
    states = [of_kind(made.take(trial(0.95, "right")), Verification)[0] for _ in range(3)]
    assert [(state.verified, bool(state.reason)) for state in states] == [(True, False), (True, False), (False, True)]


def test_a_proof_that_is_not_renewed_runs_out():
    made = chooser(proved=True)
    choices_from(made, *[trial(None, "left")] * (CHECK_TRIALS - 1))
    assert made.stake.verified
    choices_from(made, trial(None, "left"))
    assert (made.stake.verified, made.stake.value) == (False, 1)


def test_a_verification_is_timed_at_the_end_of_its_trial_and_counts_the_bets():
    made = chooser()
    events = [event for left in (0.9, None) for event in made.take(trial(left, "left", time=10, seconds=6))]
    assert [(state.time, state.trials) for state in of_kind(events, Verification)] == [(16, 1), (16, 2)]


def test_another_programs_cues_are_bet_on_at_the_chance_that_their_order_gives():
    chance, guess = CueChance(2), np.array([0.8, 0.2])
    assert chance.of(guess) == pytest.approx((1 + 0.5 * 0.8) / 2.5)
    chance.observe(0)
    pull = 5 / 6  # towards equal chances, after one cue
    by_totals, by_order = (0.8 + pull + 0.4) / (1 + 2 * pull + 0.5), (pull + 0.4) / (2 * pull + 0.5)
    assert chance.of(guess) == pytest.approx((by_totals + 2 * by_order) / 3)


@pytest.mark.parametrize("cycle", [(0,), (0, 1), (0, 1, 2), (0, 2, 1)])
def test_knowing_a_fixed_order_of_cues_wins_nothing(cycle):
    chance = CueChance(3)
    for label in cycle * 60:
        chance.observe(label)
    assert chance.of(np.eye(3)[cycle[0]]) > 0.99 and chance.of(np.eye(3)[cycle[0] - 1]) < 0.02


def independent(random, count):
    return random.integers(2, size=count)


def balanced(random, count):
    return np.concatenate([random.permutation([0, 1] * 6) for _ in range(count // 12)])


def mostly_changing(random, count):
    return np.cumsum(random.random(count) < 0.75) % 2  # as in PhysioNet


GUESSERS = {
    "noise": lambda random, cues: random.beta(1.5, 1.5, len(cues)),
    "alternates": lambda random, cues: 0.15 + 0.7 * (np.arange(len(cues)) % 2),
    "expects a change": lambda random, cues: 0.8 - 0.6 * np.append(0, cues[:-1]),
}


@pytest.mark.parametrize("guesser", GUESSERS)
@pytest.mark.parametrize("order", [independent, balanced, mostly_changing])
def test_without_control_at_most_one_session_in_twenty_is_ever_verified(order, guesser):
    random, verified, sessions = np.random.default_rng(1), 0, 600
    for _ in range(sessions):
        stake, cues = Stake(2), order(random, 480)
        stake.random_cues = order is independent
        for cue, right in zip(cues, GUESSERS[guesser](random, cues), strict=True):
            stake.bet(np.array([1 - right, right]), cue)
            if stake.verified or stake.value < 0.02:  # from there, one session in a thousand would come back
                break
        verified += stake.verified
    assert verified / sessions <= 1 / PROOF


SESSION = with_go_trials(simulated(24), 14)
PLAN = plan_for(confidence=0.9, cue_length=4.0)


@pytest.mark.parametrize("task", TASKS)
def test_every_task_proves_control_and_makes_choices(task):
    events = run(with_go_trials(simulated(30, task), 24), plan_for(paradigm=task, confidence=0.8, cue_length=4.0))
    assert of_kind(events, Choice) and all(choice.verified for choice in of_kind(events, Choice))


def test_someone_who_ignores_the_cues_still_gets_choices_but_none_is_verified():
    events = run(with_go_trials(simulated(40, obeys=False), 24), plan_for(confidence=0.6, cue_length=4.0))
    assert of_kind(events, Choice) and not any(event.verified for event in of_kind(events, Choice | Verification))


def test_without_a_confidence_go_is_no_cue():
    assert len(trials_of(run(SESSION))) == 14


def test_the_last_evidence_is_the_sum_that_makes_the_choice():
    events = run(SESSION, PLAN, continuous=True)
    at = events.index(of_kind(events, Choice)[0])
    evidence, last, choice = events[at - 2 : at + 1]
    assert isinstance(evidence, Evidence) and evidence.summed == last.summed
    assert last.summed[choice.choice] == choice.confidence >= 0.9 and last.cue is None


@given(st.lists(st.integers(5, 400), min_size=1, max_size=4), st.floats(-5, 2))
@settings(max_examples=6)
def test_chunking_and_late_markers_change_no_choice(sizes, delay):
    def outcome(**feeding):
        events = of_kind(run(SESSION, PLAN, **feeding), Choice | Verification)
        return [pytest.approx(event.to_json()) if not feeding else event.to_json() for event in events]

    assert outcome(sizes=sizes, delay=delay) == outcome()


def test_the_proof_lapses_when_the_stream_is_lost():
    start = SESSION.markers[18].time - 0.5
    events = run(SESSION.rows(~SESSION.during(start, start + 2)), PLAN)
    assert of_kind(events, Verification)[-1].reason == "the signal was lost"
    choices = of_kind(events, Choice)
    assert [choice.verified for choice in choices] == [choice.time < start for choice in choices]
    assert choices[0].verified and not choices[-1].verified


@pytest.mark.parametrize(("electrode", "lapses"), [("CP3", True), ("Oz", False)])
def test_the_proof_lapses_when_a_motor_electrode_is_lost(electrode, lapses):
    signal = with_go_trials(simulated(24, electrodes=(*EIGHT, "Oz")), 14)
    samples = signal.samples.copy()
    samples[signal.during(signal.markers[18].time, 999), signal.info.labels.index(electrode)] = 0
    events = run(signal.but(samples=samples), PLAN)
    assert of_kind(events, Choice)[-1].verified != lapses
    assert (of_kind(events, Verification)[-1].reason == "no usable signal on CP3") == lapses


def test_a_loss_ends_an_open_choice_with_no_answer():
    made = chooser(proved=True)
    choices_from(made, trial(0.8))
    state, choice = made.lose(5, "gone")
    assert (state.verified, choice.choice, choice.verified, choice.reason) == (False, None, False, "gone")
    assert state.stake == 1 and not choices_from(made, trial(0.8))


@pytest.mark.parametrize(("carried", "factor"), [("0.25", 0.25), ("0", 0), ("19", 1), ("nan", 1), ("x", 1)])
def test_an_earlier_runs_stake_can_only_lower_this_one(carried, factor):
    signal = simulated(1)
    plain, after = (
        of_kind(run(one, PLAN), Verification)[0].stake
        for one in (signal, signal.but(markers=[Marker(0, markers.STAKE + carried), *signal.markers]))
    )
    assert after == pytest.approx(factor * plain)


def test_the_api_and_the_command_make_the_same_choices_from_any_go_marker(tmp_path, cli):
    signal = SESSION.but(markers=[replace(one, text=one.text.replace("go", "99")) for one in SESSION.markers])
    path = write_xdf(tmp_path / "a.xdf", signal)
    lines = cli.json("replay", path, "--confidence", 0.9, "--events", "go=99", "--cue-length", 4)
    assert lines == json.loads(json.dumps(bci_online.replay(path, confidence=0.9, events={"go": 99}, cue_length=4)))
    assert lines[-1]["trials"] == 14 and lines[-1]["verified_choices"] == len(of_kind(run(SESSION, PLAN), Choice)) > 3


@pytest.mark.parametrize(
    ("flags", "words"),
    [("--confidence 90", "--confidence"), ("--confidence 0.4", "--confidence"), ("--max-trials 3", "Add --confidence"),
     ("--confidence 0.9 --self-paced", "Leave out one"), ("--prompt --markers cues", "Leave out one")],
)  # fmt: skip
def test_options_that_cannot_make_choices_are_refused(flags, words, cli):
    assert words in cli.refuses("serve", "--source", "demo", *flags.split())
