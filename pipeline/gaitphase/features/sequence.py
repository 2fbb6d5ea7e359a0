"""The order of the last phases as one number."""

import numpy as np

from gaitphase.core.events import runs
from gaitphase.core.phases import UNKNOWN

DIGITS = 4


class SequenceStream:
    """The digits of ``sequence_codes`` as columns, for phases that arrive in chunks."""

    def __init__(self) -> None:
        self._entered = np.empty(0, np.int8)

    def push(self, phases: np.ndarray) -> np.ndarray:
        codes = sequence_codes(np.concatenate([self._entered, phases]))[len(self._entered) :]
        digits = codes[:, None] // 10 ** np.arange(DIGITS)[::-1] % 10
        if len(digits):
            self._entered = (digits[-1][digits[-1] > 0] - 1).astype(np.int8)
        return digits


def sequence_codes(phases: np.ndarray) -> np.ndarray:
    """At each sample, the last four phases entered, numbered from 1, as decimal digits with the newest last.

    The code starts from zeros, and again after a gap.
    """
    codes = np.zeros(len(phases), np.int16)
    for start, stop in runs(phases != UNKNOWN):
        entered = np.diff(phases[start:stop], prepend=UNKNOWN) != 0
        digits = phases[start:stop][entered].astype(int) + 1
        codes[start:stop] = np.convolve(digits, 10 ** np.arange(DIGITS))[np.cumsum(entered) - 1]
    return codes
