"""Ways in which a session could be wasted or misreported, each on the real widgets."""

import subprocess
import sys

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from bci_online.dsp.electrodes import ELECTRODES
from bci_online.dsp.montage import PRESETS
from bci_online.storage.preferences import FLOATING, Preferences, save_preferences
from tests.support.files import write_xdf
from tests.support.signals import EIGHT, assert_same, chances, decide, recorded, simulated

pytest.importorskip("PyQt5", reason="PyQt5 has no wheel for this machine")
from PyQt5.QtCore import QPoint, QRect, Qt
from PyQt5.QtWidgets import QApplication

from bci_online.gui.head_map import ElectrodeMap

CYTON = PRESETS["cyton"]


def test_a_railed_c3_is_said_before_the_start_during_the_run_and_first_in_the_review(user, amplifier):
    samples = simulated(electrodes=CYTON).samples.copy()
    samples[:, CYTON.index("C3")], samples[:, CYTON.index("O1")] = 187_500, 0
    amplifier(CYTON).stream(samples)
    user, cause = user(source="lsl", trials=3), "no usable signal over one motor cortex (C3, O1)"
    user.connect()
    user.click(user.page.start_button)  # before the electrodes could have been judged
    assert cause in user.answer("Fix it first") and user.flow.stage == "checking"
    assert cause in user.page.problem.text() and "cannot use C3 and O1" in user.page.electrodes.used.text()
    user.start(anyway=True)
    page = user.page
    user.until(lambda: cause in page.alert.text() and page.faults.text() == "C3 is railed. O1 is flat.")
    user.until(
        lambda: np.isfinite(user.presenter.stream.monitor.measures.change).any() and page.brain.maps[0].electrodes
    )
    change = user.presenter.stream.monitor.measures.change[0]
    assert [name for name, value in zip(page.brain.maps[0].electrodes, change, strict=True) if np.isnan(value)] == [
        "C3",
        "O1",
    ]
    user.reach("reviewing")
    assert cause in user.page.problems.text() and user.page.verdict.text() == "No trial was decided"
    assert user.report().index(cause) < user.report().index('class="result"')
    responses = user.flow.report.responses
    assert np.isnan(responses.courses()[..., responses.electrodes.index("C3")]).all()


@pytest.mark.parametrize("fault", ["one signal", "flat", "lossy"])
def test_whatever_else_would_stop_decisions_is_said_before_the_start(fault, user, tmp_path):
    signal = simulated(2)
    signal = {
        "one signal": signal.but(samples=signal.samples[:, [0] * 8]),
        "flat": signal.but(samples=0 * signal.samples),
        "lossy": signal.rows(np.arange(len(signal.timestamps)) % 50 < 15),
    }[fault]
    assert np.isnan(decide(signal)).all()
    user = user(None, None, source=f"file:{write_xdf(tmp_path / 'a.xdf', signal)}")
    user.connect()
    user.click(user.page.start_button)
    assert "No trial can be decided" in user.answer("Fix it first")


def test_an_outage_is_a_gap_in_the_traces(user, amplifier):
    amp, user = amplifier(EIGHT).stream(simulated().samples), user(source="lsl")
    user.connect()
    user.until(lambda: user.page.signal.amplitudes)
    amp.paused.set()
    user.until(lambda: "lost" in user.window.frame.connection_state.text())
    assert user.window.frame.connection_state.property("role") == "bad" and "lost" in user.page.problem.text()
    amp.paused.clear()
    curve = user.page.signal.curves[2]
    user.until(lambda: np.isnan(curve.yData).sum() > 125 and np.isfinite(curve.yData[[0, -2]]).all())


def test_real_eeg_does_not_saturate_the_map_and_its_hum_is_judged_alike_throughout(user, data, tmp_path):
    signal = recorded(data / "eegmmidb/S007/S007R04.edf")
    signal = signal.rows(signal.during(0, 20)).but(markers=[one for one in signal.markers if one.time < 14])
    user = user(None, None, source=f"file:{write_xdf(tmp_path / 'a.xdf', signal)}")
    user.connect()
    monitor, hum = user.flow.connection.stream.monitor, "F8, FT8, T10 and P8 pick up mains hum"
    user.until(lambda: hum in user.page.electrodes.verdict.text())
    user.start()
    user.until_cue(1)
    assert user.page.faults.text() == f"{hum}."
    assert np.mean(np.abs(monitor.measures.change[0]) > user.page.brain.limit) < 0.1
    user.reach("reviewing")
    assert set(user.flow.report.responses.fault_seconds) == {(name, "mains") for name in ("F8", "FT8", "P8", "T10")}


def test_a_recording_that_is_played_over_lsl_is_followed_and_filed_as_played(user, spawn, tmp_path):
    signal = simulated(9, spacing=4.0)
    spawn("play", write_xdf(tmp_path / "a.xdf", signal))
    user = user(None, 1, source="lsl")
    user.connect()
    assert user.page.options.cues.currentData() and not user.page.options.cues.isEnabled()
    user.start()
    user.reach("reviewing")
    assert user.flow.run.record.played and "played back" in user.report()
    assert not user.flow.run.request.own_cues and user.presenter.trials[0].decision == user.presenter.trials[0].cue


