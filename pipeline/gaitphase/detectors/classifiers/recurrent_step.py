"""One row through a GRU and its softmax, in loops that the compiler vectorises.

``numbers`` holds the offsets, the scales, and each product's kernel with its bias as one more row. A kernel is cut into
blocks of columns, and the last is padded with zeros. ``widths`` has the inputs, each layer's units and the classes.
"""

from collections.abc import Sequence
from itertools import starmap
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types, uint64
from numba.core import cgutils
from numba.extending import intrinsic

from gaitphase.core.compiled import inner_part

LANES, BLOCK = 8, 48


def blocks(kernel: np.ndarray, bias: np.ndarray) -> np.ndarray:
    """One product, as ``affine`` takes it."""
    padded = np.pad(np.vstack([kernel, bias]), ((0, 0), (0, -len(bias) % BLOCK)))
    return _aligned([block.ravel() for block in np.hsplit(padded, padded.shape[1] // BLOCK)])


def pack(offset: np.ndarray, scale: np.ndarray, products: Sequence[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
    return _aligned([*(np.pad(own, (0, -len(own) % LANES)) for own in (offset, scale)), *starmap(blocks, products)])


def _aligned(parts: Sequence[np.ndarray]) -> np.ndarray:
    """End to end, and placed so that no vector lies in two cache lines."""
    room = np.zeros(sum(map(len, parts)) + LANES, np.float32)
    aligned = room[-room.ctypes.data // 4 % LANES :][: len(room) - LANES]
    aligned[:] = np.concatenate(parts)
    return aligned


def workspace(widest: int) -> np.ndarray:
    """Room for ``advance``. A row of features goes into its first line, and the probabilities come back there."""
    return np.zeros((3, 3 * widest + BLOCK), np.float32)


@inner_part
def _exp(x: np.float32) -> np.float32:
    """As exact as a float. The library's is a call for each number, which would take most of the time."""
    x = min(max(x, np.float32(-80)), np.float32(80))
    twos = np.floor(x * np.float32(1.442695) + np.float32(0.5))
    r = x - twos * np.float32(0.693359375) + twos * np.float32(2.1219444e-4)  # ln 2, in an exact part and the rest
    series = np.float32(1 / 24) + r * (np.float32(1 / 120) + r * np.float32(1 / 720))
    series = np.float32(1) + r * (np.float32(1) + r * (np.float32(1 / 2) + r * (np.float32(1 / 6) + r * series)))
    return series * np.int32((np.int32(twos) + np.int32(127)) << np.int32(23)).view(np.float32)


@intrinsic
def _block(typing: Any, numbers: Any, at: Any, inputs: Any, count: Any, to: Any) -> Any:
    """One block's sums over the first ``count`` values of ``inputs``, written from its value ``to`` on.

    They are a few vectors, which stay in registers. As plain loops, each product would load and store its sum.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        weights, values = (context.make_array(signature.args[i])(context, builder, arguments[i]).data for i in (0, 2))
        (_, first, _, rows, target), vector = arguments, ir.VectorType(ir.FloatType(), LANES)
        index, row_length, lanes = ir.IntType(32), rows.type(BLOCK), range(0, BLOCK, LANES)

        def place(array: Any, start: Any, lane: int) -> Any:
            return builder.bitcast(builder.gep(array, [builder.add(start, rows.type(lane))]), vector.as_pointer())

        def row(i: Any) -> list[Any]:
            start = builder.add(first, builder.mul(i, row_length))
            return [builder.load(place(weights, start, lane), align=4) for lane in lanes]

        sums = [cgutils.alloca_once_value(builder, bias) for bias in row(rows)]
        with cgutils.for_range(builder, rows) as loop:
            value = builder.insert_element(vector(None), builder.load(builder.gep(values, [loop.index])), index(0))
            value = builder.shuffle_vector(value, value, ir.VectorType(index, LANES)(None))
            for total, weight in zip(sums, row(loop.index), strict=True):
                product = builder.fmul(value, weight, flags=["contract"])
                builder.store(builder.fadd(builder.load(total), product, flags=["contract"]), total)
        for total, lane in zip(sums, lanes, strict=True):
            builder.store(builder.load(total), place(values, target, lane), align=4)
        return context.get_dummy_value()

    return types.void(numbers, types.intp, inputs, types.intp, types.intp), generate


@inner_part
def affine(work: np.ndarray, to: int, count: int, units: int, numbers: np.ndarray, at: int) -> int:
    """From the first line of ``work`` to another. Gives the place of the next product in ``numbers``."""
    for first in range(0, units, BLOCK):
        _block(numbers, at, work, count, to * work.shape[1] + first)
        at += (count + 1) * BLOCK
    return at


@inner_part
def advance(work: np.ndarray, numbers: np.ndarray, widths: np.ndarray, state: np.ndarray) -> None:
    """``state`` has the layers' states end to end."""
    one, two, count = np.float32(1), np.float32(2), widths[0]
    at, first = count + -count % LANES, uint64(0)
    for i in range(uint64(count)):
        work[0, i] = (work[0, i] - numbers[i]) * numbers[uint64(at) + i]
    at *= 2
    for layer in range(1, len(widths) - 1):
        units = uint64(widths[layer])
        at = affine(work, 1, count, 3 * widths[layer], numbers, at)
        count = widths[layer]
        for j in range(units):
            work[0, j] = state[first + j]
        at = affine(work, 2, count, 3 * count, numbers, at)
        for j in range(units + units):
            work[1, j] = one / (one + _exp(-work[1, j] - work[2, j]))
        for j in range(units):
            total = work[1, units + units + j] + work[1, units + j] * work[2, units + units + j]
            candidate = two / (one + _exp(-two * total)) - one
            work[0, j] = candidate + work[1, j] * (work[0, j] - candidate)
        for j in range(units):
            state[first + j] = work[0, j]
        first += units
    affine(work, 1, count, widths[-1], numbers, at)
    top, total, classes = work[1, 0], np.float32(0), uint64(widths[-1])
    for k in range(classes):
        top = max(top, work[1, k])
    for k in range(uint64(widths[-1] + -widths[-1] % LANES)):
        work[1, k] = _exp(work[1, k] - top)
    for k in range(classes):
        total += work[1, k]
    total = one / total
    for k in range(classes):
        work[0, k] = work[1, k] * total
