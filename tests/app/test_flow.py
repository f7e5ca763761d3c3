"""The app's state machine by itself, with no widgets."""

import subprocess
import sys

import pytest

from bci_online.app.flow import Flow
from bci_online.app.launch import Launch
from bci_online.settings.definition import Settings
from tests.support.driver import Driver


@pytest.fixture
def driver(tmp_path, quick):
    drivers = []

    def make(settings=None, **launch):
        launch = {"source": "demo", "trials": 1, "folder": tmp_path / "out"} | launch
        drivers.append(Driver(Flow(Launch(settings or Settings(quick), **launch), lambda _: None)))
        return drivers[-1]

    yield make
    for made in drivers:
        made.close()


def test_it_needs_no_qt():
    code = "import sys, bci_online.app.flow; sys.exit('PyQt5' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_an_unattended_session_passes_through_every_stage(driver):
    app = driver(unattended=True)
    app.reach("closed")
    assert app.stages == ["connecting", "preparing", "checking", "starting", "running", "saving", "reviewing", "closed"]
    assert app.flow.report.figures["trials"] == 1 and app.flow.error is None


def test_requests_out_of_turn_are_ignored(driver):
    app = driver()
    app.flow.start()
    app.flow.stop()
    app.reach("checking")
    app.flow.start()
    app.reach("starting")
    app.flow.start()
    app.flow.back()
    app.reach("running")
    app.flow.connect()
    assert app.stages == ["connecting", "preparing", "checking", "starting", "running"]


@pytest.mark.parametrize("stage", ["starting", "running"])
def test_closing_saves_whatever_was_recorded(driver, stage):
    app = driver()
    app.reach("checking")
    app.flow.start()
    app.reach(stage)
    app.flow.close()
    app.reach("closed")
    assert "saving" in app.stages and app.flow.run.folder.is_dir()


def test_an_error_names_the_control_and_returns_to_the_first_step(driver):
    app = driver(Settings(decoder="calib"), source=None)
    app.until(lambda: app.flow.method.requirements)
    app.flow.method.calibration, app.flow.setup.source = 0, "demo"
    app.flow.connect()
    app.until(lambda: app.flow.message)
    assert app.flow.stage == "choosing" and "“Calibration”" in app.flow.message and "--" not in app.flow.message
