"""What a lab does in the app: visits, notes, history and BIDS; the game; questions and their outputs."""

import socket
from dataclasses import replace
from datetime import timedelta

import pytest

from bci_online.live.pacing import choices
from bci_online.storage.history import load_history
from tests.support.commands import of_type

pytest.importorskip("PyQt5", reason="PyQt5 has no wheel for this machine")
from PyQt5.QtCore import Qt
from PyQt5.QtGui import QDesktopServices
from PyQt5.QtWidgets import QFileDialog


def test_a_visit_of_two_runs_with_marks_notes_history_and_bids(user, tmp_path, monkeypatch):
    opened = []
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: opened.append(url.toLocalFile()))
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path / "bids"))
    user = user(trials=1, settings={"participant": "P01"}, source="demo")
    user.start()
    connection = user.flow.connection
    user.qtbot.keyClicks(user.page.note, "<i>coughed")
    user.click(user.page.mark_button, "reviewing")
    user.qtbot.keyClicks(user.page.notes, "slept <badly>")
    first = user.recording
    user.click(user.page.again_button, "checking")
    report = first.with_name("report.html").read_text(encoding="utf-8")
    assert "&lt;i&gt;coughed" in report and "slept &lt;badly&gt;" in report and "1, run 1" in report
    user.until(lambda: user.page.who.text() == "P01: visit 1, run 2")
    user.start()
    user.reach("reviewing")
    assert user.flow.connection is connection
    user.click(user.page.bids_button)
    user.until(lambda: "2 runs exported" in user.page.bids_button.outcome.text())
    assert sorted(path.name[-15:] for path in (tmp_path / "bids").rglob("*.vhdr")) == [
        "run-01_eeg.vhdr",
        "run-02_eeg.vhdr",
    ]

    for record in load_history(tmp_path / "out"):
        replace(record, started=record.started - timedelta(days=1)).save()
    user.click(user.page.again_button, "checking")
    user.until(lambda: user.page.who.text() == "P01: visit 2, run 1")
    first.with_name("report.html").unlink()  # as after a crash
    user.click(user.window.frame.history_button)
    history = user.window.dialog
    user.until(lambda: history.runs.rowCount() == 2)
    assert history.runs.item(1, 7).text() == "slept <badly>" and history.plot.listDataItems()
    history.runs.selectRow(1)
    user.click(history.report_button)
    user.until(lambda: opened)
    assert (
        opened == [str(first.with_name("report.html"))] and first.with_name("report.html").read_text("utf-8") == report
    )
    history.accept()


def test_the_signal_view_has_a_scale_a_filter_a_span_and_a_spectrum_for_each_electrode(user):
    user = user(source="demo")
    user.connect()
    view, head = user.page.signal, user.page.electrodes.map
    user.choose(view.span, 2)
    user.until(lambda: view.amplitudes and view.curves[2].xData[0] == pytest.approx(-2))
    user.qtbot.mouseClick(head, Qt.LeftButton, pos=head.places()[head.electrodes.index("Oz")].toPoint())
    assert view.spectrum_title.text().startswith("Spectrum of Oz") and view.amplitudes["Oz"].endswith(" µV")

    def height():
        drawn = view.curves[2].yData
        user.until(lambda: view.curves[2].yData is not drawn)
        return view.curves[2].yData[:-1].std()

    user.choose(view.scale, 100)
    tall = height()
    user.choose(view.scale, 1000)
    assert 5 < tall / height() < 20
    user.choose(view.filter, "7 to 30 Hz")
    assert user.flow.connection.stream.monitor.traces.filter_name == "7 to 30 Hz"


def test_the_ball_lands_where_the_trial_is_decided(user):
    user = user(source="demo")
    user.connect()
    user.choose(user.page.options.activity, "game")
    user.page.options.sound.setChecked(True)
    user.start()
    for index in range(3):
        user.until(lambda: user.scene.court and user.scene.symbol == "cue")
        user.until(lambda: user.scene.court.gained is not None)
        trial, court = user.presenter.trials[index], user.scene.court
        assert court.ball == ({"left": -1, "right": 1}[trial.decision], 1)
        assert bool(court.gained) == (trial.decision == trial.cue)
    user.reach("reviewing")
    assert user.page.headline.text().startswith(f"{court.score} points.")


@pytest.mark.parametrize("check_trials", [1, choices.CHECK_TRIALS], ids=["too short to pass", "whole check"])
def test_a_question_is_answered_after_the_check_and_an_output_can_be_tested(check_trials, user, cli, monkeypatch):
    monkeypatch.setattr(choices, "CHECK_TRIALS", check_trials)
    user = user(source="demo")
    user.connect()
    user.choose(user.page.options.activity, "ask")
    user.choose(user.page.options.confidence, 0.8)
    with socket.socket(type=socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        receiver.settimeout(10)
        user.click(user.page.options.outputs_button)
        dialog = user.page.options.outputs_dialog
        user.click(dialog.tests["serial"])
        user.until(lambda: "Name the serial port" in dialog.results["serial"].text())
        user.qtbot.keyClicks(dialog.targets["osc"], f"127.0.0.1:{receiver.getsockname()[1]}")
        user.click(dialog.tests["osc"])
        assert receiver.recv(99).startswith(b"/bci/choice\0,sf\0")
        dialog.accept()
        assert user.page.options.outputs_button.text() == "Outputs: OSC…"
        user.start()
        panel = user.page.result
        user.until(lambda: "must first show" in panel.control.text())
        panel.question.setText("Tea <or> coffee?")
        panel.answers.setText("Tea")
        user.click(panel.ask_button)
        assert "2 to 4" in panel.fault.text()
        panel.answers.setText("Tea, Coffee")
        user.click(panel.ask_button)
        user.until(lambda: user.scene.ballot or panel.unverified_button.isVisible(), 120)
        assert check_trials > 1 or not user.scene.ballot
        if not user.scene.ballot:  # these trials are too short to prove control every time
            assert "has not been shown" in panel.control.text()
            user.click(panel.unverified_button)
        user.until(lambda: user.scene.ballot and user.scene.ballot.question == "Tea <or> coffee?")
        user.until(lambda: user.scene.title)
        shown, (answer,) = user.scene.title, user.presenter.answer_log.answers
        user.flow.stop()
        user.reach("reviewing")
        receiver.setblocking(False)
        assert receiver.recv(99).startswith(b"/bci/")  # the run used it too
    (choice,) = of_type(cli.json("replay", user.recording), "choice")
    assert shown == {"left": "Tea", "right": "Coffee", None: "No answer"}[choice["choice"]]
    assert answer.verified == choice["verified"] and "Tea &lt;or&gt; coffee?" in user.report()
