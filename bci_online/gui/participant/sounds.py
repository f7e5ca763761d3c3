"""The game's sounds, made on the spot."""

import wave
from pathlib import Path

import numpy as np
from PyQt5.QtCore import QObject, QTemporaryDir, QUrl
from PyQt5.QtWidgets import QApplication

_RATE = 44_100
_NOTE = 0.11  # seconds
_TUNES = {"miss": (196, 165), "hit": (523, 784), "streak": (523, 659, 784, 1047)}  # Hz


def write_tune(path: Path, pitches: tuple[int, ...]) -> None:
    times = np.arange(round(_NOTE * _RATE)) / _RATE
    envelope = np.minimum(times / 0.005, 1) * (1 - times / _NOTE)
    samples = np.concatenate([9000 * envelope * np.sin(2 * np.pi * pitch * times) for pitch in pitches])
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, _RATE, 0, "NONE", ""))
        file.writeframes(samples.astype("<i2").tobytes())


class Sounds(QObject):
    """Where Qt has no audio, as on Linux without PulseAudio's library, a hit is the system's beep."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._folder, self._effects = QTemporaryDir(), {}
        try:
            from PyQt5.QtMultimedia import QSoundEffect

            for name, pitches in _TUNES.items():
                write_tune(path := Path(self._folder.path(), f"{name}.wav"), pitches)
                self._effects[name] = QSoundEffect(self)
                self._effects[name].setSource(QUrl.fromLocalFile(str(path)))
        except (ImportError, OSError):
            self._effects.clear()

    def play(self, name: str) -> None:
        if name in self._effects:
            self._effects[name].play()
        elif name != "miss":
            QApplication.beep()
