"""Dropout with cheap random numbers. On a processor, XLA's own take three times as long as the rest of a small step."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from gaitphase.training.framework import keras, tensorflow


def dropped(values: Any, rate: Any, seed: Any) -> Any:
    """Zero that share of the values, and scale the others up. ``seed`` is two integers."""
    tf = tensorflow()
    first, second = tf.unstack(tf.cast(seed, tf.uint32))
    counts = tf.cast(tf.reshape(tf.range(tf.size(values)), tf.shape(values)), tf.uint32)
    bits = _mixed(_mixed(counts + _mixed(first + _mixed(second))) + second)
    kept = tf.cast(tf.bitwise.right_shift(bits, 8), tf.float32) >= rate * 2.0**24
    return values * tf.cast(kept, values.dtype) / (1 - rate)


@contextmanager
def quick_dropout(model: Any) -> Iterator[None]:
    """Within the block, the model's plain ``Dropout`` layers use ``dropped``."""
    layers = [own for own in _layers(model) if type(own) is keras().layers.Dropout and own.noise_shape is None]
    layers = [own for own in dict.fromkeys(layers) if 0 < own.rate < 1]
    for layer in layers:
        layer.call = partial(_call, layer)
    try:
        yield
    finally:
        for layer in layers:
            del layer.call


def _layers(model: Any) -> Iterator[Any]:
    for layer in getattr(model, "layers", ()):
        yield layer
        yield from _layers(layer)


def _call(layer: Any, inputs: Any, training: bool = False) -> Any:
    return dropped(inputs, layer.rate, layer.seed_generator.next()) if training else inputs


def _mixed(bits: Any) -> Any:
    """MurmurHash3's finaliser: every bit of the result depends on every bit of the input."""
    bitwise = tensorflow().bitwise
    for shift, factor in ((16, 0x85EBCA6B), (13, 0xC2B2AE35), (16, 1)):
        bits = bitwise.bitwise_xor(bits, bitwise.right_shift(bits, shift)) * factor
    return bits
