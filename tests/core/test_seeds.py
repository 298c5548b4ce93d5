from itertools import islice

import numpy as np

from instar.core.seeds import normal_vectors


def test_vectors_drawn_in_blocks_are_those_that_numpy_draws_one_by_one():
    rng = np.random.default_rng(3)
    expected = [tuple(rng.standard_normal(3)) for _ in range(200)]
    assert list(islice(normal_vectors(np.random.default_rng(3)), 200)) == expected
