"""The pieces of Heger et al. (2013): regularised CSP, filter selection and the feature transform."""

import numpy as np
from sklearn.pipeline import Pipeline

from bci_online.common.stream import Array
from bci_online.decoders.estimators.classifiers import LDA, chronological_folds
from bci_online.decoders.estimators.csp import CSP

_LOADINGS = (0.1, 0.01, 1.0, 0.001, 0.0001)  # ties go to the first
_BAGS = 100


def loaded_csp(loading: float = 0.0) -> Pipeline:
    return Pipeline([("csp", CSP(n_pairs=2, loading=loading)), ("classify", LDA())])


def fit_loaded_csp(X: Array, y: Array) -> Pipeline:
    """CSP and LDA, with the diagonal loading chosen by five-fold cross-validation."""
    correct = np.zeros(len(_LOADINGS))
    for train, test in chronological_folds(y):
        if np.bincount(y[train]).min() > 1:
            inputs = X[train]
            for index, loading in enumerate(_LOADINGS):
                correct[index] += (loaded_csp(loading).fit(inputs, y[train]).predict(X[test]) == y[test]).sum()
    return loaded_csp(_LOADINGS[int(correct.argmax())]).fit(X, y)


def discriminative_ratio(people: list[tuple[Array, Array]]) -> Array:
    """(n_filters,) from each person's log-variances (n_trials, n_filters) and labels: equations 1 and 2."""
    quotients = [values[labels == 0].mean(axis=0) / values[labels == 1].mean(axis=0) for values, labels in people]
    return np.abs(np.array(quotients) - 1).mean(axis=0)


def bagged_transform(values: Array, labels: Array) -> Array:
    """(2, n_filters): the shifts and scales that take the first class to +1 and the second to -1.

    Each is the median of least-squares fits to bootstrap samples: equations 3 and 4.
    """
    draws = np.random.default_rng(0).integers(len(labels), size=(_BAGS, len(labels)))
    draws = draws[labels[draws].std(axis=1) > 0]  # a sample of one class fixes no scale
    inputs, targets = values[draws], (1.0 - 2 * labels[draws])[..., None]
    centred = inputs - inputs.mean(axis=1, keepdims=True)
    scales = (centred * targets).sum(axis=1) / (np.square(centred).sum(axis=1) + 1e-30)
    return np.median([targets.mean(axis=1) - scales * inputs.mean(axis=1), scales], axis=1)
