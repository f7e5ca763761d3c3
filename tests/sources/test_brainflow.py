"""BrainFlow's synthetic and playback boards, and its real drivers. No physical board has been tested."""

from contextlib import closing

import numpy as np
import pytest
from scipy.signal import resample_poly

from bci_online.common.stream import Marker
from bci_online.dsp.montage import electrode_columns
from bci_online.live.session import LiveSession, RunRequest, live_plan
from bci_online.outputs.group import OutputGroup, OutputOptions
from bci_online.settings.definition import Settings
from bci_online.sources import open_source
from bci_online.sources.brainflow_board import lost_samples
from bci_online.sources.liblsl import now
from bci_online.sources.source import SourceOptions
from tests.support.amplifier import collect
from tests.support.commands import wait_for
from tests.support.files import write_brainflow
from tests.support.signals import EIGHT, assert_same, chances, decide, recorded, simulated, trials_of


def test_connect_stop_connect_with_timestamps_on_the_lsl_clock_and_cues_from_lsl(amplifier):
    sender = amplifier(1, kind="Position", markers="cues")
    for _ in range(2):
        with closing(open_source("brainflow:synthetic", SourceOptions())) as board:
            before, info = now(), wait_for(board.connect)
            wait_for(sender.markers.have_consumers)
            collect(board, 100)
            sender.markers.push_sample(["left"])
            block, markers, _ = collect(board, 10, 1)
            assert info.simulated and info.labels[1] == "C3" and markers[0].text == "left"
            assert before < block.timestamps[-1] < now() + 0.1


@pytest.mark.parametrize(
    ("board", "counters", "lost"),
    [
        ("Cyton", [254, 255, 0, 4], 3),
        ("CytonDaisy", [252, 254, 0, 6], 2),
        ("Ganglion", [199, 199, 200, 200, 0, 101, 101, 104], 4),
        ("Ganglion", [98, 98, 99, 99, 0, 0, 1, 1, 3, 3], 2),
        ("Unicorn", [1000, 1001, 1301], 299),
        ("Cyton", [0, 0, 0], 0),
    ],
)
def test_lost_packets_are_counted(board, counters, lost):
    assert lost_samples(np.array(counters), board) == lost


@pytest.mark.parametrize(
    ("name", "model", "channels", "dropped", "lost"),
    [("cyton", "Cyton", 8, range(300, 305), 5), ("cyton-daisy", "Daisy", 16, range(300, 304), 2),
     ("ganglion", "Ganglion", 4, range(120, 123), 6)],
)  # fmt: skip
def test_a_board_through_its_real_driver(name, model, channels, dropped, lost, spawn, tmp_path):
    boards = pytest.importorskip("tests.support.boards", reason="needs pseudo-terminals")
    with closing(getattr(boards, model)(dropped)) as board:
        flags = [f"--source=brainflow:{name}", "--serial-port", board.port, f"--labels={name}-motor"]
        service = spawn("serve", "--json", *flags, "--record", tmp_path / "a.xdf")
        wait_for(lambda: "streaming" in service.states)
        wait_for(lambda: board.sent > 2 * dropped[-1])
        service.process.terminate()
        summary = service.ends().lines[-1]
    samples = recorded(tmp_path / "a.xdf").samples
    assert summary["lost_samples"] == lost and samples.shape[1] == channels
    if model != "Ganglion":
        np.testing.assert_allclose(samples[-1], 22.3517 * np.arange(1, channels + 1), rtol=1e-4)


def playback(path):
    return ["--source", "brainflow:playback", "--board-option", f"file={path}", "--board-option", "master_board=cyton"]


def test_a_board_that_goes_silent_is_lost_and_its_losses_are_in_the_summary(spawn, tmp_path):
    signal = simulated(1, rate=250.0).rows(np.delete(np.arange(500), np.arange(200, 207)))
    service = spawn("serve", "--json", *playback(write_brainflow(tmp_path / "a.csv", signal.but(markers=[]))))
    wait_for(lambda: "lost" in service.states)
    service.process.terminate()
    summary = service.ends().lines[-1]
    assert (summary["samples"], summary["lost_samples"]) == (493, 7)


def test_a_real_physionet_run_through_the_playback_board_with_cues_from_lsl(data, amplifier, tmp_path):
    run = recorded(data / "eegmmidb/S042/S042R04.edf")
    run = run.columns([electrode_columns(run.info)[name] for name in EIGHT])
    cues = [Marker(one.time, one.text) for one in run.markers if one.text != "T0" and one.time < 22]  # as over LSL
    samples = resample_poly(run.samples[: 26 * 160], 25, 16)
    signal = simulated(1, rate=250.0).but(samples=samples, timestamps=np.arange(len(samples)) / 250, markers=cues)
    board = {"file": str(write_brainflow(tmp_path / "a.csv", signal)), "master_board": "cyton"}
    sender, due = amplifier(1, markers="cues"), {round(250 * one.time): one.text for one in cues}
    source, choices = open_source("brainflow:playback", SourceOptions(board=board)), Settings(labels=EIGHT)
    events, received = [], []

    def present_cues(delivery):
        for row in range(len(delivery.block or ())):
            if len(received) in due:
                sender.markers.push_sample([due[len(received)]], delivery.block.timestamps[row])
            received.append(delivery.block.samples[row])

    session = LiveSession(source, events.append, OutputGroup(OutputOptions()), present_cues)
    session.begin(RunRequest(live_plan(choices, source)))
    session.acquisition.start()
    try:
        wait_for(lambda: len(received) == len(samples), 90)
    finally:
        session.stop()
        assert session.acquisition.finished.wait(10)
    np.testing.assert_allclose(received, samples, atol=1e-5)
    assert_same(chances(trials_of(events)), decide(signal), tolerance=0.08)  # the board stamps on arrival


def test_a_board_that_is_not_plugged_in_says_what_to_check(cli, tmp_path):
    assert "--serial-port" in cli.refuses("serve", "--source", "brainflow:cyton")
    assert "cyton-daisy" in cli.refuses("serve", "--source", "brainflow:cyton-dasy")
    port = tmp_path / "no-such-port"
    assert "does not answer" in cli.refuses(
        "serve", "--source", "brainflow:cyton", "--serial-port", port, "--duration", 1
    )
