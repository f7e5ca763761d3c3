"""BCI2000's `.dat`, versions 1.0 and 1.1: a text header, and then each sample's channels and its state vector.

It is read here so that it needs no extra, and so that any state can give the cues.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from bci_online.common import limits
from bci_online.common.errors import InputError, Option, listing
from bci_online.common.stream import Array, Block, Channel, Marker, StreamInfo
from bci_online.recordings.channels import chosen_markers, kind_of, wants_no_markers
from bci_online.recordings.recording import BLOCK_VALUES, ReadOptions, Recording

_CUE_STATES = ("StimulusCode", "TargetCode")
_TYPES = {"int16": "<i2", "int32": "<i4", "float32": "<f4"}
_UNITS = {"": 1.0, "Hz": 1.0, "kHz": 1e3, "muV": 1.0, "uV": 1.0, "nV": 1e-3, "mV": 1e3, "V": 1e6}  # to Hz or µV
_STATE = re.compile(r"(?m)^(\w+) +(\d{1,2}) +\d+ +(\d{1,5}) +(\d)\s*$")
_PARAMETER = re.compile(r"(?m)^\S+ +\w+ +(\w+)= (.*)$")
_QUANTITY = re.compile(r"([-+]?[\d.]+(?:[eE][-+]?\d{1,2})?)([a-zA-Z]*)")


class _File:
    def __init__(self, path: Path, head: str) -> None:
        """`head` is the start of the file. Raises ValueError, KeyError or IndexError if that is damaged."""
        fields = dict(re.findall(r"(\w+)= *(\S+)", head.partition("\n")[0]))
        self.path, self._start = path, int(fields["HeaderLen"])
        n_channels, state_bytes = (
            int(fields["SourceCh"]),
            int(fields.get("StatevectorLen") or fields["StateVectorLength"]),
        )
        if not (0 < self._start <= len(head) and 0 < n_channels <= limits.CHANNELS and 0 <= state_bytes < 2**16):
            raise ValueError("impossible sizes")
        form = _TYPES[fields.get("DataFormat", "int16")]
        self._row = np.dtype([("signal", form, (n_channels,)), ("states", "u1", (state_bytes,))])
        self.n_samples, self.left_over = divmod(path.stat().st_size - self._start, self._row.itemsize)
        states, _, parameters = head[: self._start].partition("[ Parameter Definition ]")
        self.states = {
            name: (8 * int(byte) + int(bit), int(length)) for name, length, byte, bit in _STATE.findall(states)
        }
        """Each one's first bit and number of bits."""
        self._parameters = {name: text.partition(" //")[0].split() for name, text in _PARAMETER.findall(parameters)}
        self.rate = _quantity(self._parameters["SamplingRate"][0])
        if not self.rate > 0:
            raise ValueError("no sampling rate")
        self.labels = self._list("ChannelNames", n_channels, "%")
        self._gains = np.array([*map(_quantity, self._list("SourceChGain", n_channels, "1"))])
        self._offsets = np.array([*map(_quantity, self._list("SourceChOffset", n_channels, "0"))])
        self.participant = _text(next(iter(self._parameters.get("SubjectName", ())), "%"))

    def _list(self, name: str, count: int, default: str) -> list[str]:
        """A list gives its length, or labels in braces; then its values; then defaults that are not among them."""
        words = self._parameters.get(name) or ["0"]
        first = words.index("}") + 1 if words[0] == "{" else 1
        values = words[first : first + (first - 2 if words[0] == "{" else int(words[0]))]
        return [*(default if value == "auto" else value for value in values), *[default] * count][:count]

    def _rows(self) -> Iterator[tuple[int, Array]]:
        step = max(1, 4 * BLOCK_VALUES // self._row.itemsize)
        with self.path.open("rb") as file:
            file.seek(self._start)
            for first in range(0, self.n_samples, step):
                yield first, np.fromfile(file, self._row, min(step, self.n_samples - first))

    def blocks(self) -> Iterator[Block]:
        for first, rows in self._rows():
            with np.errstate(all="ignore"):  # garbage among floats is left to the screen
                samples = (rows["signal"] - self._offsets) * self._gains
            yield Block(samples, (first + np.arange(len(rows))) / self.rate)

    def markers(self, state: str) -> list[Marker]:
        """One for each stretch in which the state holds a value other than 0, with that stretch's duration."""
        (bit, length), changes, last = self.states[state], [], 0
        for first, rows in self._rows():
            bits = np.unpackbits(rows["states"][:, bit // 8 :][:, :5], axis=1, bitorder="little")[:, bit % 8 :][
                :, :length
            ]
            values = bits @ (1 << np.arange(bits.shape[1], dtype=np.int64))
            changes += [(first + int(at), int(values[at])) for at in np.flatnonzero(np.diff(values, prepend=last))]
            last = values[-1]
        ends = [*(sample for sample, _ in changes[1:]), None]
        return [
            Marker(sample / self.rate, str(value), state, end and (end - sample) / self.rate)
            for (sample, value), end in zip(changes, ends, strict=False)
            if value
        ]


def _quantity(word: str) -> float:
    if not (match := _QUANTITY.fullmatch(word)):
        raise ValueError(f"{word} is no number")
    return float(match[1]) * _UNITS[match[2]]


def _text(word: str) -> str:
    return "" if word in ("%", "%0", "%00") else unquote(word, "latin-1")


def read(path: Path, options: ReadOptions) -> Recording:
    with path.open("rb") as raw:
        head = raw.read(limits.HEADER_BYTES).decode("latin-1")
    if "HeaderLen=" not in head[:100]:
        raise InputError(
            f"{path} is not a BCI2000 file. If it is BrainVision's, give its .vhdr; if a table, name it .csv."
        )
    try:
        file = _File(path, head)
    except (ValueError, KeyError, IndexError) as error:
        raise InputError(f"{path} has a damaged header ({listing([repr(error)])}). Copy it again.") from None
    wanted = [options.markers.strip()] if options.markers else _CUE_STATES
    states = [name for name in file.states if name.casefold() in map(str.casefold, wanted)]
    if options.markers and not (states or wants_no_markers(options.markers)):
        offered = listing(file.states, 40)
        raise InputError(f'{path} has no state "{options.markers}". For ', Option("markers"), f" it offers: {offered}.")
    channels = tuple(Channel(label, kind_of(label), "uV") for label in map(_text, file.labels))
    return Recording(
        path,
        "BCI2000",
        StreamInfo(path.name, file.rate, channels),
        file.n_samples,
        chosen_markers([marker for state in states for marker in file.markers(state)], options.markers, str(path)),
        file.blocks,
        file.participant if file.participant not in ("", "Name") else None,  # that is BCI2000's placeholder
        warnings=[f"{path.name} was cut short. Its whole samples are read."] if file.left_over else [],
    )