def test_another_programs_cues_are_noticed_and_can_be_followed(user, amplifier):
    amp, user = amplifier(EIGHT, markers="theirs").stream(simulated().samples), user(source="lsl", trials=1)
    user.connect()
    user.until(lambda: amp.markers.push_sample(["left"]) or "“theirs” is giving cues" in user.page.problem.text())
    user.choose(user.page.options.cues, True)
    user.qtbot.wait(300)
    user.start()
    amp.markers.push_sample(["right"])
    user.reach("reviewing")
    assert [trial.cue for trial in user.presenter.trials] == ["right"]


def test_a_sender_on_its_own_clock_is_scored(user, amplifier):
    amplifier(EIGHT).stream(simulated().samples, origin=1e-3)
    user = user(source="lsl", trials=1)
    user.start()
    user.reach("reviewing")
    assert user.flow.report.figures["scored"] == 1


def test_a_recording_stands_still_in_a_pause_and_plays_whole_whatever_is_remembered(user, tmp_path):
    save_preferences(Preferences(trials=1, paradigm="fists-feet", learn=False))
    signal = simulated(2, "fists-feet", spacing=4.0)
    user = user(None, None, source=f"file:{write_xdf(tmp_path / 'a.xdf', signal)}")
    user.connect()
    assert "Both fists or both feet" in user.page.method.text() and user.page.options.trials.value() == 2
    user.start()
    user.until_cue(0)
    user.press(Qt.Key_P)
    user.qtbot.wait(300)
    engine = user.flow.connection.session.run.engine
    stood_at = engine.time
    user.qtbot.wait(2000)
    assert engine.time == stood_at and user.page.state.text() == "Paused"
    user.press(Qt.Key_P)
    user.reach("reviewing")
    assert_same(chances(user.presenter.trials), decide(signal, user.flow.run.plan))


def test_the_trials_wait_when_the_participants_display_is_hidden(user):
    user = user(source="demo", trials=20)
    user.connect()
    user.choose(user.page.options.screen_choice, FLOATING)
    user.start()
    page = user.page
    user.until(lambda: page.preview.scene.symbol == page.view.scene.symbol == "cue")
    for needed in (page.stop_button, page.tabs, page.electrodes):
        assert not page.display.window.geometry().intersects(QRect(needed.mapToGlobal(QPoint(0, 0)), needed.size()))
    page.display.window.close()
    user.until(lambda: "display was hidden" in page.alert.text() and user.presenter.scheduler.paused)
    user.click(page.pause_button)
    user.until(lambda: page.view.isVisible() and page.view.scene.symbol == "cue")


def test_escape_asks_first(user):
    user = user(source="demo", trials=20)
    user.start()
    user.until_cue(0)
    user.press(Qt.Key_Escape)
    assert user.presenter.scheduler.paused and "Stop this run?" in user.answer("Go on")
    user.until_cue(1)
    user.stop()
    assert "stopped early" in user.page.problems.text() and "interrupted by a pause" in user.page.problems.text()


def test_enter_goes_to_the_next_row_and_a_wrong_name_is_flagged(user, amplifier):
    amplifier(4).stream(simulated().samples[:, :4])
    user = user(source="lsl")
    user.reach("naming")
    page = user.page
    user.window.activateWindow()
    user.until(user.window.isActiveWindow)
    page.table.setCurrentCell(0, 0)
    page.table.setFocus()
    for name in ("C3", "c4", "Czz"):
        for key in (*name, Qt.Key_Return):
            user.qtbot.keyClick(QApplication.focusWidget(), key)
        user.qtbot.wait(30)
    assert [page.table.item(row, 0).text() for row in range(4)] == ["C3", "c4", "Czz", ""]
    assert "“Czz” is not an electrode" in page.fault.text() and not page.done_button.isEnabled()
    user.choose(page.preset, "ganglion-motor")
    assert "Expect about" in page.advice.text() and "+1" in page.table.verticalHeaderItem(0).text()
    user.click(page.done_button, "checking")


@pytest.mark.parametrize("electrodes", [CYTON, [name for name in ELECTRODES if name not in ("N1", "N2", "I1", "I2")]])
def test_markers_on_the_map_never_overlap(electrodes, qtbot):
    qtbot.addWidget(head := ElectrodeMap())
    head.resize(300, 300)
    head.show_electrodes(electrodes, {}, electrodes)
    assert pdist([(place.x(), place.y()) for place in head.places()]).min() > 2 * head.marker_radius > 6


START_ON_SCREEN = """
from bci_online.gui.app import *
app, flow = application(), Flow(Launch(source="demo"), print)
window = MainWindow(flow)
window.show()
while flow.stage != "checking" or not flow.connection.stream.monitor.has_judged:
    app.processEvents()
button = window.page.start_button
corner = button.mapToGlobal(button.rect().bottomRight())
print(round(window.devicePixelRatioF(), 1), window.screen().geometry().contains(corner))
window.close()
"""


def test_start_is_on_a_full_hd_screen_at_150_percent(desktop):
    done = subprocess.run(
        [sys.executable, "-c", START_ON_SCREEN], env=desktop, capture_output=True, text=True, timeout=60
    )
    assert done.stdout.split() == ["1.5", "True"], done.stderr
