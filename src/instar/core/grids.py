"""Shortest ways over the cells of a grid."""

import math

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from instar.core.arrays import Bools


def links_between(cells: Bools) -> sparse.csr_array:
    """The distance in cells from each of these to its eight neighbours, in `cells`' own order."""
    count = np.count_nonzero(cells)
    numbers = np.full(cells.shape, -1)
    numbers[cells] = np.arange(count)
    numbers = np.pad(numbers, 1, constant_values=-1)
    links = sparse.csr_array((count, count))
    for step in ((0, 1), (1, 0), (1, 1), (1, -1)):
        beside = np.roll(numbers, step, axis=(0, 1))
        both = (numbers >= 0) & (beside >= 0)
        lengths = np.full(np.count_nonzero(both), math.hypot(*step))
        links += sparse.csr_array((lengths, (numbers[both], beside[both])), links.shape)
    return links + links.T


def shortest_way(costs: sparse.sparray, start: int, goal: int) -> list[int]:
    """Its nodes from the start to the goal; none if the two are not linked."""
    before, way = dijkstra(costs, indices=start, return_predecessors=True)[1], [goal]
    while before[way[-1]] >= 0:
        way.append(int(before[way[-1]]))
    return way[::-1] if way[-1] == start else []
