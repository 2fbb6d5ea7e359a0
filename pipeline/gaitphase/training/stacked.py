"""Training many small MLPs at once, with each epoch as one compiled function.

A step of one such network takes microseconds, far less than the framework spends on launching it. So folds and
candidates become two leading axes of the same tensors. Narrow candidates are padded with zeros, which stay zero: a
padded unit has no output, so nothing downstream has a gradient from it, and no outgoing weight, so it has none itself.
The arithmetic is that of ``keras.fit`` with Adam and cross-entropy.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from gaitphase.detectors.classifiers.network import Network
from gaitphase.training.framework import tensorflow

BETA_1, BETA_2, EPSILON = 0.9, 0.999, 1e-7


def train_stack(
    features: np.ndarray,
    classes: np.ndarray,
    starts: Sequence[Sequence[Network]],
    epochs: Iterable[tuple[float, Sequence[np.ndarray]]],
    batch_size: int,
    class_weights: np.ndarray | None = None,
    weight_decay: float = 0.0,
) -> list[list[Network]]:
    """Train ``starts[fold][candidate]`` and return them in the same arrangement.

    Each epoch is a learning rate and, for every fold, the rows to learn from in their order. A fold's candidates share
    its scaling and its row of ``class_weights``. Folds may differ in length, and their last batch may be partial.
    """
    tf = tensorflow()
    first = starts[0][0]
    weights = [tf.constant(_pad([[net.weights[i] for net in fold] for fold in starts])) for i in range(6)]
    zeros = [tf.zeros_like(tensor) for tensor in weights]
    state = (weights, zeros, zeros, tf.zeros(len(starts)))
    data = (
        tf.constant(features, tf.float32),
        tf.constant(classes, tf.int32),
        tf.constant(np.stack([fold[0].offset for fold in starts])[:, None], tf.float32),
        tf.constant(np.stack([fold[0].scale for fold in starts])[:, None], tf.float32),
        tf.constant(np.ones((len(starts), first.outputs)) if class_weights is None else class_weights, tf.float32),
    )
    run_epoch = _compiled_epoch(first.activation)
    for learning_rate, orders in epochs:
        steps = -(-max(map(len, orders)) // batch_size)
        rows = np.full((len(orders), steps * batch_size), -1, np.int32)
        for fold, order in enumerate(orders):
            rows[fold, : len(order)] = order
        batches = tf.constant(rows.reshape(len(orders), steps, batch_size).swapaxes(0, 1))
        state = run_epoch(state, data, batches, tf.constant([learning_rate, weight_decay], tf.float32))
    trained = [tensor.numpy() for tensor in state[0]]
    return [
        [replace(net, weights=_unpad([array[f, c] for array in trained], net)) for c, net in enumerate(fold)]
        for f, fold in enumerate(starts)
    ]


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
def _compiled_epoch(activation: str) -> Any:
    tf = tensorflow()
    activate = {"relu": tf.nn.relu, "tanh": tf.tanh}[activation]

    def gradients(weights: list[Any], data: tuple[Any, ...], rows: Any) -> list[Any]:
        """Axes: f fold, c candidate, b row of the batch. A row of -1 is padding."""
        features, classes, offset, scale, class_weights = data
        present = tf.cast(rows >= 0, tf.float32)
        rows = tf.maximum(rows, 0)
        inputs = (tf.gather(features, rows) - offset) * scale
        wanted = tf.one_hot(tf.gather(classes, rows), class_weights.shape[1])
        share = present * tf.reduce_sum(wanted * class_weights[:, None], -1)
        share /= tf.maximum(tf.reduce_sum(present, 1, keepdims=True), 1)
        with tf.GradientTape() as tape:
            tape.watch(weights)
            hidden = activate(tf.einsum("fbi,fcio->fcbo", inputs, weights[0]) + weights[1][:, :, None])
            hidden = activate(tf.matmul(hidden, weights[2]) + weights[3][:, :, None])
            logits = tf.matmul(hidden, weights[4]) + weights[5][:, :, None]
        errors = (tf.nn.softmax(logits) - wanted[:, None]) * share[:, None, :, None]
        return tape.gradient(logits, weights, errors)

    def step(state: tuple[Any, ...], data: tuple[Any, ...], rows: Any, rates: Any) -> tuple[Any, ...]:
        weights, means, squares, count = state
        active = tf.cast(rows[:, 0] >= 0, tf.float32)  # a fold that has run out of rows stands still
        count += active
        steps = tf.maximum(count, 1)
        step_size = active * rates[0] * tf.sqrt(1 - BETA_2**steps) / (1 - BETA_1**steps)
        updated = []
        for weight, mean, square, slope in zip(weights, means, squares, gradients(weights, data, rows), strict=True):
            on, size = (tf.reshape(v, [-1] + [1] * (len(weight.shape) - 1)) for v in (active, step_size))
            mean += on * (slope - mean) * (1 - BETA_1)
            square += on * (slope * slope - square) * (1 - BETA_2)
            weight -= on * rates[0] * rates[1] * weight + size * mean / (tf.sqrt(square) + EPSILON)
            updated.append((weight, mean, square))
        return (*map(list, zip(*updated, strict=True)), count)

    def epoch(state: tuple[Any, ...], data: tuple[Any, ...], batches: Any, rates: Any) -> tuple[Any, ...]:
        return tf.while_loop(
            lambda i, _: i < batches.shape[0], lambda i, now: (i + 1, step(now, data, batches[i], rates)), (0, state)
        )[1]

    return tf.function(epoch, jit_compile=True, autograph=False)
