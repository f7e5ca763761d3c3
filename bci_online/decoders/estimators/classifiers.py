"""Classifiers that scikit-learn fits, and that decide from plain arrays. Labels count from 0."""

import warnings
from collections.abc import Iterator
from typing import Self

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import expit, logsumexp, softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.covariance import ledoit_wolf
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.exceptions import ConvergenceWarning
from sklearn.mixture import GaussianMixture
from sklearn.model_selection import KFold, StratifiedKFold
from sklearn.svm import SVC

from bci_online.common.stream import Array


def chronological_folds(labels: Array, count: int = 5) -> Iterator[tuple[Array, Array]]:
    """Consecutive blocks. Where a block would take a whole class with it, consecutive within each class."""
    plain = list(KFold(min(count, len(labels))).split(labels))
    if all(len(set(labels[train])) == len(set(labels)) for train, _ in plain):
        return iter(plain)
    return StratifiedKFold(min(count, int(np.bincount(labels).min()))).split(labels, labels)


def platt_slope(scores: Array, labels: Array) -> float:
    """Log-odds per unit of held-out score. There is no offset, so the decision stays the score's sign."""
    spread = max(float(scores.std()), 1e-12)
    margins = scores * (2 * labels - 1) / spread
    # The penalty keeps a handful of well-sorted trials from claiming certainty.
    best = minimize_scalar(lambda a: np.logaddexp(0, -a * margins).sum() + a**2 / 4, bounds=(0.01, 10))
    return float(best.x) / spread


class Classifier(ClassifierMixin, BaseEstimator):
    """Predictions and probabilities from `decision_function`."""

    def decision_function(self, X: Array) -> Array:
        """For two classes, (n_trials,) log-odds of the second. For more, (n_trials, n_classes) scores."""
        raise NotImplementedError

    def predict(self, X: Array) -> Array:
        return self.predict_proba(X).argmax(axis=1)

    def predict_proba(self, X: Array) -> Array:
        scores = self.decision_function(X)
        return expit(scores[:, None] * [-1, 1]) if scores.ndim == 1 else softmax(scores, axis=1)


class Linear(Classifier):
    """`coef_` is (n_features,) for two classes, and (n_features, n_classes) for more."""

    coef_: Array
    intercept_: Array | float

    def decision_function(self, X: Array) -> Array:
        return X @ self.coef_ + self.intercept_


class LDA(Linear):
    """Linear discriminant analysis. It is shrunk (Ledoit-Wolf) with under two trials a feature, or over two classes."""

    def fit(self, X: Array, y: Array) -> Self:
        # One class against the rest gives CSP features that nearly repeat one another.
        scarce = len(X) < 2 * X.shape[1] or y.max() > 1
        shrinkage = "auto" if scarce and np.bincount(y).min() > 2 else None
        fitted = LinearDiscriminantAnalysis(solver="lsqr", shrinkage=shrinkage).fit(X, y)
        self.classes_, self.coef_, self.intercept_ = fitted.classes_, fitted.coef_.T, fitted.intercept_
        if len(self.classes_) == 2:
            self.coef_, self.intercept_ = fitted.coef_[0], fitted.intercept_[0]
        return self


class LinearSVM(Linear):
    """A soft-margin SVM, with C from chronological five-fold cross-validation on a logarithmic grid.

    With more than two classes, there is one for each class against the rest.
    """

    def fit(self, X: Array, y: Array) -> Self:
        self.classes_ = np.unique(y)
        if len(self.classes_) == 2:
            return self._fit_two_classes(X, y)
        machines = [LinearSVM().fit(X, (y == label).astype(int)) for label in self.classes_]
        self.coef_ = np.column_stack([machine.coef_ for machine in machines])
        self.intercept_ = np.array([machine.intercept_ for machine in machines])
        return self

    def _fit_two_classes(self, X: Array, y: Array) -> Self:
        centre = X.mean(axis=0)
        kernel = (X - centre) @ (X - centre).T
        # Half decades around the power of ten that suits the size of the features. Larger values fit slowly.
        grid = np.logspace(-2, 1, 7) / 10 ** np.round(np.log10(np.median(kernel.diagonal()) + 1e-30))
        held_out = np.zeros((len(grid), len(y)))
        for train, test in chronological_folds(y):
            within, across = kernel[np.ix_(train, train)], kernel[np.ix_(test, train)]
            for row, cost in enumerate(grid):
                held_out[row, test] = SVC(C=cost, kernel="precomputed").fit(within, y[train]).decision_function(across)
        best = int(((held_out > 0) == y).sum(axis=1).argmax())
        fitted = SVC(C=grid[best], kernel="precomputed").fit(kernel, y)
        slope = platt_slope(held_out[best], y)
        self.cost_ = grid[best]
        self.coef_ = slope * fitted.dual_coef_[0] @ (X - centre)[fitted.support_]
        self.intercept_ = slope * fitted.intercept_[0] - centre @ self.coef_
        return self


class GMM(Classifier):
    """Bayes' rule over a mixture of full Gaussians for each class, started by k-means and refined by EM."""

    def __init__(self, n_components: int = 3) -> None:
        self.n_components = n_components

    def fit(self, X: Array, y: Array) -> Self:
        self.classes_, counts = np.unique(y, return_counts=True)
        components = min(self.n_components, int(counts.min()))
        ridge = 1e-3 * X.var(axis=0).mean()
        mixtures = []
        for members in (X[y == label] for label in self.classes_):
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", ConvergenceWarning)  # the last EM step is still a usable mixture
                mixture = GaussianMixture(components, reg_covar=ridge, random_state=0).fit(members)
            mixtures.append((mixture.weights_ * len(members), mixture.means_, mixture.precisions_cholesky_))
        self.weights_, self.means_, self.factors_ = map(np.array, zip(*mixtures, strict=True))
        return self

    def decision_function(self, X: Array) -> Array:
        standard = (X - self.means_[:, :, None]) @ self.factors_  # (class, component, trial, feature)
        heights = np.log(self.weights_) + np.log(np.einsum("...ii->...i", self.factors_)).sum(axis=-1)
        by_class = logsumexp(heights[..., None] - np.square(standard).sum(axis=-1) / 2, axis=1)
        return by_class[1] - by_class[0] if len(by_class) == 2 else by_class.T


class QDA(GMM):
    """One Gaussian for each class. With too few trials for its covariance, that is shrunk (Ledoit-Wolf)."""

    def __init__(self) -> None:
        super().__init__(n_components=1)

    def fit(self, X: Array, y: Array) -> Self:
        self.classes_, counts = np.unique(y, return_counts=True)
        factors = []
        for members in (X[y == label] for label in self.classes_):
            scarce = len(members) < 2 * X.shape[1]
            matrix = ledoit_wolf(members)[0] if scarce else np.atleast_2d(np.cov(members.T))
            matrix += 1e-6 * X.var(axis=0).mean() * np.eye(len(matrix))
            factors.append([np.linalg.inv(np.linalg.cholesky(matrix)).T])
        self.weights_, self.factors_ = counts[:, None].astype(float), np.array(factors)
        self.means_ = np.array([[X[y == label].mean(axis=0)] for label in self.classes_])
        return self


CLASSIFIERS = {"lda": LDA, "qda": QDA, "gmm": GMM, "svm": LinearSVM}
