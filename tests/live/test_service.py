"""The service, as a process, against real LSL streams."""

import json
import os
import signal as signals
import socket
import subprocess
import sys

import numpy as np
import pylsl
import pytest
import pyxdf

from tests.support.commands import of_type, wait_for
from tests.support.files import write_xdf
from tests.support.signals import EIGHT, assert_same, chances, decide, simulated

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")


def inlet_of(name):
    (found,) = pylsl.resolve_byprop("name", name, 1, 30)
    inlet = pylsl.StreamInlet(found, recover=False)
    inlet.open_stream(10)
    return inlet


def test_play_into_serve_decides_as_replay_does(data, spawn, cli):
    path = data / "eegmmidb/S002/S002R04.edf"
    service = spawn("serve", "--json", "--cue-length", 4.1)
    assert "--cue-length 4.1\n" in "".join(spawn("play", path, "--speed", 15).ends().err)
    wait_for(lambda: "lost" in service.states)
    service.process.terminate()
    live, replayed = of_type(service.ends().lines, "trial"), cli.trials(path)
    assert [(one["cue"], one["time"]) for one in live] == [(one["cue"], one["time"]) for one in replayed]
    assert len(live) == 15
    assert_same(chances(live), chances(replayed))


@posix
def test_a_troubled_live_session_replays_to_the_same_decisions(amplifier, spawn, cli, tmp_path):
    """Uneven chunks, jitter, a late marker, one far too late, and a 5 s outage that ends in a new outlet."""
    signal, random, path = simulated(8), np.random.default_rng(0), tmp_path / "session.xdf"
    service = spawn("serve", "--json", "--learn", "--record", path, "--participant", "<P&1>")
    wait_for(lambda: "Start the sender" in "".join(service.err))  # it starts before the amplifier
    origin, due = pylsl.local_clock(), {one: one.time for one in signal.markers}
    due[signal.markers[1]] += 1.9
    due[signal.markers[5]] += 16
    for part in (signal.rows(signal.during(0, 26)), signal.rows(signal.during(31, 99))):
        amp = amplifier(list(EIGHT), markers="cues")
        amp.await_consumer()
        for rows in np.split(np.arange(len(part.timestamps)), np.unique(random.integers(1, len(part.timestamps), 80))):
            amp.push(part.samples[rows], origin + part.timestamps[rows] + random.normal(0, 0.004, len(rows)))
            for marker in [one for one, time in due.items() if time <= part.timestamps[rows[-1]]]:
                amp.markers.push_sample([marker.text], origin + marker.time)
                del due[marker]
            amp.paused.wait(0.02)
        lost = service.states.count("lost")
        wait_for(lambda lost=lost: service.states.count("lost") > lost)
        amp.close()
    service.process.send_signal(signals.SIGINT)
    live = of_type(service.ends().lines, "trial")
    assert service.states == ["waiting", "streaming", "lost", "streaming", "lost"]
    assert [one["reason"] for one in live if not one["decision"]] == [
        "2.6 s of signal missing",
        "the cue arrived too long after its signal",
    ]
    assert cli.trials(path) == cli.trials(path, "--chunk", 7) == live
    assert service.lines[-1]["lost_samples"] == pytest.approx(5 * 125, abs=4)

    streams = {one["info"]["type"][0]: one for one in pyxdf.load_xdf(path, dejitter_timestamps=False)[0]}
    eeg = streams["EEG"]
    np.testing.assert_array_equal(eeg["time_series"], signal.samples[~signal.during(26, 31)])
    assert [one["label"][0] for one in eeg["info"]["desc"][0]["channels"][0]["channel"]] == list(EIGHT)
    assert eeg["info"]["desc"][0]["subject"][0]["id"] == ["<P&1>"] and eeg["clock_values"]
    assert len(streams["Markers"]["time_series"]) == 8
    assert of_type([json.loads(row[0]) for row in streams["Decisions"]["time_series"]], "trial") == live


