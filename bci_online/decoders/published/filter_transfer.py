"""Single-trial P300 detection with reused spatial filters: Metzen, Kim, Duchrow, Kirchner and Kirchner (2011)."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any, ClassVar

import numpy as np
from sklearn.pipeline import Pipeline

from bci_online.common.errors import InputError, Message, Option, listing
from bci_online.common.stream import Array
from bci_online.decoders.abilities import StoredFilter
from bci_online.decoders.base import Arrays, LabelledTrial, stacked
from bci_online.decoders.epoch import Epoch, EpochSpec
from bci_online.decoders.estimators.classifiers import chronological_folds
from bci_online.decoders.estimators.csp import csp_filters
from bci_online.decoders.estimators.evoked import PercentileScaler, WeightedSVM, on_grid
from bci_online.decoders.estimators.storage import to_arrays
from bci_online.decoders.pipeline import PipelineDecoder, pooled
from bci_online.dsp.electrodes import nearest
from bci_online.dsp.filters import Band
from bci_online.paradigm.definition import Paradigm

SETTINGS = ("none", "scratch", "own", "others")
_TIMES = np.arange(26) / 25
_LOW_PASS = 4.0  # Hz
_GRID = tuple(product((0.01, 0.1), (5.0, 10.0)))  # the SVM's C, and the weight of a target
_ELECTRODES = (
    "Cz Pz Fz Oz T7 T8 Fp1 Fp2 F3 F4 C3 C4 P3 P4 O1 O2 "  # the paper's sets of 2, 4, 8 and 16
    "F7 F8 FC5 FC1 FC2 FC6 TP9 CP5 CP1 CP2 CP6 TP10 P7 P8 PO9 PO10"  # the rest of a 32-channel actiCap
)


def advised_setting(trials: int, m: int, own: bool, others: bool) -> str:
    """The paper's advice: reuse a filter for few channels or a short calibration, else learn one or use none."""
    short = trials < 252
    if (own or others) and (m <= 2 or (short and m <= 8)):
        return "own" if own else "others"
    return "none" if short else "scratch"


def electrode_filters(channels: Sequence[str], m: int) -> Array:
    """(m, n_channels) rows that pick the paper's electrodes, or the nearest that are present."""
    wanted = _ELECTRODES.split()[:m]
    chosen = [name for name in wanted if name in channels]
    for name in [electrode for electrode in wanted if electrode not in channels] + list(channels):
        if len(chosen) < min(m, len(channels)):
            chosen.append(nearest(name, [channel for channel in channels if channel not in chosen]))
    return np.eye(len(channels))[[channels.index(name) for name in chosen]]


def learn_filters(epochs: Array, labels: Array) -> Array:
    """(n_filters, n_channels) CSP filters, the target's strongest first."""
    standard, target = (
        np.einsum("nct,ndt->cd", part, part) / len(part) for part in (epochs[labels == k] for k in (0, 1))
    )
    return csp_filters(target, standard, epochs.shape[1])


