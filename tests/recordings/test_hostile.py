"""Damaged and lying files are refused with a message: never another exception, and never a large allocation.

For a longer run, set BCI_ONLINE_FUZZ to the number of damaged copies to try of each file.
"""

import contextlib
import gzip
import io
import os
import tracemalloc
import zipfile
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from bci_online.common import archive
from bci_online.common.errors import InputError
from bci_online.common.stream import Marker
from bci_online.decoders.model import load_model
from bci_online.paradigm.toml_file import load_paradigm
from bci_online.recordings import read_recording
from bci_online.recordings import xdf_writer as xdf
from bci_online.storage.session_notes import recorded_markers, recorded_plan
from tests.support import field_files as field
from tests.support import files
from tests.support.signals import simulated

FIXTURES = Path(__file__).parent.parent / "fixtures" / "v1"
SHORT = simulated(1).rows(slice(125)).but(markers=[Marker(0.2, "left")])
SPLINTERS = [b"\xff" * 8, b"\0" * 4, b"99999999", b"-1", b"nan", b"1e999", b"\n", b'"', b",", b"<", b"0", b"[", b"."]


def read_whole(path):
    recording = read_recording(path)
    assert sum(len(block) for block in recording.blocks()) == recording.n_samples
    recorded_plan(recording), recorded_markers(recording)


def copied(name):
    return lambda path, _: path.write_bytes((FIXTURES / name).read_bytes()[:30_000])


def odd_streams(path, one):
    eeg, codes = ("amp", "EEG", 0, one.info.labels, one.timestamps, one.samples), np.c_[files.code_column(one)]
    field.write_streams(path, eeg, ("codes", "EEG", 125, [""], one.timestamps, codes))


def bids_events(path, one):
    files.write_edf(path.with_name("sub-1_eeg.edf"), one)
    path.write_text("onset\tduration\ttrial_type\n" + "0.2\t4\tleft\n" * 9)


PARSERS = {
    "a.xdf": (files.write_xdf, read_whole),
    "own.xdf": (copied("recording.xdf"), read_whole),
    "a.xdfz": (lambda path, one: path.write_bytes(gzip.compress(files.write_xdf(path, one).read_bytes())), read_whole),
    "a.edf": (files.write_edf, read_whole),
    "a.bdf": (files.write_bdf, read_whole),
    "a.csv": (files.write_csv, read_whole),
    "a.txt": (files.write_openbci, read_whole),
    "early.txt": (field.openbci_early, read_whole),
    "milliseconds.txt": (field.openbci_milliseconds, read_whole),
    "pandas.csv": (field.brainflow_by_pandas, read_whole),
    "openvibe.csv": (field.openvibe, read_whole),
    "emotiv.csv": (field.emotiv, read_whole),
    "emotiv-early.csv": (field.emotiv_early, read_whole),
    "mind-monitor.csv": (field.mind_monitor, read_whole),
    "emotiv.edf": (field.emotiv_edf, read_whole),
    "a.dat": (field.bci2000, read_whole),
    "floats.dat": (partial(field.bci2000, form="float32"), read_whole),
    "streams.xdf": (odd_streams, read_whole),
    "a.gdf": (lambda path, one: files.write_gdf(path, one.but(markers=[])), read_whole),
    "a.vhdr": (files.write_with_mne, read_whole),
    "sub-1_events.tsv": (bids_events, lambda path: read_whole(path.with_name("sub-1_eeg.edf"))),
    "a.npz": (copied("model-csp.npz"), load_model),
    "a.toml": (copied("paradigm.toml"), load_paradigm),
}


@pytest.mark.parametrize("name", PARSERS)
def test_fuzz(name, tmp_path):
    (write, parse), path, random = PARSERS[name], tmp_path / name, np.random.default_rng(0)
    write(path, SHORT)
    original = path.read_bytes()
    parse(path)
    for _ in range(int(os.environ.get("BCI_ONLINE_FUZZ", "200"))):
        data = bytearray(original)
        for _ in range(random.integers(1, 4)):
            at = int(random.random() ** 2 * len(data))  # mostly in the headers
            piece = SPLINTERS[random.integers(len(SPLINTERS))] if random.random() < 0.6 else random.bytes(1)
            data[at : at + [len(piece), len(piece), 0, 9, len(data)][random.integers(5)]] = piece
        path.write_bytes(data)
        with contextlib.suppress(InputError):
            parse(path)


