"""Places and turns of the body's segments. Vectors are (3, samples)."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

ANKLE_HEIGHT_M = 0.07
ANKLE_ALONG = 0.25
"""The ankle's distance from the heel, in foot lengths."""

HIP_OFFSET_M = 0.085


def turned(vector: np.ndarray, cos: np.ndarray, sin: np.ndarray, axis: int) -> np.ndarray:
    """``vector`` rotated about one of the coordinate axes, by an angle with this cosine and sine."""
    i, j = (axis + 1) % 3, (axis + 2) % 3
    result = np.empty((3, len(cos)))
    result[axis] = vector[axis]
    result[i] = cos * vector[i] - sin * vector[j]
    result[j] = sin * vector[i] + cos * vector[j]
    return result


@dataclass(frozen=True)
class Pose:
    """A point on a segment, and the segment's roll, pitch and yaw in radians, with their cosines and sines."""

    position: np.ndarray
    angles: np.ndarray
    cos: np.ndarray
    sin: np.ndarray

    @classmethod
    def of(cls, position: np.ndarray, *angles: np.ndarray) -> Self:
        return cls(position, np.array(angles), np.cos(angles), np.sin(angles))

    def shifted(self, *offset_m: float | np.ndarray) -> Self:
        """The pose of another point on the segment, given in the segment's own axes."""
        offset = np.array(np.broadcast_arrays(*offset_m))
        for axis in range(3):
            offset = turned(offset, self.cos[axis], self.sin[axis], axis)
        return replace(self, position=self.position + offset)

    def towards(self, other: "Pose", share: np.ndarray) -> Self:
        """The pose that is this share of the way to another."""
        angles = self.angles + share * (other.angles - self.angles)
        return self.of(self.position + share * (other.position - self.position), *angles)
