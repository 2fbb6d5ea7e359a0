"""The check of a whole recording's strides."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from gaitphase.core.events import Detection
from gaitphase.core.recording import Recording
from gaitphase.gait.cycles import LONGEST_STRIDE_S, cycles
from gaitphase.gait.walking.check import STAYS, samples_of, verdicts, witness


class Checked(NamedTuple):
    """A code of ``VERDICTS`` for each of a side's ``cycles``, and a mask of the samples whose phases are void."""

    verdicts: np.ndarray
    rejected: np.ndarray


def check_strides(recording: Recording, detection: Detection, inputs: Collection[str]) -> Checked:
    """``inputs`` are the channels that the detector read. Without an IMU, every stride stays."""
    spans, sensor = cycles(detection)[:, ::2], witness(detection.side, inputs, recording.channels)
    codes = np.full(len(spans), STAYS, np.int8)
    if sensor and len(spans):
        codes = verdicts(samples_of(recording, sensor), sensor, spans, recording.rate_hz)
    longest = LONGEST_STRIDE_S * recording.rate_hz
    judged = spans[:, 1] - spans[:, 0] <= longest
    return Checked(codes, _rejected(spans[judged], codes[judged] != STAYS, len(recording), round(longest)))


def _rejected(spans: np.ndarray, failed: np.ndarray, length: int, reach: int) -> np.ndarray:
    """The failed strides, with what leads into a run of them and out of it. One that stays keeps both its contacts."""
    mask = np.zeros(length, bool)
    if failed.any():
        halfway = (spans[:-1, 1] + spans[1:, 0]) // 2
        first = np.maximum(spans[:, 0] - reach, np.append(0, halfway))
        last = np.minimum(spans[:, 1] + reach, np.append(halfway, length))
        for start, stop in zip(first[failed], last[failed], strict=True):
            mask[start:stop] = True
        mask[spans[~failed]] = False
    return mask
