"""A trained model, and its file."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bci_online.common import archive
from bci_online.common.errors import InputError
from bci_online.common.folders import shipped
from bci_online.common.stream import Array
from bci_online.decoders import DECODERS, is_plugin
from bci_online.dsp.electrodes import ELECTRODES
from bci_online.paradigm.definition import Paradigm
from bci_online.paradigm.toml_file import from_table, load_paradigm, shipped_paradigms

SHIPPED_CLASSES = ("left", "right", "fists", "feet", "rest")
"""Those of the one shipped model of `adaptive`."""


@dataclass(frozen=True)
class Model:
    """What a decoder fitted, with the paradigm, electrodes and options that it belongs to."""

    decoder: str
    paradigm: Paradigm
    channels: tuple[str, ...]
    arrays: dict[str, Array]
    options: dict[str, Any] = field(default_factory=dict)
    training: dict[str, Any] = field(default_factory=dict)
    """`people`, `trials`, `simulated`, and `files`: each file's name by its fingerprint."""

    def serves(self, paradigm: Paradigm, any_classes: bool) -> bool:
        """Whether it has the paradigm's classes; and no others, unless its decoder can leave some out."""
        own, wanted = set(self.paradigm.classes), set(paradigm.classes)
        return wanted <= own if any_classes else wanted == own

    def to_bytes(self, kind: str = "model") -> bytes:
        """A profile has the same form: it holds what was fitted to one person."""
        metadata = {
            "decoder": self.decoder,
            "classes": self.paradigm.classes,
            "channels": self.channels,
            "paradigm": self.paradigm.to_table(),
            "options": self.options,
            "training": self.training,
        }
        return archive.pack(kind, metadata, self.arrays)

    def save(self, path: Path, kind: str = "model") -> None:
        archive.replace_file(path, self.to_bytes(kind))


def load_model(path: Path, kind: str = "model") -> Model:
    return _model(*archive.read(path, kind), str(path))


def model_from_bytes(data: bytes, name: str, kind: str = "model") -> Model:
    return _model(*archive.unpack(data, kind, name), name)


def _model(metadata: dict[str, Any], arrays: dict[str, Array], name: str) -> Model:
    shape = {"decoder": str, "channels": list, "paradigm": dict, "options": dict, "training": dict}
    if not all(isinstance(metadata.get(key), kind) for key, kind in shape.items()) or not all(
        channel in ELECTRODES for channel in metadata["channels"]
    ):
        raise InputError(f"{name} has damaged metadata. Make it again with `bci-online train`.")
    if metadata["decoder"] not in DECODERS and not is_plugin(metadata["decoder"]):
        raise InputError(f'{name} needs the decoder "{metadata["decoder"]}", which this version lacks. Upgrade.')
    paradigm = from_table(metadata["paradigm"], name)
    channels = tuple(metadata["channels"])
    return Model(metadata["decoder"], paradigm, channels, arrays, metadata["options"], metadata["training"])


def shipped_model_path(decoder: str, paradigm: Paradigm) -> Path | None:
    """The shipped model for a paradigm's classes, which also serves a user's variant of that paradigm."""
    if decoder == "adaptive":
        return shipped("models") / "adaptive.npz" if set(paradigm.classes) <= set(SHIPPED_CLASSES) else None
    for name in shipped_paradigms():
        path = shipped("models") / f"{decoder}-{name}.npz"
        if path.is_file() and set(load_paradigm(name).classes) == set(paradigm.classes):
            return path
    return None
