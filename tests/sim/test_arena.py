import math
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from instar.core.errors import InputError
from instar.core.robot import Lidar
from instar.files.maps import OccupancyMap
from instar.sim.arena import Arena
from instar.sim.floor import raise_walls
from instar.sim.physics import Physics
from instar.sim.ranging import RangeSensor

origins = st.tuples(st.floats(-20, 20), st.floats(-20, 20), st.floats(-3, 3))


def arena_of(free, origin=(0.0, 0.0, 0.0)):
    return Arena(
        OccupancyMap(
            path=Path("m.yaml"), free=free, occupied=~free, resolution_m=0.1, origin=origin
        )
    )


@given(st.integers(0, 999), origins)
def test_a_seeded_start_touches_no_wall(seed, origin):
    rng = np.random.default_rng(seed)
    arena = arena_of(rng.random((30, 40)) > 0.02, origin)
    x, y, _ = arena.random_start(rng, 0.3)
    column, row = arena.grid.to_cells(np.array([x, y]))
    rows, columns = np.nonzero(np.pad(~arena.grid.free, 1, constant_values=True))
    across, up = (
        np.maximum(abs(a - 0.5 - b) - 0.5, 0) for a, b in ((columns, column), (rows, row))
    )
    assert np.hypot(across, up).min() * 0.1 >= 0.3 - 1e-9
    assert arena.fits(x, y, 0.299)


def test_no_start_is_in_a_sealed_pocket():
    free = np.ones((20, 60), dtype=bool)
    free[:, 15] = False
    starts = [arena_of(free).random_start(np.random.default_rng(seed), 0.3) for seed in range(40)]
    assert min(x for x, _, _ in starts) > 1.6


def test_a_map_with_no_room_for_the_robot_is_refused():
    with pytest.raises(InputError, match="no free place"):
        arena_of(np.ones((4, 40), dtype=bool)).random_start(np.random.default_rng(0), 0.3)


@settings(max_examples=10)
@given(origins)
def test_lidar_measures_a_room_wherever_its_map_lies(origin):
    arena = arena_of(np.ones((30, 40), dtype=bool), origin)
    x, y = arena.grid.to_world(np.array([10.0, 5.0]))
    rng = np.random.default_rng(0)
    lidar = RangeSensor(arena.cast, Lidar(beams=4, range_m=2.9), rng, rays=1, noise_m=0)
    scan = lidar.scan(complex(x, y), np.exp(1j * origin[2]))
    assert scan.ranges_m == pytest.approx([1.0, 0.5, math.inf, 2.5], abs=2e-3)


@settings(max_examples=10)
@given(origins, st.integers(0, 1000))
def test_rays_end_where_pybullets_meet_the_walls(origin, seed):
    rng = np.random.default_rng(seed)
    free = rng.random((30, 40)) > 0.05
    free[15, 20] = True
    arena = arena_of(free, origin)
    start = complex(*arena.grid.to_world(np.array([20, 15]) + rng.uniform(0.1, 0.9, 2)))
    rays = 2 * np.exp(1j * rng.uniform(0, math.tau, 100))
    with closing(Physics(0.1, longest_step_s=0.01)) as physics:
        raise_walls(physics, arena.faces(), 0.5)
        ends = [(end.real, end.imag, 0.2) for end in start + rays]
        hits = physics.rayTestBatch([(start.real, start.imag, 0.2)] * len(ends), ends)
    assert arena.cast(start, rays) == pytest.approx([hit[2] for hit in hits], abs=1e-3)
