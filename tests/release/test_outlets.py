"""What other programs receive over LSL and UDP, and when."""

import json
import os
import signal
import socket
import threading

import numpy as np
import pylsl
import pytest

from tests.release.common import (
    HOP,
    LABELS,
    RATE,
    SCORE,
    TRIAL,
    V1,
    assert_form,
    assert_holds,
    stored_signal,
    write_edf,
    xdf_streams,
)
from tests.support.commands import of_type, wait_for

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")

SAMPLES = stored_signal()[0]
CUE = 4.0
TIMEOUT = 30


def subscribe(name, kind, labels, rate, form):
    """An open inlet, once the outlet has been found to be as described."""
    (found,) = pylsl.resolve_byprop("name", name, 1, TIMEOUT)
    inlet = pylsl.StreamInlet(found, recover=False)
    info = inlet.info(TIMEOUT)
    assert (info.type(), info.channel_count(), info.get_channel_labels()) == (kind, len(labels), labels)
    assert (info.nominal_srate(), info.channel_format()) == (rate, form)
    assert info.source_id() == f"{name}@{socket.gethostname()}"  # by which a client finds a restarted sender
    inlet.open_stream(TIMEOUT)
    return inlet


def subscribe_to_text(name, kind):
    return subscribe(name, kind, ["text"], pylsl.IRREGULAR_RATE, pylsl.cf_string)


def pull(inlet):
    sample, timestamp = inlet.pull_sample(TIMEOUT)
    assert sample is not None, "timed out"
    return sample, timestamp


def next_line(kind, receive):
    while (line := json.loads(receive()))["type"] != kind:
        pass
    return line


def next_event(kind, inlet):
    return next_line(kind, lambda: pull(inlet)[0][0])


def send_trial(amp, seconds):
    """Send a cue, and signal until one hop past so many seconds after it. Returns the timestamps."""
    amp.await_consumer()
    timestamps = pylsl.local_clock() + np.arange(round((CUE + seconds) * RATE) + HOP) / RATE
    amp.markers.push_sample(["left"], timestamps[0] + CUE)
    amp.push(SAMPLES[: len(timestamps)], timestamps)
    return timestamps


@pytest.fixture
def background(cli):
    """Runs a command on a thread, which starts faster than a process. Returns a function that awaits its success."""

    def start(*arguments):
        printed = []
        threading.Thread(target=lambda: printed.append(cli(*arguments)), daemon=True).start()
        return lambda: wait_for(lambda: printed)

    return start


@pytest.fixture
def listener():
    with socket.socket(type=socket.SOCK_DGRAM) as udp:
        udp.bind(("127.0.0.1", 0))
        udp.settimeout(TIMEOUT)
        yield udp


def test_serve_decides_3_s_after_the_cue_on_every_output(amplifier, spawn, listener, tmp_path):
    amp = amplifier(LABELS, markers="cues")
    address = f"127.0.0.1:{listener.getsockname()[1]}"
    service = spawn("serve", "--json", "--continuous", "--udp", address, "--record", tmp_path / "a.xdf")
    events = subscribe_to_text("bci-online-events", "Decisions")
    probabilities = subscribe("bci-online", "Probabilities", ["left", "right"], RATE / HOP, pylsl.cf_float32)
    assert probabilities.info().desc().child_value("simulated") == "false"
    timestamps = send_trial(amp, seconds=3)

    # No more signal comes, so a decision that needed more would never be made.
    datagrams = [listener.recv(65_536)]
    while json.loads(datagrams[-1])["type"] != "trial":
        datagrams.append(listener.recv(65_536))
    trial = next_event("trial", events)
    assert_form([trial], "trial", TRIAL)
    hops = timestamps[RATE - 1 :: HOP].tolist()
    values, stamps = zip(*(pull(probabilities) for _ in hops), strict=True)
    assert list(stamps) == hops

    amp.close()
    wait_for(lambda: "lost" in service.states)
    service.process.terminate()
    assert_form([next_event("summary", events)], "summary", SCORE | {"samples": int, "lost_samples": int})
    lines = service.ends(0).lines
    assert service.states == ["waiting", "streaming", "lost"]
    assert of_type(lines, "trial") == [trial]
    assert_holds(lines[-1], {"type": "summary", "trials": 1, "samples": len(timestamps), "lost_samples": 0})
    assert [datagram.decode() for datagram in datagrams] == service.out[: len(datagrams)]
    outputs = of_type(lines, "output")
    np.testing.assert_allclose(values, [list(line["probabilities"].values()) for line in outputs], atol=1e-6)
    before_trial = of_type(lines[: lines.index(trial)], "output")
    assert before_trial[-1]["time"] == pytest.approx(CUE + 3, abs=1.5 * HOP / RATE)

    recorded = xdf_streams(tmp_path / "a.xdf")
    names = {kind: stream["info"]["name"][0] for kind, stream in recorded.items()}
    ours = {"Markers": "bci-online-markers", "Decisions": "bci-online-decisions", "SessionNotes": "bci-online-notes"}
    assert_holds(names, ours | {"EEG": "amp"})
    assert trial in [json.loads(row[0]) for row in recorded["Decisions"]["time_series"]]