class FilterTransfer(PipelineDecoder):
    """A class-weighted SVM on a few spatially filtered channels, whose filters may come from earlier sessions."""

    kinds = ("evoked",)
    most_classes = 2
    protocol = "transfer"
    option_values: ClassVar = {"setting": ("auto", *SETTINGS), "m": (4, 2, 8, 16, 32, 62)}

    def __init__(self, paradigm: Paradigm, channels: Sequence[str], options: Mapping[str, Any]) -> None:
        super().__init__(paradigm, channels, options)
        self._stored: dict[str, list[Array]] = {"own": [], "others": []}

    def load_library(self, library: Sequence[StoredFilter], person: str | None) -> list[str]:
        fitting = [stored for stored in library if stored.channels == self.channels]
        for stored in fitting:
            self._stored["own" if person and stored.person == person else "others"].append(stored.arrays["filters"])
        unfit = [stored for stored in library if stored.channels != self.channels]
        other = (
            f"{len(unfit)} stored filters are for other electrodes ({listing(unfit[0].channels, 6)})." if unfit else ""
        )
        setting = self.options["setting"]
        if not self._stored.get(setting, True):
            whose = "this participant" if setting == "own" else "other people"
            raise InputError(
                f"The library has no filter from {whose} for these electrodes. {other}".strip(),
                remedy=Message(
                    "Add one with ", Option("keep_filter"), ", or use ", Option("option", "setting=scratch"), "."
                ),
            )
        return [f"{other} They are not used."] if other and setting not in ("none", "scratch") else []

    def epoch_spec(self) -> EpochSpec:
        return EpochSpec((Band(0, 10),), (0.0, 1.0))  # what 25 Hz can carry

    def features(self, epoch: Epoch) -> Arrays:
        samples = on_grid(epoch.trial.repaired(self.channels), _TIMES)
        spectrum = np.fft.rfft(samples - samples.mean(axis=1, keepdims=True))
        spectrum[:, np.fft.rfftfreq(len(_TIMES), _TIMES[1]) > _LOW_PASS] = 0
        samples = np.fft.irfft(spectrum, len(_TIMES))
        return {"x": samples / np.sqrt(self.scale.update(samples.var(axis=1).mean()))}

    def pipeline(self) -> Pipeline:
        return Pipeline([("scale", PercentileScaler()), ("classify", WeightedSVM())])

    def decide(self, features: Arrays) -> Array:
        return super().decide({"x": (self.arrays["filters"] @ features["x"]).ravel()})

    def fit(self, summaries: Sequence[Any]) -> Arrays:
        epochs, labels = pooled(summaries)
        epochs, m, setting = epochs.astype(float), self.options["m"], self.options["setting"]
        if setting == "auto":
            setting = advised_setting(len(labels), m, *map(bool, self._stored.values()))
        offered: dict[str, Sequence[Array | None]] = {"none": [electrode_filters(self.channels, m)], "scratch": [None]}
        candidates = {**offered, **self._stored}[setting]
        if not candidates:
            raise InputError(
                f"The setting {setting} picks a stored filter during calibration. Use ", Option("calibration", "N"), "."
            )

        def project(candidate: Array | None, train: Array | slice) -> tuple[Array, Array]:
            filters = (learn_filters(epochs[train], labels[train]) if candidate is None else candidate)[:m]
            return filters, (filters @ epochs).reshape(len(epochs), -1)

        detected = np.zeros((len(candidates), len(_GRID), len(labels)), bool)
        for (train, test), (row, candidate) in product(chronological_folds(labels), enumerate(candidates)):
            values = project(candidate, train)[1]
            values = PercentileScaler().fit(values[train]).transform(values)
            for column, point in enumerate(_GRID):
                detected[row, column, test] = (
                    WeightedSVM(*point).fit(values[train], labels[train]).predict(values[test])
                )
        f1 = 2 * detected[..., labels == 1].sum(axis=-1) / (detected.sum(axis=-1) + labels.sum())
        best, point_index = divmod(int(f1.argmax()), len(_GRID))
        filters, values = project(candidates[best], slice(None))
        cost, weight = _GRID[point_index]
        fitted = self.pipeline().set_params(classify__cost=cost, classify__weight=weight).fit(values, labels)
        return to_arrays(fitted) | {"filters": filters, "setting": np.array(SETTINGS.index(setting))}

    def filter_to_store(self, trials: Sequence[LabelledTrial]) -> Arrays:
        return {"filters": learn_filters(*stacked(trials, "x"))}

    def patterns(self) -> dict[str, Array]:
        if "filters" not in self.arrays:
            return {}
        setting = SETTINGS[int(self.arrays["setting"])]
        return {f"Filter {rank} ({setting})": row for rank, row in enumerate(self.arrays["filters"][:4], 1)}
