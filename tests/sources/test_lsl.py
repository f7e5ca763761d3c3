"""Real LSL outlets that misbehave as real senders do."""

import shutil
import subprocess
import sys
import time
from contextlib import ExitStack, closing

import numpy as np
import pylsl
import pytest

from bci_online.common.errors import InputError
from bci_online.recordings.recording import ReadOptions
from bci_online.sources import open_source
from bci_online.sources.arrival_clock import ArrivalClock
from bci_online.sources.source import SourceOptions
from tests.support.amplifier import collect, is_lost
from tests.support.commands import wait_for

THREE = ["C3", "Cz", "C4"]


@pytest.fixture
def source():
    with ExitStack() as stack:
        yield lambda spec="lsl", markers=None: stack.enter_context(
            closing(open_source(spec, SourceOptions(ReadOptions(markers=markers))))
        )


def send(amp, samples, origin=None):
    amp.await_consumer()
    stamps = (origin or pylsl.local_clock()) + np.arange(len(samples)) / amp.rate
    amp.push(samples, stamps)
    return stamps


def test_brain_products_int16_is_scaled_and_its_triggers_are_cues(amplifier, source):
    eeg = [{"label": f"E{n}", "type": "EEG", "unit": "microvolts", "scaling_factor": "0.1"} for n in range(64)]
    extra = [{"label": "triggerStream", "type": "Markers", "scaling_factor": "0.1"}, {"label": "SampleCounter"}]
    amp, lsl = amplifier(eeg + extra, 5000, form="int16"), source()
    assert [one.kind for one in wait_for(lsl.connect).channels[63:]] == ["eeg", "trigger", "other"]
    samples = np.full((12_000, 66), 250, np.int16)  # far more than one pull holds
    samples[:, 64], samples[:, 65] = -1, np.arange(12_000)
    samples[7000:7010, 64] = 2
    stamps = send(amp, samples)
    block, markers, _ = collect(lsl, 12_000)
    assert block.samples[:, 65].tolist() == list(range(12_000)) and block.timestamps.tolist() == stamps.tolist()
    np.testing.assert_allclose(block.samples[:, :64], 25)
    assert [(one.time, one.text) for one in markers] == [(stamps[7000], "2")]


def test_a_newer_connectors_data_is_not_scaled_twice(amplifier, source):
    amp, lsl = amplifier([{"label": name, "scalingfactor": "0.1"} for name in THREE]), source()
    wait_for(lsl.connect)
    send(amp, np.full((5, 3), 25.0))
    assert (collect(lsl, 5)[0].samples == 25).all()


def test_a_trigger_that_also_comes_as_a_marker_is_one_cue(amplifier, source):
    amp, lsl = amplifier([*THREE, "TRG"], markers="cues"), source()
    wait_for(lsl.connect)
    stamps = send(amp, np.outer(np.arange(50) == 20, [0, 0, 0, 7]))
    amp.markers.push_sample(["S  7"], stamps[20] + 0.002)
    amp.markers.push_sample(["end"], stamps[-1])
    assert sorted(one.text[-1] for one in collect(lsl, 50, 2)[1]) == ["7", "d"]


@pytest.mark.parametrize("kind", ["signal", "Data"])
def test_openvibe_and_unicorn_are_found_by_their_types(kind, amplifier, source):
    amplifier([*THREE, "Accelerometer X", "Battery Level", "Counter"], kind=kind)
    amplifier(3, name="motion", kind="Accelerometer", source_id="amp")
    assert [one.kind for one in wait_for(source().connect).channels] == ["eeg"] * 3 + ["other"] * 3


def test_several_candidates_are_listed_and_one_can_be_named(amplifier, source):
    amplifier(8, name="obci_eeg1", source_id="shared")
    amplifier(16, name="obci_eeg2", source_id="shared")
    with pytest.raises(InputError, match=r"obci_eeg1.*obci_eeg2.*--source lsl:NAME"):
        source().connect()
    assert len(wait_for(source("lsl:obci_eeg2").connect).channels) == 16


