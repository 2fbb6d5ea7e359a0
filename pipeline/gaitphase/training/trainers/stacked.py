"""Training many small MLPs at once, with each epoch as one compiled function.

A step of one such network takes microseconds, far less than the framework spends on launching it. So folds and
candidates become two leading axes of the same tensors. Narrow candidates are padded with zeros, which stay zero: a
padded unit has no output, so nothing downstream has a gradient from it, and no outgoing weight, so it has none itself.
The arithmetic is that of ``keras.fit`` with Adam and cross-entropy.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from gaitphase.detectors.classifiers.network import Network
from gaitphase.training.framework import keras, tensorflow

BETA_1, BETA_2, EPSILON = 0.9, 0.999, 1e-7
_NOT_ZERO_AT_ZERO = ("sigmoid", "softplus")
"""With these, padded units have to be silenced."""


class Stack:
    """``starts[fold][candidate]`` in training. They have one depth, and the same activations.

    A fold's candidates share its scaling and its row of ``class_weights``. ``weight_decay``, ``dropout`` and the
    learning rate are each one number, or one for each fold and candidate.
    """

    def __init__(
        self,
        features: np.ndarray,
        classes: np.ndarray,
        starts: Sequence[Sequence[Network]],
        batch_size: int,
        class_weights: np.ndarray | None = None,
        weight_decay: np.ndarray | float = 0.0,
        dropout: np.ndarray | float = 0.0,
        seed: int = 0,
    ) -> None:
        tf, first = tensorflow(), starts[0][0]
        self._starts, self._batch_size, self._seed, self._epochs = starts, batch_size, seed, 0
        self._shape = (len(starts), len(starts[0]))
        weights = [_pad([[net.weights[i] for net in fold] for fold in starts]) for i in range(len(first.weights))]
        zeros = [tf.zeros(array.shape) for array in weights]
        self._state = (list(map(tf.constant, weights)), zeros, zeros, tf.zeros(len(starts)))
        present = [_pad([[np.ones(net.hidden[i]) for net in own] for own in starts]) for i in range(len(first.hidden))]
        self._data = (
            tf.constant(features, tf.float32),
            tf.constant(classes, tf.int32),
            tf.constant(np.stack([fold[0].offset for fold in starts])[:, None], tf.float32),
            tf.constant(np.stack([fold[0].scale for fold in starts])[:, None], tf.float32),
            tf.constant(np.ones((len(starts), first.outputs)) if class_weights is None else class_weights, tf.float32),
            [tf.constant(units[:, :, None]) for units in present],
            self._each(dropout),
        )
        self._decay, self._epoch = self._each(weight_decay), _compiled_epoch(first.activations, bool(np.any(dropout)))

    def run_epoch(self, learning_rate: np.ndarray | float, orders: Sequence[np.ndarray]) -> None:
        """``orders`` has each fold's rows. Folds may differ in length, and their last batch may be partial."""
        tf, steps = tensorflow(), -(-max(map(len, orders)) // self._batch_size)
        rows = np.full((len(orders), steps * self._batch_size), -1, np.int32)
        for fold, order in enumerate(orders):
            rows[fold, : len(order)] = order
        batches = tf.constant(rows.reshape(len(orders), steps, self._batch_size).swapaxes(0, 1))
        self._epochs += 1
        seed = tf.constant((self._seed * 100_003 + self._epochs) % 2**31, tf.int32)
        self._state = self._epoch(self._state, self._data, batches, (self._each(learning_rate), self._decay), seed)

    def networks(self, folds: Sequence[int] | None = None) -> list[list[Network]]:
        """As trained so far, for all folds or for these."""
        folds = range(len(self._starts)) if folds is None else folds
        trained = [tensor.numpy() for tensor in self._state[0]] if folds else []
        return [
            [replace(net, weights=_unpad([own[f, c] for own in trained], net)) for c, net in enumerate(self._starts[f])]
            for f in folds
        ]

    def _each(self, values: np.ndarray | float) -> Any:
        return tensorflow().constant(np.broadcast_to(values, self._shape), np.float32)


def _pad(arrays: list[list[np.ndarray]]) -> np.ndarray:
    shape = np.max([array.shape for fold in arrays for array in fold], axis=0)
    padded = np.zeros((len(arrays), len(arrays[0]), *shape), np.float32)
    for f, fold in enumerate(arrays):
        for c, array in enumerate(fold):
            padded[f, c][tuple(map(slice, array.shape))] = array
    return padded


def _unpad(padded: list[np.ndarray], like: Network) -> tuple[np.ndarray, ...]:
    return tuple(array[tuple(map(slice, own.shape))].copy() for array, own in zip(padded, like.weights, strict=True))


@cache
def _compiled_epoch(activations: tuple[str, ...], drops: bool) -> Any:
    tf, named = tensorflow(), keras().activations.get

    def gradients(weights: list[Any], data: tuple[Any, ...], rows: Any, seed: Any) -> list[Any]:
        """Axes: f fold, c candidate, b row of the batch. A row of -1 is padding."""
        features, classes, offset, scale, class_weights, units, dropout = data
        present = tf.cast(rows >= 0, tf.float32)
        rows = tf.maximum(rows, 0)
        inputs = (tf.gather(features, rows) - offset) * scale
        wanted = tf.one_hot(tf.gather(classes, rows), class_weights.shape[1])
        share = present * tf.reduce_sum(wanted * class_weights[:, None], -1)
        share /= tf.maximum(tf.reduce_sum(present, 1, keepdims=True), 1)
        dropout = dropout[:, :, None, None]
        with tf.GradientTape() as tape:
            tape.watch(weights)
            layer = tf.einsum("fbi,fcio->fcbo", inputs, weights[0]) + weights[1][:, :, None]
            for i, activation in enumerate(activations):
                layer = named(activation)(layer)
                if activation in _NOT_ZERO_AT_ZERO:
                    layer *= units[i]
                if drops:  # all networks share one draw, since drawing costs more than their arithmetic
                    chance = tf.random.stateless_uniform(layer.shape[2:], seed * [1, len(activations)] + [0, i])
                    layer *= tf.cast(chance >= dropout, tf.float32) / (1 - dropout)
                layer = tf.matmul(layer, weights[2 * i + 2]) + weights[2 * i + 3][:, :, None]
        errors = (tf.nn.softmax(layer) - wanted[:, None]) * share[:, None, :, None]
        return tape.gradient(layer, weights, errors)

    def step(state: tuple[Any, ...], data: tuple[Any, ...], rows: Any, rates: Any, seed: Any) -> tuple[Any, ...]:
        (weights, means, squares, count), (rate, decay) = state, rates
        active = tf.cast(rows[:, 0] >= 0, tf.float32)  # a fold that has run out of rows stands still
        count += active
        steps, active = tf.maximum(count, 1)[:, None], active[:, None]
        factors = (active, active * rate * decay, active * rate * tf.sqrt(1 - BETA_2**steps) / (1 - BETA_1**steps))
        updated, slopes = [], gradients(weights, data, rows, seed)
        for weight, mean, square, slope in zip(weights, means, squares, slopes, strict=True):
            on, shrink, size = (tf.reshape(v, [*v.shape] + [1] * (len(weight.shape) - 2)) for v in factors)
            mean += on * (slope - mean) * (1 - BETA_1)
            square += on * (slope * slope - square) * (1 - BETA_2)
            weight -= shrink * weight + size * mean / (tf.sqrt(square) + EPSILON)
            updated.append((weight, mean, square))
        return (*map(list, zip(*updated, strict=True)), count)

    def epoch(state: tuple[Any, ...], data: tuple[Any, ...], batches: Any, rates: Any, seed: Any) -> tuple[Any, ...]:
        def body(i: Any, now: tuple[Any, ...]) -> tuple[Any, ...]:
            return i + 1, step(now, data, batches[i], rates, tf.stack([seed, i]))

        return tf.while_loop(lambda i, _: i < batches.shape[0], body, (0, state))[1]

    return tf.function(epoch, jit_compile=True, autograph=False)
