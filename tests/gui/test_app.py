"""Clicking through the app's real widgets."""

import threading

import numpy as np
import pylsl
import pytest

from bci_online.app.launch import Launch
from bci_online.decoders import DECODERS
from bci_online.recordings import read_recording
from bci_online.settings.definition import Settings
from bci_online.storage.preferences import load_preferences
from tests.support.commands import of_type
from tests.support.files import write_xdf
from tests.support.signals import EIGHT, assert_same, chances, decide, simulated

pytest.importorskip("PyQt5", reason="PyQt5 has no wheel for this machine")
from PyQt5.QtCore import Qt, QTimer
from PyQt5.QtGui import QColor
from PyQt5.QtWidgets import QFileDialog, QInputDialog, QLabel

from bci_online.gui import app
from bci_online.gui.head_map import TopographyMap
from bci_online.gui.preflight import install_advice
from bci_online.gui.window import MainWindow


def test_four_steps_with_the_simulated_participant(user, cli, qtbot):
    user = user()
    window = user.window
    qtbot.keyClicks(window.connect_page.method.participant, "<b>P/1</b>")
    user.click(window.connect_page.connect_button, "checking")
    user.until(lambda: "look good" in window.page.electrodes.verdict.text())
    assert window.frame.badge.isVisible() and "22 electrodes" in window.page.electrodes.used.text()
    assert len(window.page.signal.curves[0].xData) > 1000
    user.start()
    user.until(lambda: user.scene.symbol == "cue" and user.scene.probabilities not in (None, (0.5, 0.5)))
    user.until(lambda: "(warm-up, which counts)" in window.page.state.text())
    user.reach("reviewing")
    assert (
        "chance" in window.page.verdict.text() or "too few" in window.page.verdict.text()
    ) and window.page.report_button.isEnabled()
    assert sorted(path.name for path in user.recording.parent.iterdir()) == [
        "report.csv",
        "report.html",
        "session.json",
        "session.xdf",
    ]
    assert user.recording.parent.name.endswith("_b-P-1-b_simulated")
    assert (
        cli.trials(user.recording) == [trial.to_json() for trial in user.presenter.trials]
        and len(user.presenter.trials) == 3
    )
    ours = [label for label in window.findChildren(QLabel) if label.property("role") is not None]
    assert ours and all(label.textFormat() == Qt.PlainText for label in ours)
    assert (load_preferences().source, load_preferences().participant) == ("demo", "<b>P/1</b>")
    user.click(window.page.finish_button, "choosing")
    user.click(window.connect_page.connect_button, "checking")


def test_the_bar_follows_the_evidence_through_the_rebound_and_ends_at_the_result(user, shortened, cli):
    user = user(shortened("right-rest", keep=("[0.4, 3.0]",)), trials=2, source="demo")
    user.start()
    assert user.presenter.settings.learn
    for index in range(2):
        user.until(lambda: user.scene.symbol == "cue")
        user.until(lambda: user.scene.symbol == "relax" and user.scene.probabilities != (0.5, 0.5))
        user.until(lambda: user.scene.symbol in ("correct", "wrong"))
        assert user.scene.probabilities == tuple(user.presenter.trials[index].probabilities.values())
    user.reach("reviewing")
    assert cli.trials(user.recording) == [trial.to_json() for trial in user.presenter.trials]


def test_three_classes_with_csp(user, shortened, cli):
    user = user(shortened("left-right-feet"), 3, {"decoder": "csp", "calibration": 6}, source="demo")
    user.start()
    user.reach("reviewing")
    summary, page = cli.json("replay", user.recording)[-1], user.recording.with_name("report.html").read_text("utf-8")
    assert (summary["calibration"], summary["scored"], summary["chance"]) == (6, 3, pytest.approx(1 / 3))
    assert "would score 33%" in page and page.count("<th>cue: ") == page.count("<th>decided ") == 3


