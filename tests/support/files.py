"""A signal written as other programs write it."""

import struct

import edfio
import numpy as np

from bci_online.recordings import xdf_writer as xdf
from bci_online.recordings.stream_header import header_xml
from bci_online.sources.outlets import labelled

CODES = {"left": 769, "right": 770, "standard": 1, "target": 2}


def write_xdf(path, signal, participant=None):
    extra = {"desc/subject/id": participant} if participant else {}
    chunks = [
        xdf.file_header(),
        xdf.stream_header(1, header_xml(signal.info, "EEG", "double64", extra)),
        xdf.stream_header(2, header_xml(labelled("cues", 0, ["cue"]), "Markers", "string")),
        xdf.strings(2, signal.markers),
        *(xdf.samples(1, signal.block[at : at + 100], "<f8") for at in range(0, len(signal.timestamps), 100)),
        *(xdf.clock_offset(stream, 0.0, 0.0) + xdf.stream_footer(stream, 0, 1, 1) for stream in (1, 2)),
    ]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(b"".join(chunks))
    return path


def code_column(signal):
    codes = np.zeros(len(signal.timestamps))
    for marker in signal.markers:
        codes[round(marker.time * signal.info.rate)] = CODES[marker.text]
    return codes


def write_edf(path, signal):
    signals = [
        edfio.EdfSignal(column, signal.info.rate, label=label, physical_dimension="uV")
        for column, label in zip(signal.samples.T, signal.info.labels, strict=True)
    ]
    path.parent.mkdir(parents=True, exist_ok=True)
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(one.time, None, one.text) for one in signal.markers]).write(
        path
    )
    return path


def write_bdf(path, signal):
    """Cues are in the status channel, below BioSemi's own status bits."""
    whole = (-(2**23), 2**23 - 1)
    columns = zip(signal.samples.T, signal.info.labels, strict=True)
    signals = [edfio.BdfSignal(column, signal.info.rate, label=label) for column, label in columns]
    status = edfio.BdfSignal(
        code_column(signal) - 2**23 + 2**20, signal.info.rate, label="Status", physical_range=whole
    )
    edfio.Bdf([*signals, status]).write(path)
    return path


def csv_rows(signal):
    texts = {round(one.time * signal.info.rate): one.text for one in signal.markers}
    rows = [
        [f"{time:.4f}", *(f"{value:.4f}" for value in values), texts.get(index, "")]
        for index, (time, values) in enumerate(zip(signal.timestamps, signal.samples, strict=True))
    ]
    return [["time", *signal.info.labels, "marker"], *rows]


def write_csv(path, signal):
    path.write_text("".join(",".join(row) + "\n" for row in csv_rows(signal)), encoding="utf-8")
    return path


def cyton_rows(signal):
    rows = np.zeros((len(signal.timestamps), 24))
    rows[:, 0], rows[:, 1:9] = np.round(signal.timestamps * signal.info.rate) % 256, signal.samples
    rows[:, 22], rows[:, 23] = 1.7e9 + signal.timestamps, code_column(signal)
    return rows


def write_brainflow(path, signal):
    from bci_online.recordings.boards import brainflow

    brainflow()
    from brainflow.data_filter import DataFilter

    DataFilter.write_file(np.ascontiguousarray(cyton_rows(signal).T), str(path), "w")
    return path


def write_openbci(path, signal):
    titles = ["Sample Index", *(f"EXG Channel {n}" for n in range(8)), *(f"Accel Channel {n}" for n in range(3))]
    titles += [*["Other"] * 7, *(f"Analog Channel {n}" for n in range(3)), "Timestamp", "Marker Channel"]
    head = f"%OpenBCI Raw EXG Data\n%Number of channels = 8\n%Sample Rate = {signal.info.rate:g} Hz\n%Board = Cyton\n"
    lines = [", ".join(map(str, row)) + ", 2023-11-14 22:13:20.000\n" for row in cyton_rows(signal).tolist()]
    path.write_text(head + ", ".join([*titles, "Timestamp (Formatted)"]) + "\n" + "".join(lines))
    return path


def write_with_mne(path, signal):
    import mne

    info = mne.create_info(list(signal.info.labels), signal.info.rate, "eeg")
    raw = mne.io.RawArray(signal.samples.T * 1e-6, info, first_samp=500 * (path.suffix == ".fif"), verbose="error")
    raw.set_annotations(mne.Annotations([one.time for one in signal.markers], 0, [one.text for one in signal.markers]))
    raw.save(path, verbose="error") if path.suffix == ".fif" else raw.export(path, verbose="error")
    return path


def write_gdf(path, signal, codes=None):
    """GDF 1.25 with one-second records of float32 and an event table."""
    count, rate = len(signal.info.labels), round(signal.info.rate)
    records = signal.samples.reshape(-1, rate, count).transpose(0, 2, 1)

    def each(form, value):
        return struct.pack(f"<{form}", value) * count

    head = b"GDF 1.25" + b"X X".ljust(80) + b" " * 80 + b"2020010112000000" + struct.pack("<q", 256 * (1 + count))
    head += bytes(44) + struct.pack("<qIII", len(records), 1, 1, count)
    head += b"".join(label.encode().ljust(16) for label in signal.info.labels) + b" " * 80 * count + b"uV      " * count
    head += each("d", -1e4) + each("d", 1e4) + each("q", -10_000) + each("q", 10_000) + b" " * 80 * count
    head += each("I", rate) + each("I", 16) + bytes(32 * count)
    places = [round(one.time * rate) + 1 for one in signal.markers]
    codes = codes or [CODES[one.text] for one in signal.markers]
    events = (
        b"\x01"
        + rate.to_bytes(3, "little")
        + struct.pack(f"<I{len(places)}I{len(places)}H", len(places), *places, *codes)
    )
    path.write_bytes(head + records.astype("<f4").tobytes() + events)
    return path
