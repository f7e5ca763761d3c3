"""Real LSL outlets that misbehave as real senders do."""

import time
from contextlib import ExitStack, closing

import numpy as np
import pylsl
import pytest

from bci_online.common.errors import InputError
from bci_online.recordings.recording import ReadOptions
from bci_online.sources import open_source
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