def header(inner="", count=1, rate=100):
    fields = f"<channel_count>{count}</channel_count><nominal_srate>{rate}</nominal_srate><type>EEG</type>"
    return f"<info>{fields}<channel_format>float32</channel_format>{inner}</info>"


def xdf_with(xml, tail=b""):
    return xdf.file_header() + xdf.stream_header(1, xml.encode()) + tail


def npz_claiming(shape):
    buffer, member = io.BytesIO(), io.BytesIO()
    np.lib.format.write_array_header_1_0(member, {"descr": "<f8", "fortran_order": False, "shape": shape})
    with zipfile.ZipFile(buffer, "w") as file:
        file.writestr("means.npy", member.getvalue())
    return buffer.getvalue()


LIES = {
    "channels.xdf": lambda _: xdf_with(header(count=10**9)),
    "rate.xdf": lambda _: xdf_with(header(rate=1e12)),
    "nesting.xdf": lambda _: xdf_with(header("<a>" * 5000 + "</a>" * 5000)),
    "entities.xdf": lambda _: xdf_with('<!DOCTYPE a [<!ENTITY b "c">]>' + header("&b;")),
    "header.xdf": lambda _: xdf_with(header("x" * 5_000_000)),
    "length.xdf": lambda _: xdf_with(header(), b"\x08" + (2**60).to_bytes(8, "little")),
    "count.xdf": lambda _: xdf_with(header(), b"\x01\x0b\x03\0\x01\0\0\0\x04\xff\xff\xff\x7f"),
    "markers.xdf": lambda path: files.write_xdf(path, SHORT.but(markers=[Marker(0, "x")] * 3000)).read_bytes(),
    "records.edf": lambda path: (data := files.write_edf(path, SHORT).read_bytes())[:236] + b"99999999" + data[244:],
    "signals.edf": lambda path: (data := files.write_edf(path, SHORT).read_bytes())[:252] + b"9999" + data[256:],
    "signals.gdf": lambda path: (data := files.write_gdf(path, SHORT).read_bytes())[:252] + b"\xff" * 4 + data[256:],
    "signals.vhdr": lambda _: b"[Common Infos]\nNumberOfChannels=2000000000\n",
    "columns.csv": lambda _: (b"1," * 3000 + b"1\n") * 3,
    "shape.npz": lambda _: npz_claiming((10**6, 10**6)),
    "nan.npz": lambda _: archive.pack("model", {}, {"means": np.array(np.nan)}),
}


@pytest.mark.parametrize("name", LIES)
def test_a_lie_is_refused_without_a_large_allocation(name, tmp_path, cli):
    path = tmp_path / name
    path.write_bytes(LIES[name](path))
    assert name in cli.refuses("info", path)  # this also loads the libraries, which the measurement leaves out
    tracemalloc.start()
    try:
        cli.refuses("info", path)
        assert tracemalloc.get_traced_memory()[1] < 40e6
    finally:
        tracemalloc.stop()


def test_a_stream_of_no_channels_is_refused(tmp_path, cli):
    (tmp_path / "a.xdf").write_bytes(xdf_with(header(count=0)))
    assert "no EEG samples" in cli.refuses("replay", tmp_path / "a.xdf")


def test_a_pickle_in_a_model_is_never_run(tmp_path, cli):
    class Touch:
        def __reduce__(self):
            return Path.touch, (tmp_path / "ran",)

    np.savez(tmp_path / "a.npz", metadata=np.array([Touch()], object))
    assert "damaged" in cli.refuses("info", tmp_path / "a.npz") and not (tmp_path / "ran").exists()
