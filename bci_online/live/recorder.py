"""Writes a session to XDF on a thread of its own, so that a slow or full disk never holds up decoding."""

import json
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from bci_online.common.durable import force_name_to_disk, force_to_disk
from bci_online.common.errors import InputError
from bci_online.common.stream import Block, Marker, StreamInfo
from bci_online.recordings import xdf_writer as xdf
from bci_online.recordings.stream_header import header_xml
from bci_online.recordings.xdf import DECISIONS_TYPE, NOTES_TYPE
from bci_online.sources.outlets import labelled
from bci_online.storage.session_notes import Note

_EEG, _MARKERS, _DECISIONS, _NOTES = 1, 2, 3, 4
_TEXT_STREAMS = {
    _MARKERS: ("markers", "Markers"),
    _DECISIONS: ("decisions", DECISIONS_TYPE),
    _NOTES: ("notes", NOTES_TYPE),
}
_INTERVAL = 0.2  # seconds between writes, which is about what a killed process loses
_SYNC_INTERVAL = 2.0  # seconds, which is about what a power cut loses
_OFFSET_INTERVAL = 5.0
_BACKLOG = 128 * 2**20  # bytes that may wait for the disk


class Recorder:
    """One session's XDF file. Its methods only queue what is to be written."""

    def __init__(self, path: Path) -> None:
        """Claims the file at once, so that a bad path is known before anyone waits in the chair."""
        self.path = path
        try:
            if not (path.is_char_device() or path.name.lower().endswith(".xdf")):
                raise InputError(f"The recording {path} would be XDF. Give it a name that ends in .xdf.")
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = path.open("wb" if path.is_char_device() else "xb", buffering=0)
        except OSError as error:
            fault = "it exists, and is never overwritten" if path.exists() else error.strerror
            raise InputError(f"Cannot record to {path}: {fault}. Choose another name or folder.") from None
        self.error: str | None = None
        """Set once recording has failed."""
        self._queue: deque[tuple[int, Block | Marker]] = deque()
        self._queued = self._taken = 0
        self._extents = {stream: [0.0, 0.0, 0] for stream in (_EEG, *_TEXT_STREAMS)}
        self._stop = threading.Event()
        self._thread: threading.Thread | None = None

    def begin(self, info: StreamInfo, first: Block, participant: str | None, plan: Callable[[], Note]) -> None:
        """`plan` is called on the recorder's thread, because packing a model takes a while."""
        self._dtype = "<f4" if first.samples.dtype == np.float32 else "<f8"
        subject = {"desc/subject/id": participant} if participant else {}
        form = "float32" if self._dtype == "<f4" else "double64"
        head = xdf.file_header() + xdf.stream_header(_EEG, header_xml(info, "EEG", form, subject))
        for stream, (name, kind) in _TEXT_STREAMS.items():
            head += xdf.stream_header(stream, header_xml(labelled(f"bci-online-{name}", 0, [name]), kind, "string"))
        self._offset_due = float(first.timestamps[0])
        self._thread = threading.Thread(target=self._run, args=(head, plan), name="recorder", daemon=True)
        self._thread.start()

    def samples(self, block: Block) -> None:
        self._queued += block.samples.nbytes
        if self._queued - self._taken > _BACKLOG:
            self._fail("the disk does not keep up")
        self._put(_EEG, block)

    def marker(self, marker: Marker) -> None:
        self._put(_MARKERS, marker)

    def decision(self, time: float, event: dict[str, Any]) -> None:
        self._put(_DECISIONS, Marker(time, json.dumps(event)))

    def note(self, time: float, note: Note) -> None:
        self._put(_NOTES, Marker(time, json.dumps(note)))

    def close(self) -> None:
        self._stop.set()
        if self._thread:
            self._thread.join(30)
            if self._thread.is_alive():
                self._fail("the disk does not answer")
        elif not self._file.closed:  # no signal ever came, so remove the empty file
            self._file.close()
            if self.path.is_file():
                self.path.unlink()

    def _put(self, stream: int, item: Block | Marker) -> None:
        if not self.error:
            self._queue.append((stream, item))

    def _fail(self, cause: str) -> None:
        self.error = self.error or (
            f"Recording to {self.path} has stopped: {cause}. What was written is readable, and decoding goes on. "
            "Free some space or choose another disk, then start a new session."
        )

    def _run(self, head: bytes, plan: Callable[[], Note]) -> None:
        try:
            with self._file, self._syncing():
                self._queue.appendleft((_NOTES, Marker(self._offset_due, json.dumps(plan()))))
                self._write(head + self._gather())
                while not self._stop.wait(_INTERVAL):
                    self._write(self._gather())
                self._write(self._gather())
                self._write(
                    b"".join(xdf.stream_footer(stream, a, b, int(n)) for stream, (a, b, n) in self._extents.items())
                )
        except OSError as error:
            self._fail(error.strerror or str(error))
            self._queue.clear()

    @contextmanager
    def _syncing(self) -> Iterator[None]:
        """On a thread of its own, because a disk can take seconds over it, and writing must go on meanwhile."""
        written, descriptor = threading.Event(), self._file.fileno()

        def sync() -> None:
            force_name_to_disk(self.path)
            try:
                while not written.wait(_SYNC_INTERVAL):
                    force_to_disk(descriptor)
                force_to_disk(descriptor)
            except OSError as error:
                self._fail(error.strerror or str(error))

        thread = threading.Thread(target=sync, name="sync", daemon=True)
        thread.start()
        try:
            yield
        finally:
            written.set()
            thread.join()

    def _write(self, data: bytes) -> None:
        view = memoryview(data)
        while view:
            view = view[self._file.write(view) or 0 :]

    def _gather(self) -> bytes:
        """All that is queued. Samples go last, so a file that is cut anywhere has the markers for its samples."""
        items = [self._queue.popleft() for _ in range(len(self._queue))]
        data = b""
        for stream in _TEXT_STREAMS:
            if texts := [item for its, item in items if its == stream and isinstance(item, Marker)]:
                data += xdf.strings(stream, texts)
                self._extend(stream, texts[0].time, texts[-1].time, len(texts))
        if blocks := [item for _, item in items if isinstance(item, Block)]:
            block = Block.joined(blocks)
            self._taken += sum(block.samples.nbytes for block in blocks)
            newest = float(block.timestamps[-1])
            self._extend(_EEG, float(block.timestamps[0]), newest, len(block))
            if newest >= self._offset_due:
                # Timestamps are stored on our clock already. The offsets that were applied are in the notes.
                data += b"".join(xdf.clock_offset(stream, newest, 0.0) for stream in self._extents) + xdf.boundary()
                self._offset_due = newest + _OFFSET_INTERVAL
            data += xdf.samples(_EEG, block, self._dtype)
        return data

    def _extend(self, stream: int, first: float, last: float, count: int) -> None:
        start, _, before = self._extents[stream]
        self._extents[stream] = [start if before else first, last, before + count]