def test_a_second_amplifier_that_answers_late_is_not_passed_over(amplifier, source, monkeypatch):
    monkeypatch.setattr("bci_online.sources.discovery._SETTLING", 5.0)  # time for both, on a busy machine too
    amplifier(8, name="quick")
    lsl = source()
    time.sleep(1.5)
    assert lsl.connect().name == "quick"
    amplifier(8, name="slow", source_id="other")
    with pytest.raises(InputError, match=r"several EEG streams: .*quick.*slow"):
        wait_for(lambda: lsl.read(1, 0.1).block, 15)


def test_namesakes_are_told_apart_by_id(amplifier, source):
    amplifier(4)
    uid = amplifier(5).outlet.get_info().uid()
    with pytest.raises(InputError, match=f"lsl:{uid}"):
        source("lsl:amp").connect()
    assert len(wait_for(source(f"lsl:{uid}").connect).channels) == 5


def test_several_marker_streams_are_listed_and_one_can_be_named(amplifier, source):
    amp = amplifier(THREE, markers="cues")
    amplifier(1, name="mouse", kind="Position", markers="keyboard")
    with pytest.raises(InputError, match=r"cues.*keyboard.*--markers"):
        source().connect()
    lsl = source(markers="cues")
    wait_for(lsl.connect)
    amp.await_consumer()
    amp.markers.push_sample(["left"])
    assert collect(lsl, 0, 1)[1][0].text == "left"


def test_a_marker_stream_may_start_late_be_numeric_and_restart(amplifier, source):
    amplifier(THREE)
    lsl = source()
    wait_for(lsl.connect)
    for code in (769, 770):
        with closing(amplifier(1, 0, "codes", "Markers", "int32")) as codes:
            codes.await_consumer()
            codes.outlet.push_sample([code])
            assert collect(lsl, 0, 1)[1][0].text == str(code)


def test_unix_timestamps_are_moved_to_the_lsl_clock(amplifier, source):
    amp, lsl = amplifier(THREE), source()
    wait_for(lsl.connect)
    clock, unix = pylsl.local_clock(), time.time()
    send(amp, np.ones((5, 3)), origin=unix)
    block, _, deliveries = collect(lsl, 5)
    assert block.timestamps[0] == pytest.approx(clock, abs=0.5)
    assert "Unix time" in "".join(warning for one in deliveries for warning in one.warnings)


@pytest.mark.parametrize("source_id", ["amp", ""])
def test_a_dead_sender_is_found_again_in_a_new_outlet(source_id, amplifier, source):
    amp, lsl = amplifier(THREE, source_id=source_id), source()
    wait_for(lsl.connect)
    amp.close()
    wait_for(lambda: is_lost(lsl))
    changed = amplifier(THREE[::-1], source_id=source_id)
    wait_for(lambda: lsl.connect() is None and "other channels" in lsl.why_waiting())
    changed.close()
    amp = amplifier(THREE, source_id=source_id)
    wait_for(lsl.connect)
    send(amp, np.full((5, 3), 9.0))
    assert (collect(lsl, 5)[0].samples == 9).all()


def test_connect_stop_connect(amplifier, source):
    amplifier(THREE).stream(np.ones((10, 3)))
    lsl = source()
    for _ in range(2):
        wait_for(lsl.connect)
        assert len(collect(lsl, 20)[0]) >= 20
        lsl.close()


@pytest.mark.parametrize("markers", [None, "obci_eeg2"])
def test_the_openbci_guis_marker_stream_is_no_rival_to_its_eeg(markers, amplifier, source):
    amplifier(8, name="obci_eeg1")
    codes, lsl = amplifier(1, name="obci_eeg2"), source(markers=markers)
    assert len(wait_for(lsl.connect).channels) == 8
    stamps = send(codes, np.r_[np.zeros(60), 2, 2, np.zeros(30), 1, 0][:, None])
    assert [(one.time, one.text) for one in collect(lsl, 0, 2)[1]] == [(stamps[60], "2"), (stamps[92], "1")]


