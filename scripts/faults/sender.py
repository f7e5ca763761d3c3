"""A simulated amplifier that misbehaves on request. python -m faults.sender NAME SIGNAL.npz ORIGIN SPEED

It reads `step SECONDS`, `drop-markers`, `restore-markers` and `pause` from stdin, and prints how many samples it has
sent. Its place in the signal follows from the time since ORIGIN, so a sender that is started again leaves a true gap.
"""

import queue
import sys
import threading
import time

import numpy as np
import pylsl

_PUSHES_A_SECOND = 50
_SETTLING = 0.3  # seconds; what is pushed just after a consumer connects can vanish


def _marker_outlet(name: str) -> pylsl.StreamOutlet:
    return pylsl.StreamOutlet(pylsl.StreamInfo(f"{name}-markers", "Markers", 1, 0, "string", f"{name}-markers"))


def _read_commands(commands: "queue.SimpleQueue[list[str]]") -> None:
    for line in sys.stdin:
        commands.put(line.split())


def send(name: str, path: str, origin: float, speed: float) -> None:
    loop = dict(np.load(path))
    samples, rate = loop["samples"], float(loop["rate"])
    cues = dict(zip(loop["cue_rows"].tolist(), loop["cue_texts"].tolist(), strict=True))
    info = pylsl.StreamInfo(name, "EEG", samples.shape[1], rate, "float32", name)
    info.set_channel_labels(loop["labels"].tolist())
    markers: pylsl.StreamOutlet | None = _marker_outlet(name)
    eeg = pylsl.StreamOutlet(info)
    commands: queue.SimpleQueue[list[str]] = queue.SimpleQueue()
    threading.Thread(target=_read_commands, args=(commands,), daemon=True).start()
    eeg.wait_for_consumers(60)
    time.sleep(_SETTLING)

    def due() -> int:
        return round((pylsl.local_clock() - origin) * speed * rate)

    row, sent, offset, paused = due(), 0, origin, False
    while True:
        time.sleep(1 / _PUSHES_A_SECOND)
        match [] if commands.empty() else commands.get():
            case ["step", seconds]:
                offset += float(seconds)
            case ["drop-markers"]:
                markers = None
            case ["restore-markers"]:
                markers = _marker_outlet(name)
            case ["pause"]:
                paused = True
        rows = np.arange(row, due())
        if paused or len(rows) < 2:
            continue
        for one in rows.tolist():
            if markers and one % len(samples) in cues:
                markers.push_sample([cues[one % len(samples)]], offset + one / rate)
        eeg.push_chunk(samples[rows % len(samples)], (offset + rows / rate).tolist())
        row, sent = row + len(rows), sent + len(rows)
        print(sent, flush=True)


if __name__ == "__main__":
    send(sys.argv[1], sys.argv[2], float(sys.argv[3]), float(sys.argv[4]))
