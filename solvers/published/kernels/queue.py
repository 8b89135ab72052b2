"""Pairs of numbers that wait to be taken out, the highest key first: a binary heap."""

import numpy as np

from solvers.compiled.records import Records
from solvers.published.kernels.jit import inlined, kernel
from solvers.published.kernels.model import Model, table


def empty_queue(model: Model) -> Records:
    """Room for each stop with every stop and the end of every route."""
    return table(2 * len(model.stops) ** 2, key=np.float64, one=np.int32, two=np.int32)


@inlined
def _put(queue: Records, index: int, key: float, one: int, two: int) -> None:
    queue[index].key, queue[index].one, queue[index].two = key, one, two


@kernel
def push(control: Records, queue: Records, key: float, one: int, two: int) -> None:
    index = control[0].queued
    control[0].queued += 1
    while index and queue[(index - 1) // 2].key < key:
        queue[index] = queue[(index - 1) // 2]
        index = (index - 1) // 2
    _put(queue, index, key, one, two)


@kernel
def pop(control: Records, queue: Records) -> tuple[int, int]:
    top = np.int64(queue[0].one), np.int64(queue[0].two)
    control[0].queued -= 1
    count, index = control[0].queued, 0
    while 2 * index + 1 < count:
        child = 2 * index + 1
        child += int(child + 1 < count and queue[child + 1].key > queue[child].key)
        if queue[child].key <= queue[count].key:
            break
        queue[index] = queue[child]
        index = child
    queue[index] = queue[count]
    return top  # type: ignore[return-value]