def test_a_single_channel_that_is_a_signal_gives_no_markers(amplifier, source):
    amplifier(THREE)
    focus, lsl = amplifier(1, name="focus"), source()
    wait_for(lsl.connect)
    send(focus, np.random.default_rng(0).normal(size=(99, 1)))
    wait_for(lambda: not lsl.cue_sender())
    assert not lsl.read(1, 0.1).markers


def test_a_name_stands_for_both_a_trigger_channel_and_a_stream(amplifier, source):
    amp, lsl = amplifier([*THREE, "Markers", "TRG"], markers="Markers"), source(markers="Markers")
    wait_for(lsl.connect)
    send(amp, np.outer(np.arange(50) == 20, [0, 0, 0, 7, 8]))
    amp.markers.push_sample(["left"])
    assert sorted(one.text for one in collect(lsl, 50, 2)[1]) == ["7", "left"]


@pytest.mark.parametrize("labels", [["MarkerTime", "MarkerValue", "CurrentTime"], 3])
def test_the_code_is_found_among_a_marker_streams_channels(labels, amplifier, source):
    amplifier(THREE)
    codes, lsl = amplifier(labels, 0, "emotiv", "Markers", "double64"), source()
    wait_for(lsl.connect)
    codes.await_consumer()
    codes.outlet.push_sample([time.time(), 2, time.time()])
    assert collect(lsl, 0, 1)[1][0].text == "2"


def test_eeg_that_declares_no_rate_has_it_measured(amplifier, source):
    amp = amplifier(THREE, 0)
    amp.rate = 250
    amp.stream(np.ones((10, 3)))
    lsl = source()
    assert wait_for(lsl.connect).rate == 250
    assert "declares the sampling rate 0" in collect(lsl, 5)[2][0].warnings[0]


def test_where_we_give_the_cues_a_senders_own_clock_is_moved_to_ours(amplifier):
    amp = amplifier(THREE, markers="theirs")
    with closing(open_source("lsl", SourceOptions(align_clock=True))) as lsl:
        wait_for(lsl.connect)
        amp.await_consumer()
        before = pylsl.local_clock()
        amp.push(np.ones((5, 3)), 7 + np.arange(5) / 125)  # seconds since Play
        block, _, deliveries = collect(lsl, 5)
        assert before <= block.timestamps[-1] <= pylsl.local_clock()
        assert "a clock of its own" in "".join(warning for one in deliveries for warning in one.warnings)
        amp.markers.push_sample(["on its clock"], 7.0)
        amp.markers.push_sample(["on ours"], before)
        assert [one.time for one in collect(lsl, 0, 2)[1]] == pytest.approx([block.timestamps[0], before], abs=0.5)


def test_the_offset_from_arrivals_ignores_late_ones_and_follows_a_restart():
    clock = ArrivalClock()
    assert [clock.offset(stamp, 100 + stamp + late) for stamp, late in ((5, 0.5), (6, 0), (7, 0.25))] == [
        100.5,
        100,
        100,
    ]
    assert clock.offset(0, 120) == 120 and clock.offset(4, 125) == 121


SENDER = """
import time, pylsl
from tests.support.amplifier import Amplifier
amp = Amplifier(["C3", "Cz", "C4"], markers="cues")
amp.outlet.wait_for_consumers(60), amp.markers.wait_for_consumers(60), time.sleep(0.1)
amp.markers.push_sample(["left"]), amp.outlet.push_sample([1, 2, 3]), time.sleep(60)
"""


def test_a_sender_with_our_host_name_and_another_clock(source):
    apart = ["unshare", "--time", "--monotonic", "5000", "--fork", "--kill-child"]
    if not shutil.which("unshare") or subprocess.run([*apart, "true"], capture_output=True).returncode:
        pytest.skip("needs Linux's time namespaces")
    with subprocess.Popen([*apart, sys.executable, "-c", SENDER]) as sender:
        try:
            lsl = source()
            wait_for(lsl.connect)
            block, (marker,), deliveries = collect(lsl, 1, 1)
        finally:
            sender.kill()
    assert [block.timestamps[0], marker.time] == pytest.approx([pylsl.local_clock()] * 2, abs=60)
    assert not [warning for one in deliveries for warning in one.warnings]