def test_a_plug_in_is_opened_from_the_form_and_its_session_gets_a_report(user, tmp_path, monkeypatch, cli):
    path = tmp_path / "mine.py"
    path.write_text("from mne.decoding import CSP\nfrom sklearn.pipeline import make_pipeline\n"
                    "from sklearn.svm import SVC\nclassifier = make_pipeline(CSP(2, reg=0.1), SVC())\n")  # fmt: skip
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(path), ""))
    monkeypatch.setattr(QInputDialog, "getItem", lambda *given, **_: (given[3][0], True))
    user = user(trials=2)
    form = user.window.connect_page.method
    user.click(form.advanced_button)
    user.click(form.plugin_button)
    user.until(lambda: "needs calibration" in form.note.text())
    assert form.decoder.currentText() == "mine.py:classifier (your own)"
    form.calibration.setValue(6)
    user.start()
    user.reach("reviewing")
    assert user.flow.report.figures["scored"] == 2
    replayed = cli.trials(user.recording, "--decoder", f"{path}:classifier")
    assert replayed == [trial.to_json() for trial in user.presenter.trials]


def test_four_steps_with_an_unlabelled_lsl_stream_that_drops_out(user, amplifier, cli):
    samples = simulated(electrodes=("Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2")).samples.copy()
    samples[:, 6] = 0
    first = user()
    window, amp = first.window, amplifier(8, name="obci_eeg1").stream(samples)
    first.until(lambda: window.connect_page.sources.selected == "lsl:obci_eeg1")
    first.click(window.connect_page.connect_button, "naming")
    first.choose(window.page.preset, "cyton")
    first.click(window.page.done_button, "checking")
    first.until(lambda: window.page.electrodes.verdict.text() == "O1 is flat: check the contact.")
    cues = pylsl.StreamInlet(pylsl.resolve_byprop("name", "bci-online-markers", 1, 10)[0], recover=False)
    cues.open_stream(10)
    first.start()
    first.until_cue(0)
    amp.paused.set()
    (text,), stamp = cues.pull_sample(5)
    first.until(lambda: window.page.state.text() == "Paused: the signal is lost")
    amp.paused.clear()
    first.reach("reviewing")
    trials = cli.trials(first.recording)
    assert trials == [trial.to_json() for trial in first.presenter.trials]
    assert [bool(trial["decision"]) for trial in trials] == [False, True, True, True]  # one is added for the lost one
    assert "No signal for" in first.report()
    assert (stamp, text) == (read_recording(first.recording).markers[0].time, trials[0]["cue"])
    second = user()  # it remembers the stream and its names
    second.until(lambda: second.page.sources.selected == "lsl:obci_eeg1")
    second.click(second.window.connect_page.connect_button, "checking")


def test_pause_resume_and_stop_by_key_and_button_without_feedback(user, cli):
    user = user(trials=20, feedback=False)
    user.start()
    page = user.page
    user.until_cue(0)
    assert user.scene.probabilities is None
    user.click(page.pause_button)
    user.until(lambda: user.scene.title == "Paused")
    user.press(Qt.Key_P)
    user.until(lambda: len(user.presenter.trials) == 2)
    user.press(Qt.Key_Escape)
    user.answer("Stop and save")
    user.reach("reviewing")
    assert [trial.get("reason") for trial in cli.trials(user.recording)] == ["aborted", None]


def test_closing_the_window_mid_trial_saves_everything(user, cli):
    user = user(trials=20)
    user.start()
    user.until_cue(1)
    user.window.close()
    user.until(lambda: not user.window.isVisible())
    assert len(cli.trials(user.recording)) == 1 and "cut short" not in cli.err
    assert user.recording.with_name("report.html").exists() and "closed during the session" in user.said[0]


def test_an_unwritable_folder_is_named_and_another_can_be_chosen(user, tmp_path):
    user = user(source="demo")
    user.reach("checking")
    (tmp_path / "file").touch()
    user.page.options.folder.setText(str(tmp_path / "file" / "inside"))
    user.click(user.page.start_button)
    user.until(lambda: "Cannot save sessions" in user.window.frame.message.text())
    user.page.options.folder.setText(str(tmp_path / "fine"))
    user.start()
    assert user.recording.is_relative_to(tmp_path / "fine")


