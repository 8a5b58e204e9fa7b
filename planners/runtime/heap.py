"""A max-heap of cells whose keys can rise, for kernels."""

from typing import NamedTuple

import numpy as np

from planners.base.arrays import Floats, Ints
from planners.jit.compiled import inner


class Heap(NamedTuple):
    """`order[:size[0]]` is the heap, and `where` its inverse: -1 for a cell that has left."""

    key: Floats
    order: Ints
    where: Ints
    size: Ints


def new_heap(key: Floats) -> Heap:
    order = np.argsort(-key, kind="stable")
    where = np.empty_like(order)
    where[order] = np.arange(len(order))
    return Heap(key.astype(np.float64), order, where, np.array([len(key)]))


@inner
def raise_key(heap: Heap, cell: int, amount: float) -> None:
    at = heap.where[cell]
    if at < 0:
        return
    heap.key[cell] += amount
    while at > 0 and heap.key[heap.order[(at - 1) // 2]] < heap.key[cell]:
        parent = heap.order[(at - 1) // 2]
        heap.order[at], heap.where[parent] = parent, at
        at = (at - 1) // 2
    heap.order[at], heap.where[cell] = cell, at


@inner
def pop(heap: Heap) -> int:
    top: int = heap.order[0]
    heap.size[0] -= 1
    size = heap.size[0]
    last, at = heap.order[size], 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and heap.key[heap.order[child + 1]] > heap.key[heap.order[child]]:
            child += 1
        if heap.key[heap.order[child]] <= heap.key[last]:
            break
        heap.order[at], heap.where[heap.order[child]] = heap.order[child], at
        at = child
    heap.order[at], heap.where[last] = last, at
    heap.where[top] = -1
    return top
