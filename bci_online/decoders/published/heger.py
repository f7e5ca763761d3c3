"""The four approaches of Heger, Putze, Herff and Schultz (2013)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from scipy.signal import detrend
from sklearn.pipeline import Pipeline

from bci_online.common.stream import Array
from bci_online.decoders.base import Arrays, LabelledTrial, stacked, two_classes
from bci_online.decoders.epoch import Epoch, EpochSpec
from bci_online.decoders.estimators.classifiers import LDA
from bci_online.decoders.estimators.csp import filtered_power
from bci_online.decoders.estimators.storage import to_arrays
from bci_online.decoders.estimators.transfer import bagged_transform, discriminative_ratio, fit_loaded_csp
from bci_online.decoders.pipeline import ScaledDecoder, pooled
from bci_online.dsp.covariance import average_reference, covariance, mean_power
from bci_online.dsp.filters import Band

_POWER = 1e4  # a ratio of logarithms depends on the scale; this one keeps every log-variance well above 0
_SELECTED = 10


@dataclass
class Session:
    """One person's trials: (n_trials, 1, n_channels, n_channels) covariances, and their labels."""

    covariances: Array
    labels: Array

    @cached_property
    def own_filters(self) -> Array:
        filters = fit_loaded_csp(self.covariances, self.labels)["csp"].filters_[0]
        return filters / np.linalg.norm(filters, axis=1, keepdims=True)


class Voting(ScaledDecoder):
    """Each approach is a set of spatial filters and an LDA on their log-variances. `voters` take part."""

    voters: ClassVar[tuple[str, ...]]
    most_classes = 2

    def epoch_spec(self) -> EpochSpec:
        return EpochSpec((Band(8, 30, order=5),), (0.5, 4.0))

    def features(self, epoch: Epoch) -> Arrays:
        matrices = average_reference(covariance(detrend(epoch.trial.repaired(self.channels).signal, axis=0)))
        return {"x": matrices * _POWER / self.scale.update(mean_power(matrices[0]))}

    def summarise(self, trials: Sequence[LabelledTrial]) -> Session:
        session = Session(*stacked(trials, "x"))
        if "trans" in self.voters:
            _ = session.own_filters  # once for each person, rather than once in every fold
        return session

    def fit(self, summaries: Sequence[Any]) -> Arrays:
        arrays: Arrays = {}
        if "pool" in self.voters:
            arrays |= to_arrays(
                fit_loaded_csp(*pooled([(person.covariances, person.labels) for person in summaries])), "pool."
            )
        if "trans" in self.voters:
            arrays |= _fit_trans(summaries)
        return arrays

    def calibrate(self, trials: Sequence[LabelledTrial]) -> Arrays:
        covariances, labels = stacked(trials, "x")
        arrays: Arrays = {}
        if "calib" in self.voters:
            arrays |= to_arrays(fit_loaded_csp(covariances, labels), "calib.")
        if "trans" in self.voters:
            arrays["trans.transform"] = bagged_transform(self._log_variances("trans", covariances), labels)
        return arrays

    def _log_variances(self, voter: str, covariances: Array) -> Array:
        return np.log(filtered_power(self.arrays[f"{voter}.csp.filters_"], covariances))[..., 0, :]

    def decide(self, features: Arrays) -> Array:
        log_odds, distances = [], []
        for voter in self.voters:
            shift, scale = self.arrays.get(f"{voter}.transform", (0, 1))
            weights = self.arrays[f"{voter}.classify.coef_"]
            values = shift + scale * self._log_variances(voter, features["x"])
            log_odds.append(float(values @ weights + self.arrays[f"{voter}.classify.intercept_"]))
            distances.append(log_odds[-1] / (np.linalg.norm(weights) + 1e-30))
        return two_classes(log_odds[0]) if len(log_odds) == 1 else weighted_vote(np.array(distances))

    def patterns(self) -> dict[str, Array]:
        voter = self.voters[-1]
        filters = self.arrays.get(f"{voter}.csp.filters_", np.zeros((1, 0)))[0, :4]
        return {f"{voter} filter {rank}": row for rank, row in enumerate(filters, 1)}


def weighted_vote(distances: Array) -> Array:
    """Each class's share of the votes, a vote weighing the squared distance from the voter's hyperplane."""
    votes = np.array([np.square(distances[side]).sum() for side in (distances <= 0, distances > 0)]) + 1e-30
    return votes / votes.sum()


def _fit_trans(people: Sequence[Session]) -> Arrays:
    filters = np.concatenate([person.own_filters for person in people])
    seen = [(np.log(filtered_power(filters, person.covariances[:, 0])), person.labels) for person in people]
    best = np.argsort(-discriminative_ratio(seen), kind="stable")[:_SELECTED]
    common = []
    for values, labels in seen:
        shift, scale = bagged_transform(values[:, best], labels)
        common.append((shift + scale * values[:, best], labels))
    classifier = Pipeline([("classify", LDA())]).fit(*pooled(common))
    return to_arrays(classifier, "trans.") | {"trans.csp.filters_": filters[None, best]}


class Calib(Voting):
    """Regularised CSP and LDA, fitted to the person's own calibration trials."""

    voters = ("calib",)
    needs_model = False
    calibration = "required"


class Pool(Voting):
    """Regularised CSP and LDA, fitted to other people's trials."""

    voters = ("pool",)
    calibration = "never"


class Trans(Voting):
    """Other people's best filters, with the person's features mapped on to theirs."""

    voters = ("trans",)
    calibration = "required"


class Fused(Voting):
    """A vote of the other three."""

    voters = ("calib", "pool", "trans")
    calibration = "required"
