"""The supervised autoencoder of Ayoobi and Sadeghian, in NumPy."""

from itertools import pairwise
from typing import Self

import numpy as np
from scipy.special import expit

from bci_online.common.stream import Array
from bci_online.decoders.estimators.classifiers import Classifier

SIZES = {
    1: ((5, 3, 5), (3, 3, 3, 1)),
    2: ((10, 5, 10), (5, 5, 5, 1)),
    3: ((20, 10, 20), (10, 5, 5, 1)),
    4: ((30, 15, 30), (15, 10, 5, 1)),
    5: ((40, 20, 40), (15, 10, 5, 1)),
}
"""The paper's five settings: the autoencoder's hidden layers, and the classifier's layers."""
_PENALTY, _LEARNING_RATE, _BATCH = 1e-4, 0.01, 32
Layers = list[tuple[Array, Array]]


def _forward(layers: Layers, inputs: Array, linear_end: bool) -> list[Array]:
    """The input and the output of every layer."""
    values = [inputs]
    for index, (weights, bias) in enumerate(layers, 1):
        total = values[-1] @ weights + bias
        values.append(total if linear_end and index == len(layers) else np.tanh(total))
    return values


def _backward(layers: Layers, values: list[Array], slope: Array, gradients: Layers) -> Array:
    """Write the layers' gradients, given the loss's slope at the last layer's total.

    Returns the slope at the first layer's total.
    """
    for index in reversed(range(len(layers))):
        (weights, _), (for_weights, for_bias) = layers[index], gradients[index]
        np.matmul(values[index].T, slope, out=for_weights)
        for_weights += _PENALTY * (np.sign(weights) + 2 * weights)
        for_bias[:] = slope.sum(axis=0)
        if index:
            slope = slope @ weights.T * (1 - values[index] ** 2)
    return slope


class SupervisedAutoencoder(Classifier):
    """An encoder whose code feeds both a decoder and a classifier.

    The loss is alpha × cross-entropy + beta × mean squared reconstruction error, plus L1 and L2 terms on the
    weights. All three parts train for `joint_epochs`; then the classifier alone for `classifier_epochs`.
    """

    def __init__(
        self, size: int = 3, alpha: float = 1.0, beta: float = 1.0, joint_epochs: int = 50,
        classifier_epochs: int = 150, random_state: int = 0,
    ) -> None:  # fmt: skip
        self.size, self.alpha, self.beta = size, alpha, beta
        self.joint_epochs, self.classifier_epochs = joint_epochs, classifier_epochs
        self.random_state = random_state

    def _shapes(self) -> list[list[tuple[int, int]]]:
        (wide, code, wide_again), head = SIZES[self.size]
        n_inputs = self.n_features_in_
        return [
            list(pairwise(widths)) for widths in ((n_inputs, wide, code), (code, wide_again, n_inputs), (code, *head))
        ]

    def _parts(self, flat: Array) -> list[Layers]:
        """The encoder's, decoder's and classifier's layers, as views of one vector."""
        parts: list[Layers] = []
        at = 0
        for shapes in self._shapes():
            parts.append([])
            for rows, columns in shapes:
                block = flat[at : at + (rows + 1) * columns].reshape(rows + 1, columns)
                parts[-1].append((block[:-1], block[-1]))
                at += block.size
        return parts

    def initial_parameters(self, n_features: int, random: np.random.Generator) -> Array:
        self.n_features_in_ = n_features
        flat = np.zeros(sum((rows + 1) * columns for shapes in self._shapes() for rows, columns in shapes))
        for layers in self._parts(flat):
            for weights, _ in layers:
                weights[:] = random.uniform(-1, 1, weights.shape) * np.sqrt(6 / sum(weights.shape))
        return flat

    def reconstruction_error(self, X: Array) -> float:
        """Of the fitted network: the mean squared error, which is 1 for standardised features if it learned nothing."""
        encoder, decoder, _ = self._parts(self.parameters_)
        return float(np.square(_forward(decoder, _forward(encoder, X, False)[-1], True)[-1] - X).mean())

    def loss(self, flat: Array, X: Array, y: Array) -> float:
        encoder, decoder, head = parts = self._parts(flat)
        code = _forward(encoder, X, False)[-1]
        entropy = np.logaddexp(0, -(2 * y - 1) * _forward(head, code, True)[-1][:, 0]).mean()
        error = np.square(_forward(decoder, code, True)[-1] - X).mean()
        size = sum(np.abs(weights).sum() + np.square(weights).sum() for layers in parts for weights, _ in layers)
        return float(self.alpha * entropy + self.beta * error + _PENALTY * size)

    def gradient(self, flat: Array, X: Array, y: Array) -> Array:
        result = np.empty_like(flat)
        (encoder, decoder, head), (for_encoder, for_decoder, for_head) = (
            self._parts(flat),
            self._parts(result),
        )
        encoded = _forward(encoder, X, False)
        code = encoded[-1]
        decoded = _forward(decoder, code, True)
        from_decoder = _backward(decoder, decoded, (decoded[-1] - X) * (2 * self.beta / X.size), for_decoder)
        at_code = from_decoder @ decoder[0][0].T + self._head_gradient(head, code, y, for_head) @ head[0][0].T
        _backward(encoder, encoded, at_code * (1 - code**2), for_encoder)
        return result

    def _head_gradient(self, head: Layers, code: Array, y: Array, gradients: Layers) -> Array:
        values = _forward(head, code, True)
        return _backward(head, values, (expit(values[-1]) - y[:, None]) * (self.alpha / len(y)), gradients)

    def fit(self, X: Array, y: Array) -> Self:
        random = np.random.default_rng(self.random_state)
        self.classes_ = np.unique(y)
        X, y = X.astype(np.float32), y.astype(np.float32)
        flat = self.initial_parameters(X.shape[1], random).astype(np.float32)

        def batches(epochs: int) -> list[Array]:
            starts = range(_BATCH, len(y), _BATCH)
            return [batch for _ in range(epochs) for batch in np.split(random.permutation(len(y)), starts)]

        for batch in batches(self.joint_epochs):
            flat -= _LEARNING_RATE * self.gradient(flat, X[batch], y[batch])
        encoder, _, head = self._parts(flat)
        code, for_head = _forward(encoder, X, False)[-1], self._parts(np.empty_like(flat))[2]
        for batch in batches(self.classifier_epochs):
            self._head_gradient(head, code[batch], y[batch], for_head)
            for (weights, bias), (for_weights, for_bias) in zip(head, for_head, strict=True):
                weights -= _LEARNING_RATE * for_weights
                bias -= _LEARNING_RATE * for_bias
        self.parameters_ = flat
        return self

    def decision_function(self, X: Array) -> Array:
        encoder, _, head = self._parts(self.parameters_)
        return _forward(head, _forward(encoder, X, False)[-1], True)[-1][:, 0]