def test_a_named_service_with_another_decoder_sends_a_sample_for_each_trial(amplifier, background):
    amp = amplifier(LABELS, markers="cues")
    flags = ["--source", "lsl:amp", "--markers", "cues", "--decoder", "laterality", "--name", "mine"]
    await_end = background("serve", *flags, "--duration", 29)
    events = subscribe_to_text("mine-events", "Decisions")
    probabilities = subscribe("mine", "Probabilities", ["left", "right"], pylsl.IRREGULAR_RATE, pylsl.cf_float32)
    sent = send_trial(amp, seconds=2.5)
    values, timestamp = pull(probabilities)
    assert sent[0] <= timestamp <= pylsl.local_clock()  # stamped when it is decided
    assert values == pytest.approx(list(next_event("trial", events)["probabilities"].values()), abs=1e-6)
    amp.push(SAMPLES[len(sent) :], sent[0] + np.arange(len(sent), len(SAMPLES)) / RATE)  # enough to use up --duration
    await_end()


def test_play_publishes_the_signal_and_names_cues_by_their_class(background, tmp_path):
    path = write_edf(tmp_path / "a.edf", SAMPLES[: 3 * RATE], [("769", 1.0), ("blink", 1.6), ("T2", 2.0)])
    await_end = background("play", path, "--speed", 200, "--events", "left=769,right=T2")
    markers = subscribe_to_text("bci-online-play-markers", "Markers")
    eeg = subscribe("bci-online-play", "EEG", LABELS, RATE, pylsl.cf_double64)
    assert set(eeg.info().get_channel_types()) == {"EEG"}
    samples, timestamps = zip(*(pull(eeg) for _ in range(3 * RATE)), strict=True)
    texts, times = zip(*(pull(markers) for _ in range(3)), strict=True)
    np.testing.assert_allclose(samples, SAMPLES[: 3 * RATE], atol=0.01)
    np.testing.assert_allclose(np.diff(timestamps), 1 / RATE, atol=1e-6)  # whatever the speed
    assert texts == (["left"], ["blink"], ["right"])
    assert np.subtract(times, timestamps[0]) == pytest.approx([1.0, 1.6, 2.0])
    await_end()


def test_the_app_is_the_default_command_and_publishes_its_cues(spawn, tmp_path):
    pytest.importorskip("PyQt5", reason="PyQt5 has no wheel for this machine")
    paradigm = tmp_path / "quick.toml"
    timing = "window = [0.2, 1.2]\nbaseline = [-0.5, 0.0]\nopening_rest = 0.1\nfixation = 0.5\ncue = 1.3\n"
    paradigm.write_text(f"{(V1 / 'paradigm.toml').read_text().partition('[timing]')[0]}[timing]\n{timing}")
    flags = ["--paradigm", paradigm, "--trials", 100, "--out", tmp_path / "out", "--unattended", "--no-feedback"]
    app = spawn("--source", "demo", *flags)
    markers = subscribe_to_text("bci-online-markers", "Markers")
    subscribe_to_text("bci-online-events", "Decisions")
    while (cue := pull(markers))[0] not in (["left"], ["right"]):
        pass
    app.process.send_signal(signal.SIGINT)
    app.ends(0)
    (recording,) = (tmp_path / "out").glob("*/session.xdf")
    recorded = xdf_streams(recording)["Markers"]
    assert cue in zip(recorded["time_series"], recorded["time_stamps"], strict=True)
