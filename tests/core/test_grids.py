import numpy as np

from instar.core.grids import links_between, shortest_way


def test_the_shortest_way_goes_round_a_wall_and_there_is_none_through_one():
    cells = np.array([[1, 0, 1], [1, 0, 1], [1, 1, 1]], bool)
    assert shortest_way(links_between(cells), 0, 1) == [0, 2, 5, 3, 1]
    assert shortest_way(links_between(cells[:2]), 0, 1) == []
