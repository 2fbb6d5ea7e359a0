"""One row through a GRU and its softmax, in loops that the compiler vectorises.

``numbers`` holds the offsets, the scales, and each product's kernel with its bias as one more row. Every kernel is padded
with zeros to whole blocks of rows and columns. ``widths`` has the inputs, each layer's units and the classes.
"""

from collections.abc import Sequence

import numpy as np
from numba import uint64
from numba.extending import register_jitable

ROWS, COLUMNS = 4, 8

_part = register_jitable(error_model="numpy", fastmath={"contract"})


def pack(offset: np.ndarray, scale: np.ndarray, products: Sequence[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
    parts = [np.pad(own, (0, -len(own) % COLUMNS)) for own in (offset, scale)]
    for kernel, bias in products:
        padded = np.vstack([np.pad(kernel, ((0, -len(kernel) % ROWS), (0, 0))), bias])
        parts.append(np.pad(padded, ((0, 0), (0, -len(bias) % COLUMNS))).ravel())
    return np.concatenate(parts).astype(np.float32)


def workspace(widths: np.ndarray) -> np.ndarray:
    """Room for ``advance``. The row of features goes into its first line, and the probabilities come in its second."""
    return np.zeros((3, 3 * int(widths.max()) + COLUMNS), np.float32)


@_part
def _exp(x: np.float32) -> np.float32:
    """As exact as a float. The library's is a call for each number, which would take most of the time."""
    x = min(max(x, np.float32(-80)), np.float32(80))
    twos = np.floor(x * np.float32(1.442695) + np.float32(0.5))
    r = x - twos * np.float32(0.693359375) + twos * np.float32(2.1219444e-4)  # ln 2, in an exact part and the rest
    series = np.float32(1 / 24) + r * (np.float32(1 / 120) + r * np.float32(1 / 720))
    series = np.float32(1) + r * (np.float32(1) + r * (np.float32(1 / 2) + r * (np.float32(1 / 6) + r * series)))
    return series * np.int32((np.int32(twos) + np.int32(127)) << np.int32(23)).view(np.float32)


@_part
def _affine(work: np.ndarray, to: int, count: int, units: int, numbers: np.ndarray, at: int) -> int:
    """From the first line of ``work`` to another. Gives the place of the next product in ``numbers``."""
    rows, n = count + -count % ROWS, uint64(units + -units % COLUMNS)
    bias = uint64(at) + uint64(rows) * n
    for j in range(n):
        work[to, j] = numbers[bias + j]
    for i in range(0, rows, ROWS):
        a, b, c, d, k = work[0, i], work[0, i + 1], work[0, i + 2], work[0, i + 3], uint64(at) + uint64(i) * n
        for j in range(n):
            first = a * numbers[k + j] + b * numbers[k + n + j]
            work[to, j] += first + c * numbers[k + n + n + j] + d * numbers[k + n + n + n + j]
    return at + (rows + 1) * int(n)


@_part
def advance(work: np.ndarray, numbers: np.ndarray, widths: np.ndarray, state: np.ndarray) -> None:
    """``state`` has the layers' states end to end."""
    one, two, count = np.float32(1), np.float32(2), widths[0]
    at, first = count + -count % COLUMNS, uint64(0)
    for i in range(uint64(count)):
        work[0, i] = (work[0, i] - numbers[i]) * numbers[uint64(at) + i]
    at *= 2
    for layer in range(1, len(widths) - 1):
        units = uint64(widths[layer])
        at = _affine(work, 1, count, 3 * widths[layer], numbers, at)
        count = widths[layer]
        for j in range(units):
            work[0, j] = state[first + j]
        at = _affine(work, 2, count, 3 * count, numbers, at)
        for j in range(units + units):
            work[1, j] = one / (one + _exp(-work[1, j] - work[2, j]))
        for j in range(units):
            total = work[1, units + units + j] + work[1, units + j] * work[2, units + units + j]
            candidate = two / (one + _exp(-two * total)) - one
            work[0, j] = candidate + work[1, j] * (work[0, j] - candidate)
        for j in range(units):
            state[first + j] = work[0, j]
        first += units
    _affine(work, 1, count, widths[-1], numbers, at)
    top, total, classes = work[1, 0], np.float32(0), uint64(widths[-1])
    for k in range(classes):
        top = max(top, work[1, k])
    for k in range(uint64(widths[-1] + -widths[-1] % COLUMNS)):
        work[1, k] = _exp(work[1, k] - top)
    for k in range(classes):
        total += work[1, k]
    total = one / total
    for k in range(classes):
        work[1, k] *= total