def test_an_exception_in_a_slot_stops_the_session_and_saves_it(qapp, quick, tmp_path, cli):
    def sabotage():
        (window,) = [top for top in qapp.topLevelWidgets() if isinstance(top, MainWindow) and top.isVisible()]
        if window.flow.presenter and window.flow.presenter.trials:
            timer.stop()
            raise ZeroDivisionError("on purpose")

    timer = QTimer(timeout=sabotage, interval=50)
    timer.start()
    launch = Launch(Settings(quick), source="demo", trials=20, folder=tmp_path / "out", unattended=True)
    with pytest.raises(ZeroDivisionError):
        app.run_app(launch, threading.Event(), lambda _: None)
    (report,) = tmp_path.rglob("report.html")
    assert len(cli.trials(report.with_name("session.xdf"))) == 1 and "cut short" not in cli.err


def test_a_recording_plays_from_its_start_with_its_own_cues(user, tmp_path):
    signal = simulated(1)
    user = user(paradigm=None, trials=None, source=f"file:{write_xdf(tmp_path / 'a.xdf', signal)}")
    user.reach("checking")
    user.start()
    user.until(lambda: user.scene.word == signal.markers[0].text)
    user.reach("reviewing")
    assert_same(chances(user.presenter.trials), decide(signal))


def test_self_paced_control_has_a_bar_and_no_cues(user, cli):
    user = user(source="brainflow:synthetic")
    user.reach("checking")
    user.choose(user.page.options.activity, "self_paced")
    user.start()
    user.until(lambda: user.presenter.scheduler.phase.name == "self_paced" and user.scene.probabilities is not None)
    user.stop()
    lines = cli.json("replay", user.recording)
    assert not of_type(lines, "trial") and "commands" in lines[-1]


def test_an_oddball_session_calibrates_detects_and_replays(user, cli, tmp_path):
    from bci_online.common.folders import shipped

    text = (
        (shipped("paradigms") / "oddball.toml")
        .read_text()
        .replace("[0.4, 0.6]", "[0.03, 0.06]")
        .replace("= 5.0", "= 1.0")
    )
    (tmp_path / "odd.toml").write_text(text)
    user = user(str(tmp_path / "odd.toml"), 21, {"calibration": 35})
    user.start()
    user.until(lambda: user.presenter.recent.cues and user.presenter.recent.cues[-1][1] == 1)
    user.press(Qt.Key_Space)
    user.until(lambda: all(curve.yData is not None for curve in user.page.brain.curves))
    user.reach("reviewing")
    lines = cli.json("replay", user.recording)
    assert of_type(lines, "trial") == [trial.to_json() for trial in user.presenter.trials]
    assert (lines[-1]["calibration"], lines[-1]["scored"]) == (35, 21)
    assert "Key presses" in user.recording.with_name("report.html").read_text(encoding="utf-8")


def test_every_decoder_is_offered_and_one_that_needs_training_leads_there(user, tmp_path):
    user = user(paradigm=None)
    form = user.window.connect_page.method
    assert [form.decoder.itemData(at) for at in range(form.decoder.count())] == list(DECODERS)

    def choose(name):
        form.decoder.setCurrentIndex(form.decoder.findData(name))
        user.until(lambda: user.flow.method.requirements)
        return form.note.text()

    assert "needs calibration" in choose("xdawn") and "Oddball" in form.tasks.currentItem().text()
    assert "needs calibration" in choose("csp") and form.calibration.value() == 20
    assert "needs a model" in choose("pool") and form.train_button.isVisible()
    from bci_online.sources.simulation import CAP

    user.flow.method.train(write_xdf(tmp_path / "people/a/run.xdf", simulated(12, electrodes=CAP)).parents[1])
    user.until(lambda: "uses the model" in form.note.text())
    user.click(user.window.connect_page.connect_button, "checking")


def test_the_live_topography_paints_c3_on_the_left(qtbot):
    widget = TopographyMap()
    qtbot.addWidget(widget)
    widget.resize(300, 336)
    widget.show_values(EIGHT, -90.0 * (np.array(EIGHT) == "C3"), 100, "%")
    image = widget.grab().toImage()
    left, right = (QColor(image.pixel(x, 147)) for x in (95, 205))
    assert left.blue() - left.red() > 80 > 20 > abs(right.blue() - right.red())


def test_a_missing_system_library_comes_with_its_install_command():
    assert install_advice(["libGL.so.1", "libxcb-icccm.so.4", "libxkbcommon-x11.so.0"]).endswith(
        "sudo apt install libgl1 libxcb-icccm4 libxkbcommon-x11-0"
    )
