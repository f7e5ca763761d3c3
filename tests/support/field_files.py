"""A signal in the layouts of programs in the field, with their oddities."""

from datetime import datetime, timedelta

import edfio
import numpy as np

from bci_online.common.stream import Block
from bci_online.recordings import xdf_writer as xdf
from bci_online.recordings.stream_header import header_xml
from bci_online.sources.outlets import labelled
from tests.support import files


def lines(path, rows, between=","):
    path.write_text("".join((row if isinstance(row, str) else between.join(map(str, row))) + "\n" for row in rows))
    return path


def _rows(signal):
    codes = files.code_column(signal).astype(int).tolist()
    return zip(signal.timestamps.round(6).tolist(), signal.samples.round(4).tolist(), codes, strict=True)


def openbci_milliseconds(path, signal):
    head = ["%OpenBCI Raw EXG Data", "%Number of channels = 8", f"%Sample Rate = {signal.info.rate:g} Hz"]
    titles = ["Sample Index", *(f"EXG Channel {n}" for n in range(8)), "Other", "Timestamp", "Other"]
    return lines(
        path, [*head, titles, *([0, *x, 192, f"{1.6e12 + 1000 * t:.12E}", c] for t, x, c in _rows(signal))], ", "
    )


def openbci_early(path, signal, decimal="."):
    """Its first auxiliary column, the tenth, carries the cues."""
    head = ["%OpenBCI Raw EEG Data", "%", f"%Sample Rate = {signal.info.rate} Hz", "%First Column = SampleIndex"]
    rows = ([1, *(f"{value:.4f}".replace(".", decimal) for value in [*x, c, 0, 0])] for _, x, c in _rows(signal))
    return lines(path, [*head, *rows], ", ")


def brainflow_by_pandas(path, signal, index=True):
    rows = [[*[n] * index, *row] for n, row in enumerate(files.cyton_rows(signal).tolist())]
    return lines(path, [[*[""] * index, *range(24)], *rows])


def openvibe(path, signal):
    """Its events are dated apart from the row that carries them."""
    titles = [f"Time:{signal.info.rate:g}Hz", "Epoch", *signal.info.labels, "Event Id", "Event Date", "Event Duration"]
    rows = [[t, 0, *x, "", "", ""] for t, x, _ in _rows(signal)]
    for marker in signal.markers:
        events = f"786:{files.CODES[marker.text]}", f"{marker.time - 0.1}:{marker.time}", "0:0"
        rows[round((marker.time - 0.1) * signal.info.rate)][-3:] = events
    return lines(path, [titles, *rows])


def emotiv(path, signal):
    about = f"title:test, start timestamp:1.6e9, sampling rate:eeg_{signal.info.rate:g};mot_64, version:2.1"
    titles = ["Timestamp", "EEG.Counter", *(f"EEG.{name}" for name in signal.info.labels), "MarkerIndex"]
    titles += ["MarkerValueInt", "EEG.MarkerHardware", "CQ.C3", "POW.C3.Alpha"]
    return lines(
        path, [about, titles, *([1.6e9 + t, 3, *x, (c and 9) or "", c or "", 0, 4, ""] for t, x, c in _rows(signal))]
    )


def emotiv_early(path, signal):
    labels = " ".join(["COUNTER", "INTERPOLATED", *signal.info.labels, "CQ_C3", "MARKER"])
    about = (
        f"title:test, recorded:01.02.13 10.11.12, sampling:{signal.info.rate:g}, labels:{labels}, chan:12, units:emotiv"
    )
    return lines(path, [about, *([5, 0, *x, 4, c] for _, x, c in _rows(signal))], ", ")


def mind_monitor(path, signal):
    """The first four channels stand for the Muse's."""
    rows = [
        ["TimeStamp", "Delta_TP9", *(f"RAW_{name}" for name in ("TP9", "AF7", "AF8", "TP10")), "Battery", "Elements"]
    ]
    for t, x, code in _rows(signal):
        stamp = (datetime(2024, 1, 2) + timedelta(seconds=t)).isoformat(" ", "milliseconds")
        rows += [[stamp, *[""] * 6, f"/Marker/{code}"]] * bool(code) + [[stamp, 0.3, *x[:4], 80]]
    return lines(path, rows)


def bci2000(path, signal, form="int16", state="StimulusCode"):
    """The state has 11 bits, from the seventh of its first byte, and holds each code for 4 s. int16 is version 1.0."""
    rate, count = round(signal.info.rate), len(signal.info.labels)
    names = " EEG%20".join(signal.info.labels)
    text = (
        f"[ State Vector Definition ] \r\nRunning 1 0 0 0\r\nFeedback 1 0 0 1\r\n{state} 11 0 0 6\r\n"
        f"[ Parameter Definition ] \r\nSource:Signal%20Properties int SamplingRate= {rate}Hz 256Hz 1 % // rate\r\n"
        f"Source list ChannelNames= {count} EEG%20{names} % % % // names\r\n"
        f"Source floatlist SourceChGain= {count}{' 0.00001mV' * count} 0.003 % % // gain\r\n"
        f"Source floatlist SourceChOffset= {count}{' 40' * count} 0 % % // offset\r\n"
        "Storage string SubjectName= P%2001 Name % % // alias\r\n\r\n"
    )
    sizes = f"HeaderLen= NNNNN SourceCh= {count} StatevectorLen= 3"
    text = (sizes if form == "int16" else f"BCI2000V= 1.1 {sizes} DataFormat= {form}") + f"\r\n{text}"
    held = np.convolve(files.code_column(signal), np.ones(4 * rate))[: len(signal.timestamps)].astype("<u4")
    rows = np.zeros(len(held), [("signal", form, count), ("states", "u1", 3)])
    rows["signal"] = np.round(100 * signal.samples + 40)
    rows["states"] = (held << 6 | 1 | 1 << 17).astype("<u4").view("u1").reshape(-1, 4)[:, :3]
    path.write_bytes(text.replace("NNNNN", f"{len(text):5}").encode() + rows.tobytes())
    return path


def emotiv_edf(path, signal):
    """A date for its version, NULs for padding, and the cues in a channel."""
    columns = zip([*signal.samples.T, files.code_column(signal)], [*signal.info.labels, "MarkerValueInt"], strict=True)
    ranges = {"MarkerValueInt": {"physical_range": (-32768, 32767)}}
    edfio.Edf([edfio.EdfSignal(x, signal.info.rate, label=name, **ranges.get(name, {})) for x, name in columns]).write(
        path
    )
    data = path.read_bytes()
    path.write_bytes(b"20170304" + data[8:2560].replace(b" ", b"\0") + data[2560:])
    return path


def write_streams(path, *streams):
    """Each is a name, a type, a rate, labels, timestamps and rows of numbers."""
    chunks = [xdf.file_header()]
    for number, (name, kind, rate, labels, stamps, rows) in enumerate(streams, 1):
        chunks.append(
            xdf.stream_header(number, header_xml(labelled(name, rate, labels), kind, "double64").replace(b"Misc", b""))
        )
        block = Block(np.asarray(rows, float), np.asarray(stamps, float))
        chunks += [xdf.samples(number, block[at : at + 50], "<f8") for at in range(0, len(block), 50)]
        chunks.append(xdf.stream_footer(number, 0, 1, 1))
    path.write_bytes(b"".join(chunks))
    return path
