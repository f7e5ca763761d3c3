"""Damage to an XDF costs the chunks that it hits, and no more."""

import gzip
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bci_online.recordings import read_recording
from bci_online.recordings.xdf_chunks import BOUNDARY
from tests.support.commands import of_type
from tests.support.files import write_xdf
from tests.support.signals import recorded, simulated

SIGNAL = simulated()


@given(st.floats(0.05, 0.9), st.sampled_from([512, 4096, 20_000]), st.booleans())
def test_a_zeroed_stretch_loses_only_its_chunks_and_says_how_much(tmp_path, place, size, compressed):
    data = bytearray(write_xdf(tmp_path / "a.xdf", SIGNAL).read_bytes())
    start = int(place * len(data))
    data[start : start + size] = bytes(size)
    (tmp_path / "a.xdf").write_bytes(gzip.compress(data, 1) if compressed else data)
    read, (warning,) = recorded(tmp_path / "a.xdf"), read_recording(tmp_path / "a.xdf").warnings
    lost = len(SIGNAL.timestamps) - len(read.timestamps)
    assert 0 < lost <= size / 73 + 200 and f"{lost / 125:.1f} s of signal are lost" in warning
    sound = (read.samples == SIGNAL.samples[np.round(125 * read.timestamps).astype(int)]).all(axis=1)
    assert sound.sum() >= len(sound) - 1  # zeros that end a chunk's last sample cannot be told from signal


@pytest.mark.parametrize("length", [0, 9, 50_000, 2**31])
def test_a_wrong_length_loses_one_chunk(length, tmp_path):
    data = write_xdf(tmp_path / "a.xdf", SIGNAL).read_bytes()
    at = data.index(b"\x08" + np.float64(8).tobytes()) - 12
    assert data[at - 1] == 4
    (tmp_path / "a.xdf").write_bytes(data[:at] + length.to_bytes(4, "little") + data[at + 4 :])
    assert read_recording(tmp_path / "a.xdf").n_samples == len(SIGNAL.timestamps) - 100


def test_our_own_recording_has_boundaries_and_outlives_damage_to_its_signal_or_its_model(cli, tmp_path):
    path = Path(tmp_path, "a.xdf")
    live = of_type(cli.json("serve", "--source=demo", "--speed=20", "--duration=45", "--record", path), "trial")
    data = path.read_bytes()
    assert data.count(BOUNDARY) >= 4
    for at, words in ((data.rindex(BOUNDARY) - 450_000, "are lost"), (data.index(b'"model": ') + 999, "model")):
        path.write_bytes(data[:at] + bytes(512) + data[at + 512 :])
        trials = cli.trials(path)
        assert words in cli.err and trials[-1]["decision"] == live[-1]["decision"] and len(trials) == len(live)
