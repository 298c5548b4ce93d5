"""Maps as SLAM tools and people save them: a building of 6 m by 5 m on a much larger image."""

import numpy as np
import pytest
from PIL import Image

from instar.behaviours import scenarios
from instar.behaviours.route_following.simulation.teacher import teacher_of
from instar.sim.arena import read_arena, start_in
from instar.sim.building import Place
from instar.sim.leak import LeakSite
from tests.support import episode

OUTSIDES = {
    "grey that free_thresh frees": {"outside": 205},
    "grey, and an open door": {"outside": 205, "door": True},
    "Cartographer's grey": {"outside": 128, "free_thresh": 0.6, "door": True},
    "white": {"outside": 254},
    "white, and an open door": {"outside": 254, "door": True},
}


def building(folder, outside, door=False, free_thresh=0.25):
    pixels = np.full((150, 150), outside, np.uint8)
    pixels[50:100, 45:105] = 0
    pixels[51:99, 46:104] = 254
    if door:
        pixels[70:82, 104] = 254
    Image.fromarray(pixels).save(folder / "map.pgm")
    (folder / "map.yaml").write_text(
        "image: map.pgm\nresolution: 0.1\norigin: [0, 0, 0]\nnegate: 0\noccupied_thresh: 0.65\n"
        f"free_thresh: {free_thresh}\n"
    )
    return folder / "map.yaml"


def inside(places_m):
    places_m = np.asarray(places_m) - (7.5 + 7.5j)
    return ((abs(places_m.real) < 3.1) & (abs(places_m.imag) < 2.5)).all()


@pytest.mark.parametrize("name", OUTSIDES)
def test_seeded_starts_and_routes_lie_inside_the_building(tmp_path, name):
    place = Place(map=building(tmp_path, **OUTSIDES[name]))
    arena = read_arena(place)
    assert inside([complex(*start_in(arena, place, seed, 0.2)[:2]) for seed in range(40)])
    for seed in range(3):
        settings = scenarios.load("route_following", {"world.map": place.map, "seed": seed})
        assert inside(teacher_of(settings).path_m)


@pytest.mark.parametrize("name", ["grey that free_thresh frees", "white, and an open door"])
def test_seeded_leaks_lie_inside_the_building(tmp_path, name):
    (tmp_path / "air.csv").write_text(
        "x,y,u,v\n" + "".join(f"{x},{y},0.2,0\n" for x in range(16) for y in range(16))
    )
    changes = {"world.map": building(tmp_path, **OUTSIDES[name]), "air.file": tmp_path / "air.csv"}
    for seed in range(4):
        site = LeakSite(scenarios.load("leak_search", changes | {"seed": seed}))
        site.floor.physics.close()
        assert inside([site.source_m])


@pytest.mark.parametrize("outside", [205, 254])
def test_following_the_edge_of_the_image_is_no_success(tmp_path, outside):
    changes = {"world.map": building(tmp_path, outside), "world.start": [0.4, 1, 1.57]}
    metrics, _ = episode("wall_following", changes | {"controller": "threshold", "duration_s": 15})
    assert metrics["distance_m"] > 3.5
    assert (metrics["success"], metrics["cells_visited"], metrics["following_share"]) == (
        False,
        0,
        0,
    )


def test_a_field_with_a_hollow_box_in_it_has_its_starts_in_the_open(tmp_path):
    path = building(tmp_path, 254)
    pixels = np.full((150, 150), 254, np.uint8)
    pixels[68:82, 68:82] = 0
    pixels[69:81, 69:81] = 254
    Image.fromarray(pixels).save(tmp_path / "map.pgm")
    starts = [start_in(read_arena(Place(map=path)), Place(), seed, 0.2) for seed in range(10)]
    assert all(max(abs(x - 7.5), abs(y - 7.5)) > 0.7 for x, y, _ in starts)