def test_outlets_udp_and_a_pausing_sender(amplifier, spawn):
    signal = simulated()
    with socket.socket(type=socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", 0))
        listener.settimeout(30)
        amp = amplifier(8, markers="cues")
        address = f"127.0.0.1:{listener.getsockname()[1]}"
        service = spawn("serve", "--json", "--labels", ",".join(EIGHT), "--name", "mine", "--udp", address)
        probabilities, events = inlet_of("mine"), inlet_of("mine-events")
        amp.await_consumer()
        origin = pylsl.local_clock()
        amp.markers.push_sample([signal.markers[0].text], origin + 4)
        amp.push(signal.samples[:1000], origin + signal.timestamps[:1000])
        values, stamps = probabilities.pull_chunk(30, 176)
        assert stamps == (origin + signal.timestamps[124:1000:5]).tolist()
        np.testing.assert_allclose(np.sum(values, axis=1), 1, atol=1e-6)
        assert probabilities.info(5).get_channel_labels() == ["left", "right"]
        over_lsl = wait_for(lambda: of_type([json.loads(events.pull_sample(30)[0][0])], "trial"))
        over_udp = wait_for(lambda: of_type([json.loads(listener.recv(9999))], "trial"))
    wait_for(lambda: "lost" in service.states)
    assert over_lsl == over_udp == of_type(service.lines, "trial")
    assert_same(chances(over_udp), decide(signal)[:1])
    amp.push(signal.samples[:50], origin + 12 + signal.timestamps[:50])
    wait_for(lambda: service.states[-2:] == ["lost", "streaming"])


def test_the_openbci_gui_without_labels_with_unused_channels_and_the_wrong_rate(amplifier, spawn, cli):
    samples = simulated(rate=250.0, electrodes=("Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2")).samples + 5000
    samples[:, 6], samples[:, 7] = 0, -187_500
    amp = amplifier(8, 200, name="obci_eeg1")
    assert "--labels cyton" in cli.refuses("serve")
    service = spawn("serve", "--json", "--labels", "cyton")
    wait_for(lambda: "sends no samples" in "".join(service.err))
    origin = pylsl.local_clock()
    for start in range(0, 3000, 125):  # half-second bursts, each stamped as it arrives
        amp.push(samples[start : start + 125], 1e-6 * np.arange(125) + origin + start / 250)
        amp.paused.wait(0.03)
    wait_for(lambda: "declares 200 Hz but delivers 2" in "".join(service.err))
    assert {"O1": "flat", "O2": "railed"} in [line.get("quality") for line in service.lines]


def test_a_stream_that_is_not_there_lists_those_that_are(amplifier, cli, tmp_path):
    amplifier(8, name="other")
    error = cli.refuses("serve", "--source", "lsl:wanted", "--duration", 1, "--record", tmp_path / "a.xdf")
    assert '"wanted"' in error and '"other"' in error and not list(tmp_path.iterdir())
    assert "other" in [line.get("name") for line in cli.json("streams")]


def test_live_markers_that_match_no_class_are_listed(amplifier, spawn):
    amp = amplifier(list(EIGHT), markers="cues").stream(simulated().samples)
    service = spawn("serve", "--json", "--duration", 3)
    amp.await_consumer()
    for text in ("T1", "T2"):
        amp.markers.push_sample([text])
    assert '"T1" ×1, "T2" ×1' in service.ends(2).err[-1]


def test_a_recording_is_never_overwritten(cli, tmp_path):
    (tmp_path / "a.xdf").write_text("precious")
    assert "never overwritten" in cli.refuses("serve", "--source", "demo", "--record", tmp_path / "a.xdf")
    assert (tmp_path / "a.xdf").read_text() == "precious"


@posix
def test_a_full_disk_is_reported_and_decoding_goes_on(spawn, cli, tmp_path):
    command = (
        f"ulimit -f 8000; exec {sys.executable} -m bci_online serve --source demo --speed 20 --duration 120 --json"
    )
    blocks = subprocess.run(
        ["sh", "-c", f"{command} --record a.xdf"], cwd=tmp_path, capture_output=True, text=True, check=False
    )
    lines = [json.loads(line) for line in blocks.stdout.splitlines()]
    (warning,) = of_type(lines, "warning")
    assert blocks.returncode == 1 and "has stopped" in warning["message"] == lines[-1]["recording_error"]
    assert of_type(lines[lines.index(warning) :], "trial")
    kept = cli.trials(tmp_path / "a.xdf")
    assert kept and kept == of_type(lines, "trial")[: len(kept)]


@posix
@pytest.mark.parametrize("reader", ["blocked", "closed"])
def test_stdout_never_stalls_acquisition(reader, spawn, cli, tmp_path):
    read_end, write_end = os.pipe()
    if reader == "closed":
        os.close(read_end)
    flags = ["--speed", 20, "--duration", 60, "--continuous", "--json", "--record", tmp_path / "a.xdf"]
    spawn("serve", "--source", "demo", *flags, stdout=write_end).ends()
    for end in {write_end, read_end} - {read_end if reader == "closed" else None}:
        os.close(end)
    assert cli.json("info", tmp_path / "a.xdf")[0]["duration"] >= 60


def test_a_live_calibration_takes_over_at_a_recorded_trial(cli, tmp_path):
    flags = ["--paradigm", "oddball", "--calibration", 84, "--speed", 20, "--duration", 150]
    lines = cli.json("serve", "--source", "demo", *flags, "--record", tmp_path / "a.xdf")
    live, summary = of_type(lines, "trial"), lines[-1]
    assert list(summary)[:3] == ["type", "auc", "f1"] and summary["simulated"]
    assert summary["calibration"] >= 84 and summary["scored"] > 0
    assert cli.trials(tmp_path / "a.xdf") == live


def test_a_profile_carries_learning_over_and_is_embedded_in_the_recording(cli, tmp_path, home):
    first, second = (write_xdf(tmp_path / f"{seed}.xdf", simulated(seed=seed)) for seed in (1, 2))
    assert "--learn" in cli.refuses("replay", first, "--profile", "../Zoë")
    cli("replay", first, "--profile", "../Zoë", "--learn")
    (profile,) = home.rglob("*.npz")
    assert profile.parent.parent == home / "profiles"
    flags = ["--source", f"file:{second}", "--speed", 30, "--profile", "../Zoë", "--record", tmp_path / "a.xdf"]
    live = of_type(cli.json("serve", *flags), "trial")
    assert np.abs(chances(live) - chances(cli.trials(second))).max() > 0.005
    profile.unlink()
    assert cli.trials(tmp_path / "a.xdf") == live


def test_a_profile_keeps_a_calibration(cli, tmp_path):
    first, second = (write_xdf(tmp_path / f"{seed}.xdf", simulated(12, seed=seed)) for seed in (1, 2))
    cli("replay", first, "--decoder", "calib", "--calibration", 10, "--profile", "a")
    assert cli.json("replay", second, "--decoder", "calib", "--profile", "a")[-1]["scored"] == 12


def test_the_filter_library(cli, tmp_path):
    first, second = (write_xdf(tmp_path / f"{seed}.xdf", simulated(100, "oddball", seed=seed)) for seed in (1, 2))
    flags = ["--decoder", "filter-transfer", "--calibration", 56]
    assert "no filter from other people" in cli.refuses("replay", first, *flags, "--option", "setting=others")
    cli("replay", first, *flags, "--participant", "a", "--keep-filter")
    by_setting = {
        setting: chances(cli.trials(second, *flags, "--participant", "a", "--option", f"setting={setting}"))[56:]
        for setting in ("auto", "own", "scratch")
    }
    assert by_setting["auto"].tolist() == by_setting["own"].tolist() != by_setting["scratch"].tolist()
    others = [*flags, "--participant", "b", "--option", "setting=others"]
    assert chances(cli.trials(second, *others))[56:].tolist() == by_setting["own"].tolist()
    assert "for other electrodes" in cli.refuses("replay", second, *others, "--channels", "C3,Cz,C4")
