"""The a-priori rule of Lotte et al. (2009): the hand is opposite the motor cortex with less power."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bci_online.common.errors import InputError, listing
from bci_online.common.stream import Array
from bci_online.decoders.base import Arrays, two_classes
from bci_online.decoders.epoch import Epoch, EpochSpec
from bci_online.decoders.pipeline import ScaledDecoder
from bci_online.decoders.published.lotte import WIDE, WINDOW
from bci_online.dsp.electrodes import mirrored
from bci_online.dsp.filters import Band
from bci_online.paradigm.definition import Paradigm

_LEFT_CORTEX = ("FC3", "C5", "C3", "C1", "CP3")  # the paper prints FP3, which is no electrode


class Laterality(ScaledDecoder):
    """Compares the power over the two motor cortices. Nothing is trained."""

    most_classes = 2
    needs_model = False
    calibration = "never"

    def __init__(self, paradigm: Paradigm, channels: Sequence[str], options: Mapping[str, Any]) -> None:
        super().__init__(paradigm, channels, options)
        if set(paradigm.classes) != {"left", "right"}:
            raise InputError(f"laterality tells left from right, not {listing(paradigm.classes)}. Use adaptive.")
        toward_second = 1 if paradigm.classes[1] == "right" else -1
        self._weights = np.array([-2.0 if name in _LEFT_CORTEX else 2.0 for name in channels])
        self._weights *= toward_second / len(channels)

    @classmethod
    def choose_channels(
        cls, available: Sequence[str], trained_on: Sequence[str] | None, explicit: bool
    ) -> tuple[tuple[str, ...], list[str]]:
        pairs = {
            side for name in _LEFT_CORTEX if {name, mirrored(name)} <= set(available) for side in (name, mirrored(name))
        }
        if not pairs:
            raise InputError("laterality needs a pair of electrodes over the motor cortices. Add C3 and C4.")
        return tuple(name for name in available if name in pairs), []

    def epoch_spec(self) -> EpochSpec:
        return EpochSpec((WIDE, Band(8, 30)), WINDOW)

    def features(self, epoch: Epoch) -> Arrays:
        wide, power = epoch.trial.repaired(self.channels).signal.var(axis=0)
        return {"x": np.log(power / self.scale.update(wide))}

    def decide(self, features: Arrays) -> Array:
        return two_classes(float(features["x"] @ self._weights))

    def fit(self, summaries: Sequence[Any]) -> Arrays:
        return {}

    def patterns(self) -> dict[str, Array]:
        return {"8–30 Hz": self._weights}
