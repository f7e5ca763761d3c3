"""The game's score, questions with several answers, and the history, with no widgets."""

import shutil
from datetime import datetime
from pathlib import Path

import pytest

from bci_online.app.ask import Asker
from bci_online.app.game import Game
from bci_online.app.progress import progress
from bci_online.decoders.adaptive.phases import epoch_spec
from bci_online.engine.events import Choice, Trial, Verification
from bci_online.paradigm.question import Question
from bci_online.paradigm.toml_file import load_paradigm
from bci_online.reports.answers import AnswerLog
from bci_online.storage.history import RunRecord, load_history

PARADIGM = load_paradigm()


def test_streaks_multiply_the_points_and_a_miss_or_no_decision_ends_them():
    game, scores = Game(PARADIGM.classes, PARADIGM.timing, best=0), []
    for index, left in enumerate([0.6, 0.95, 0.6, 0.4, 0.6, None, 0.6, 0.6]):
        decision = left and PARADIGM.classes[left < 0.5]
        game.take(Trial(index, 0, "left", decision, left and {"left": left, "right": 1 - left}))
        scores.append(game.score)
    assert scores == [10, 25, 45, 45, 55, 55, 65, 75] and game.longest_streak == 3


def test_four_answers_take_two_choices_and_are_only_as_sure_as_both():
    log = AnswerLog(PARADIGM.classes)
    log.ask(Question("Which?", ("a", "b", "c", "d")), 0)
    log.take(Choice(1, "right", 0.9, 2, verified=True))
    assert log.open.remaining == ("c", "d")
    log.take(Choice(2, "left", 0.9, 1, verified=False))
    assert log.answers[0].row() == ("0:00", "Which?", "c", "81%", "3", "NO")


@pytest.mark.parametrize(("way", "phase"), [(Asker.check_again, "fixation"), (Asker.go_on_unverified, "question")])
def test_where_control_is_not_shown_no_question_is_put_until_the_operator_says(way, phase):
    asker = Asker(PARADIGM, epoch_spec(PARADIGM.timing), 0, [].append, 0)
    asker.ask(Question("Yes?", ("yes", "no")))
    asker.proceed(0)
    for bets in range(1, 25):
        asker.receive(Verification(0, False, 1.0, bets), 0)
    for now in range(100):
        asker.tick(now)
    assert asker.phase.name == "not_shown" and not asker.log.answers
    way(asker, 100)
    assert asker.phase.name == phase


def test_progress_pools_a_visits_runs_by_task():
    def run(visit, task, correct):
        return RunRecord(Path(), datetime.now(), visit=visit, task=task, trials=10, correct=correct)

    by_task = progress([run(1, "a", 5), run(2, "a", 9), run(1, "a", 7), run(2, "b", 1)])
    assert {task: [point[:2] for point in points] for task, points in by_task.items()} == {
        "a": [(1, 0.6), (2, 0.9)],
        "b": [(2, 0.1)],
    }


def test_sessions_of_the_first_release_and_damaged_records_are_in_the_history(tmp_path, cli):
    for name in ("2026-01-05_10-00-00_P01", "2026-01-05_10-20-00_P01", "2026-01-09_09-00-00_P01"):
        (folder := tmp_path / name).mkdir()
        shutil.copy(Path(__file__).parents[1] / "fixtures/v1/recording.xdf", folder / "session.xdf")
    summary = cli.json("replay", folder / "session.xdf", "--report", folder / "report.html")[-1]
    (folder / "session.json").write_text("{")
    records = load_history(tmp_path)
    assert [(one.participant, one.visit, one.run) for one in records] == [("P01", 1, 1), ("P01", 1, 2), ("P01", 2, 1)]
    assert (records[2].task, records[2].correct) == ("left-right", summary["correct"])
