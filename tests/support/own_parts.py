"""What a user might write: Keras models, features, rules and an estimator, some of them wrong."""

from dataclasses import dataclass

import numpy as np
from sklearn.linear_model import LogisticRegression

import gaitphase


def dense(n_inputs, n_classes, width=24):
    import keras
    from keras import layers

    first = [keras.Input((n_inputs,)), layers.Dense(width), layers.BatchNormalization(), layers.ReLU()]
    second = [layers.Dropout(0.1), layers.Dense(12, "gelu"), layers.BatchNormalization()]
    return keras.Sequential([*first, *second, layers.Dense(n_classes), layers.Softmax()])


def residual(n_inputs, n_classes, **point):
    import keras
    from keras import layers

    class Doubling(layers.Layer):
        def call(self, rows):
            return 2 * rows

    rows = keras.Input((n_inputs,))
    hidden = layers.Dense(16, "relu", kernel_regularizer="l2")(rows)
    hidden = Doubling()(hidden + layers.Dense(16, "relu")(hidden))
    return keras.Model(rows, layers.Dense(n_classes, "softmax")(hidden))


def subclassed(n_inputs, n_classes):
    import keras

    class Own(keras.Model):
        def __init__(self):
            super().__init__()
            self.norm, self.last = keras.layers.BatchNormalization(), keras.layers.Dense(n_classes, "softmax")

        def call(self, rows, training=False):
            return self.last(keras.ops.sin(self.norm(rows, training=training)))

    (model := Own())(np.zeros((1, n_inputs)))
    return model


def span(windows, gain=1.0):
    return gain * np.ptp(windows, axis=1)


@dataclass(frozen=True)
class Swings(gaitphase.CausalDetector):
    threshold_dps: float = -30.0
    channel: str = "foot_gyr_y"
    scheme: str = "contact"

    def channels(self, side):
        return (f"{side}_{self.channel}",)

    def step(self, sample, state):
        limit = 0 if state.phase == "swing" else self.threshold_dps
        return "swing" if sample[0] < limit else "stance"


class Offline(gaitphase.Detector):
    scheme = "contact"

    def __init__(self, share=0.1):
        self.share = share

    def channels(self, side):
        return (f"{side}_foot_gyr_y",)

    def find(self, samples, rate_hz):
        return samples[:, 0] < self.share * samples.min()


class Forgetful(Offline):
    def __init__(self, share=0.1, **more):
        self.share, self.more = share, more


class Doubler(Offline):
    def __init__(self, share=0.1):
        self.share = 2 * share


class Unrelated:
    pass


class OwnClassifier(LogisticRegression):
    pass
