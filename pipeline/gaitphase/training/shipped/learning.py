"""Training a GRU on lanes of lessons. Its state goes on from one batch to the next, as it will on a long walk."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gaitphase.detectors.classifiers.recurrent import Recurrent
from gaitphase.detectors.countdown import Countdown
from gaitphase.training.framework import keras, tensorflow
from gaitphase.training.shipped.lessons import Lessons
from gaitphase.training.trainers.keras_loop import seeded

SPREADS = {"foot": (8.0, 100.0), "shank": (5.0, 70.0), "thigh": (4.0, 50.0), "trunk": (1.5, 15.0)}
"""What an accelerometer's and a gyroscope's samples are divided by."""

REPORTS = 10


@dataclass(frozen=True)
class Course:
    """A step learns from ``length`` hops in each of the ``lanes``. ``phase_weight`` adds a loss on stance and swing."""

    units: int = 48
    steps: int = 40_000
    lanes: int = 48
    length: int = 50
    learning_rate: float = 0.008
    weight_decay: float = 0.02
    phase_weight: float = 2.0
    seed: int = 0


def learn(
    detector: Countdown, lessons: Lessons, course: Course, report: Callable[[int, float, Countdown], None]
) -> Countdown:
    """``report`` is told the step, the mean loss since it was last told, and the detector so far."""
    tf, layers, inputs = tensorflow(), keras().layers, 6 * detector.hop
    with seeded(course.seed):
        features, state = layers.Input((course.length, inputs)), layers.Input((course.units,))
        gru = layers.GRU(course.units, return_sequences=True, return_state=True, use_cudnn=False)
        outputs, last = gru(features, initial_state=state)
        model = keras().Model([features, state], [layers.Dense(detector.classes)(outputs), last])
    scale = np.tile(np.repeat(1 / np.array(SPREADS[detector.placement], np.float32), 3), detector.hop)
    schedule = keras().optimizers.schedules.CosineDecay(
        0.0, course.steps, 0.01, warmup_target=course.learning_rate, warmup_steps=course.steps // 100 + 1
    )
    optimizer = keras().optimizers.Adam(schedule, beta_2=0.99, weight_decay=course.weight_decay, global_clipnorm=1.0)
    optimizer.build(model.trainable_variables)
    swings = tf.constant(detector.table[:, 0] == detector.table[:, 0].max(), tf.float32)

    def step(rows: Any, classes: Any, fresh: Any, before: Any) -> tuple[Any, Any]:
        counts, wanted = tf.cast(classes >= 0, tf.float32), tf.one_hot(classes, detector.classes)
        with tf.GradientTape() as tape:
            logits, after = model([rows * scale, tf.where(fresh[:, None], 0.0, before)])
            logs = tf.nn.log_softmax(logits)
            in_swing = tf.reduce_sum(wanted * swings, -1, keepdims=True)
            right = tf.reduce_sum(tf.exp(logs) * (1 - tf.abs(swings - in_swing)), -1)
            losses = -tf.reduce_sum(wanted * logs, -1) - course.phase_weight * tf.math.log(right + 1e-6)
            loss = tf.reduce_mean(losses * counts)
        optimizer.apply(tape.gradient(loss, model.trainable_variables), model.trainable_variables)
        return loss, after

    compiled, memory, losses = tf.function(step, jit_compile=True), tf.zeros((course.lanes, course.units)), []
    lanes = [lessons.lane(course.length, np.random.default_rng([course.seed, i])) for i in range(course.lanes)]
    for done in range(1, course.steps + 1):
        rows, classes, fresh = map(np.array, zip(*map(next, lanes), strict=True))
        loss, memory = compiled(rows, classes.astype(np.int32), fresh, memory)
        losses.append(float(loss))
        if done == course.steps or done % (course.steps // REPORTS + 1) == 0:
            detector = replace(detector, network=Recurrent(np.zeros_like(scale), scale, tuple(model.get_weights())))
            report(done, float(np.mean(losses)), detector)
            losses.clear()
    return detector
