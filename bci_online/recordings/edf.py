"""EDF, EDF+ and BDF, a few records at a time.

edfio maps or loads a whole file and has no times for a discontinuous one, so the records are read here. The
tests check this reader against edfio and MNE.
"""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bci_online.common import limits
from bci_online.common.errors import InputError, listing
from bci_online.common.stream import Array, Block, Channel, Marker, StreamInfo
from bci_online.recordings.channels import TriggerReader, chosen_markers, kind_of
from bci_online.recordings.recording import BLOCK_VALUES, ReadOptions, Recording

_WIDTHS = (16, 80, 8, 8, 8, 8, 8, 80, 8)  # of each signal's header fields, which are stored field by field
_ANNOTATION = re.compile(rb"([+-]\d{1,12}(?:\.\d*)?)(?:\x15(\d{1,12}(?:\.\d*)?|\.\d+)?[\d.]*)?\x14([^\x00]*)")


@dataclass(frozen=True)
class _Signal:
    channel: Channel
    start: int
    """In samples from the start of a record."""
    count: int
    gain: float
    offset: float


class _File:
    def __init__(self, path: Path) -> None:
        self.path = path
        with path.open("rb") as file:
            head = file.read(256).replace(b"\0", b" ")
            has_sizes = head[184:192].strip().isdigit() and head[252:256].strip().isdigit()
            if head[:8].strip() not in (b"0", b"\xffBIOSEMI") and not has_sizes:  # Emotiv's version is a date
                raise InputError(f"{path} is not an EDF or BDF file. Check its name, or export it again.")
            n_signals = int(head[252:256])
            if not 0 < n_signals <= limits.CHANNELS:
                raise ValueError(f"{n_signals} channels, where the limit is {limits.CHANNELS}")
            signals = _signals(file.read(256 * n_signals), n_signals)
        self.width = 3 if head[0] == 0xFF else 2
        self.patient = head[8:88].decode("latin-1").strip()
        self.is_plus = head[192:196] in (b"EDF+", b"BDF+")
        self.discontinuous = self.is_plus and head[196:197] == b"D"
        self.header_bytes = 256 * (1 + n_signals)
        self.record_bytes = self.width * sum(signal.count for signal in signals)
        self.duration = float(head[244:252].replace(b",", b"."))
        self.annotations = [signal for signal in signals if signal.channel.label[1:] == "DF Annotations"]
        sampled = [signal for signal in signals if signal not in self.annotations]
        if not sampled or not 1e-6 < self.duration < 1e6 or self.record_bytes > limits.CHUNK_BYTES:
            raise ValueError("no signals, or records of an impossible size")
        rates = Counter(signal.count for signal in sampled if signal.channel.kind == "eeg") or Counter(
            [sampled[0].count]
        )
        self.count = max(rates, key=lambda count: (rates[count], count))
        self.signals = [signal for signal in sampled if signal.count == self.count]
        self.slower = [signal.channel.label for signal in sampled if signal.count != self.count]
        self.n_records = (path.stat().st_size - self.header_bytes) // self.record_bytes
        declared = int(head[236:244])  # -1 while the recording runs
        if declared > self.n_records:
            raise InputError(
                f"{path} is truncated: it holds {self.n_records} of its {declared} records. Copy or download it again."
            )
        self.unfinished = declared < self.n_records

    def records(self) -> Iterator[tuple[Array, Array, list[Marker]]]:
        """Pieces of the file: raw bytes (n_records, record_bytes), the records' onsets, and annotations."""
        step = max(1, BLOCK_VALUES * self.width // self.record_bytes)
        origin = None
        with self.path.open("rb") as file:
            file.seek(self.header_bytes)
            for first in range(0, self.n_records, step):
                count = min(step, self.n_records - first)
                data = np.frombuffer(file.read(count * self.record_bytes), np.uint8).reshape(count, -1)
                onsets, markers = (first + np.arange(count)) * self.duration, []
                for row, record in enumerate(data):
                    lists = _ANNOTATION.findall(
                        b"\0".join(self._of(record, signal).tobytes() for signal in self.annotations)
                    )
                    if origin is None:  # a recording may start a fraction of a second after its header's time
                        origin = float(lists[0][0]) if lists and lists[0][2].startswith(b"\x14") else 0.0
                    if lists and self.discontinuous:
                        onsets[row] = float(lists[0][0]) - origin
                    markers += [
                        Marker(
                            float(onset) - origin, text.decode("utf-8", "replace"), "annotations", float(length or 0)
                        )
                        for onset, length, texts in lists
                        for text in texts.split(b"\x14")
                        if text
                    ]
                yield data, onsets, markers

    def block(self, data: Array, onsets: Array, signals: list[_Signal]) -> Block:
        samples = np.empty((len(data) * self.count, len(signals)))
        for column, signal in enumerate(signals):
            raw = np.ascontiguousarray(self._of(data, signal)).reshape(-1, self.width)
            if self.width == 2:
                digital = raw.view("<i2")[:, 0]
            else:
                digital = raw[:, :2].copy().view("<u2")[:, 0] + raw[:, 2].view(np.int8).astype(np.int32) * 2**16
            # Above its 16 trigger lines, a BioSemi status channel reports on the amplifier.
            is_status = self.width == 3 and signal.channel.label.casefold() == "status"
            samples[:, column] = digital & 0xFFFF if is_status else digital * signal.gain + signal.offset
        return Block(samples, (onsets[:, None] + np.arange(self.count) * (self.duration / self.count)).ravel())

    def _of(self, records: Array, signal: _Signal) -> Array:
        return records[..., self.width * signal.start : self.width * (signal.start + signal.count)]


def _signals(header: bytes, n_signals: int) -> list[_Signal]:
    if len(header) < 256 * n_signals:
        raise ValueError("it is truncated")
    text, starts = header.decode("latin-1").replace("\0", " "), np.cumsum([0, *_WIDTHS]) * n_signals
    signals, start = [], 0
    for index in range(n_signals):
        label, _, unit, *ranges, _, count = (
            text[at + index * width :][:width].strip() for at, width in zip(starts, _WIDTHS, strict=False)
        )
        low, high, digital_low, digital_high = (float(value.replace(",", ".")) for value in ranges)
        gain = (high - low) / (digital_high - digital_low) if digital_high != digital_low else 1.0
        if int(count) < 1 or not math.isfinite(low - gain * digital_low) or abs(gain) > 1e30:
            raise ValueError(f"impossible figures for {label}")
        signals.append(_Signal(Channel(label, kind_of(label), unit), start, int(count), gain, low - gain * digital_low))
        start += int(count)
    return signals


def read(path: Path, options: ReadOptions) -> Recording:
    try:
        file = _File(path)
    except ValueError as error:
        raise InputError(f"{path} has a damaged header ({listing([error])}). Copy or export it again.") from None
    triggers = [signal for signal in file.signals if signal.channel.kind == "trigger"]
    reader, markers = TriggerReader([trigger.channel for trigger in triggers]), []
    for data, onsets, annotations in file.records():
        markers += annotations + (reader.markers(file.block(data, onsets, triggers)) if triggers else [])
    warnings = [f"{path.name}: {listing(file.slower)} left out, having another rate."] if file.slower else []
    if file.unfinished:
        warnings.append(f"{path.name} was not closed properly. All {file.n_records} whole records are read.")
    code = file.patient.split(" ")[0] if file.is_plus else file.patient
    return Recording(
        path,
        "BDF" if file.width == 3 else "EDF",
        StreamInfo(path.name, round(file.count / file.duration, 6), tuple(signal.channel for signal in file.signals)),
        file.n_records * file.count,
        chosen_markers(markers, options.markers, str(path)),
        lambda: (file.block(data, onsets, file.signals) for data, onsets, _ in file.records()),
        code if code.strip("X ") else None,
        warnings=warnings,
    )
