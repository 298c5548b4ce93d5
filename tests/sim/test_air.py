"""A building's flow, and the gas in it."""

import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from instar.core.errors import InputError
from instar.files.maps import OccupancyMap, read_map
from instar.importers.airflow import Samples
from instar.sim.air import computed
from instar.sim.air.field import Field, lay, make_field
from instar.sim.air.gas import Gas
from instar.sim.air.openings import lining
from instar.sim.building import Air
from tests import flows


@pytest.fixture(autouse=True)
def _own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))


def grid_of(free, origin=(0.0, 0.0, 0.0), resolution_m=0.1):
    return OccupancyMap(Path("map.yaml"), free, ~free, resolution_m, origin)


def duct(yaw_rad=0.0):
    """6 m by 1 m."""
    return grid_of(np.ones((20, 120), bool), (0.0, 0.0, yaw_rad), 0.05)


@pytest.mark.parametrize(("reynolds", "most"), [(100, 0.01), (1000, 0.03)])
def test_the_cavity_agrees_with_ghia(data, reynolds, most):
    assert flows.cavity_error(data, reynolds) < most


def test_the_annex_20_room_agrees_with_its_measurements(data):
    assert flows.annex_20_error(data) < 0.12


@pytest.mark.parametrize("yaw_rad", [0.0, 2.0])
def test_all_that_enters_a_duct_passes_along_it_and_is_computed_once(yaw_rad, monkeypatch):
    along = np.exp(1j * yaw_rad)
    inlet, outlet = (tuple((along * np.array([x, x + 1j])).view(float)) for x in (0, 6))
    air = Air(inlets=inlet, outlets=outlet, speed_m_s=0.2)
    field = make_field(air, duct(yaw_rad), along * (3 + 0.5j), 0.2)
    assert field.velocities_m_s[:, 10:110].mean(axis=0) == pytest.approx(0.2 * along, abs=0.005)
    assert field.outlets[:, -1].all()
    assert not field.outlets[:, :110].any()
    monkeypatch.delattr(computed, "solve")
    again = make_field(air, duct(yaw_rad), along * (3 + 0.5j), 0.2)
    assert (again.velocities_m_s == field.velocities_m_s).all()


@pytest.mark.parametrize(
    ("air", "named"),
    [
        (Air(inlets=[3, 9]), "air.inlets.*from the nearest wall"),
        (Air(inlets=[0, 0.5], outlets=[0, 0.6]), "overlaps an outlet"),
    ],
)
def test_an_impossible_opening_is_refused(air, named):
    with pytest.raises(InputError, match=named):
        make_field(air, duct(), 3 + 0.5j, 0.2)


def test_no_opening_is_drawn_in_a_room_whose_door_the_solvers_cells_close():
    free = np.ones((30, 100), bool)
    free[:, 60] = False
    free[14:16, 60] = True
    for seed in range(4):
        field = make_field(Air(seed=seed, cell_m=0.5), grid_of(free), 1 + 1j, 0.2)
        assert field.grid.centres_m(field.outlets).real.max() < 7.2


def test_a_stretch_takes_its_whole_wall_though_a_corner_beside_it_is_nearer():
    free = np.ones((40, 40), bool)
    free[10:30, :4] = False
    grid = grid_of(free)
    lined_m = grid.centres_m(lining(grid, free, (0.3, 1.05, 0.3, 2.95), "air.inlets"))
    assert np.ptp(lined_m.imag) > 1.7


def test_a_solver_setting_beside_a_file_is_refused():
    with pytest.raises(ValueError, match="is for computed air"):
        Air(file="wind.csv", speed_m_s=1)


def lattice(heights_m=(0.0,)):
    x, y, z = (axis.ravel() for axis in np.meshgrid(np.r_[0:6:61j], np.r_[0:1:11j], heights_m))
    return x + 1j * y, z


def test_a_three_dimensional_field_is_sliced_at_the_sensors():
    places, z = lattice(np.r_[0:2:11j])
    samples, grid = Samples(Path("f"), places, z, z + 0j), duct()
    assert lay(samples, grid, grid.free, 0.6) == pytest.approx(0.6)
    with pytest.raises(InputError, match="spans z from 0 to 2"):
        lay(samples, grid, grid.free, 3.0)


@pytest.mark.parametrize(("scale", "named"), [(1000, "off the map"), (0.3, "covers only")])
def test_a_field_of_another_size_does_not_fit(scale, named):
    places, _ = lattice()
    with pytest.raises(InputError, match=f"does not fit.*{named}"):
        lay(Samples(Path("f"), scale * places, None, places * 0 + 1), duct(), duct().free, 0.2)


@pytest.mark.parametrize(
    ("room", "inside", "outlets"),
    [
        ("corridor_1", 8 + 4j, [15 + 4j]),
        ("four_rooms", 6 + 6j, [6.5 + 0.4j, 12.6 + 6.5j]),
        ("many_rooms", 9 + 3j, [16.6 + 2.15j, 16.6 + 6.85j]),
        ("mapir_lab", 2 + 3j, [-2.5 + 5.4j, 2.5 + 5.4j]),
    ],
)
def test_a_files_outlets_are_found_where_its_makers_put_them(data, room, inside, outlets):
    folder = data / "airflow" / room
    field = make_field(Air(file=folder / "wind.csv"), read_map(folder / "map.yaml"), inside, 0.2)
    gaps_m = abs(field.grid.centres_m(field.outlets)[:, None] - outlets)
    assert gaps_m.min(axis=0).max() < 0.5
    assert gaps_m.min(axis=1).max() < 1.3


def gas_in(grid, wind_m_s, source_m, seconds, outlets=None, seed=0):
    outlets = np.zeros_like(grid.free) if outlets is None else outlets
    field = Field(grid, np.full(grid.free.shape, complex(wind_m_s)), outlets)
    gas = Gas(field, 0.0, np.random.default_rng(seed))
    gas.source_m = source_m
    for _ in range(5 * seconds):
        gas.advance(0.2)
    return gas


def test_gas_in_still_air_spreads_as_a_random_walk():
    gas = gas_in(grid_of(np.ones((100, 100), bool)), 0, 5 + 5j, 200)
    assert len(gas.places_m) == pytest.approx(5 * 200, rel=0.1)
    assert np.mean(abs(gas.places_m - 5 - 5j) ** 2) == pytest.approx(2 * 0.07**2 * 100, rel=0.15)


def test_wind_carries_gas_to_an_outlet_which_removes_it():
    outlets = np.zeros((20, 120), bool)
    outlets[:, -2:] = True
    gas = gas_in(duct(), 0.25, 1 + 0.5j, 100, outlets)
    assert len(gas.places_m) == pytest.approx(5 * 4.9 / 0.25, rel=0.25)
    upwind, downwind = gas.concentration(np.array([0.2 + 0.5j, 2 + 0.5j]))
    assert upwind < 0.001 < 0.3 < downwind


@settings(max_examples=15)
@given(st.floats(0, math.tau), st.floats(0, 8), st.integers(0, 99))
def test_no_gas_crosses_a_thin_diagonal_wall_or_is_smelled_through_it(angle_rad, speed, seed):
    grid = grid_of(~np.eye(30, dtype=bool))
    gas = gas_in(grid, speed * np.exp(1j * angle_rad), 1.65 + 1.45j, 20, seed=seed)
    rows, columns = grid.cells_at(gas.places_m)
    assert (columns > rows).all()
    assert not gas.concentration(grid.centres_m(np.eye(30, k=-1, dtype=bool))).any()
