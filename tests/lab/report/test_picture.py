"""The still and the GIF, judged by their pixels and their words."""

import json

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image, ImageColor, ImageSequence

from instar import read_bag
from instar.behaviours import scenarios
from instar.behaviours.escape.world import EscapeWorld
from instar.core.palette import BLACK, VERMILION, WHITE
from instar.importers.bags.reading import Bag
from instar.lab.report import gif, write_report
from instar.lab.report.picture import still
from instar.lab.sources import with_its_robot


def still_of(run, tmp_path):
    return still(write_report(*with_its_robot(Bag(run / "bag"), {}), tmp_path / "report.html"))


def legend_of(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def colours_at(figure, places_m):
    """Those within a pixel of each place."""
    (canvas := FigureCanvasAgg(figure)).draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1, :, :3]
    return [
        {"#" + bytes(pixel).hex() for pixel in pixels[y - 1 : y + 2, x - 1 : x + 2].reshape(-1, 3)}
        for x, y in figure.axes[0].transData.transform(places_m).astype(int)
    ]


def test_a_still_has_the_path_and_the_walls_where_they_were_in_metres(runs, tmp_path):
    run = runs("wall_following")
    figure, truth = still_of(run, tmp_path), read_bag(run / "bag")["/ground_truth"]
    path_m = np.column_stack([truth[f"pose.pose.position.{axis}"] for axis in "xy"])
    places_m = [path_m[0], path_m[len(path_m) // 2], (0, 3), (2, 3)]
    start, halfway, wall, floor = colours_at(figure, places_m)
    assert start == floor == {WHITE}
    assert VERMILION in halfway
    assert BLACK in wall
    assert legend_of(figure) == ["start", "path", "rover, at the end", "walls"]
    outcome = json.loads((run / "summary.json").read_text())["outcome"]
    assert figure.axes[0].get_title("left").split() == outcome.split()


def test_a_chase_in_the_air_is_also_shown_from_the_side(runs, tmp_path):
    figure = still_of(runs("pursuit"), tmp_path)
    assert [axes.get_ylabel() for axes in figure.axes] == ["y (m)", "z (m)"]
    assert "prey, a fly" in legend_of(figure)


@pytest.mark.parametrize("name", scenarios.names())
def test_every_run_leaves_a_picture_of_its_robot(runs, name):
    picture = Image.open(runs(name) / "path.png").convert("RGB")
    assert ImageColor.getrgb(VERMILION) in {colour for _, colour in picture.getcolors(2**24)}


@pytest.mark.parametrize(
    ("words", "keys"),
    [
        (
            "wall_following --controller=threshold --duration=6 --set=faults.command_delay_s=1"
            " --set=world.start=[0.5,3,3.14]",
            {"contact"},
        ),
        (
            "route_following --controller=odometry --duration=0.4 --set=route.changes=rearranged",
            {"taught route", "new boxes", "removed"},
        ),
    ],
    ids=["contacts", "furniture"],
)
def test_a_still_shows_contacts_and_changed_furniture(instar, words, keys):
    instar.run("run", *words.split(), "--direct", "--out=a")
    assert keys | {"walls"} <= set(legend_of(still_of(instar.folder / "a", instar.folder)))


def test_a_world_that_draws_itself_makes_the_picture(instar, monkeypatch):
    monkeypatch.setattr(
        EscapeWorld, "draw", lambda _, figure: figure.subplots().set_facecolor("b"), raising=False
    )
    instar.run("run", "escape", "--direct", "--duration=0.05", "--out=a")
    assert Image.open(instar.folder / "a" / "path.png").getpixel((300, 300))[:3] == (0, 0, 255)


def test_in_the_gif_the_robot_flies_to_the_right_and_then_waits(instar, runs, monkeypatch):
    monkeypatch.setattr(gif, "_FRAMES", 8)
    instar.run("report", runs("pursuit"), "--gif", "a.gif")
    reaches, durations_ms = [], []
    for frame in ImageSequence.Iterator(Image.open(instar.folder / "a.gif")):
        world = np.asarray(frame.convert("RGB"), int)[45:380, :515]
        ours = abs(world - ImageColor.getrgb(VERMILION)).sum(axis=2) < 60
        reaches.append(np.flatnonzero(ours.any(axis=0)).max())
        durations_ms.append(frame.info["duration"])
    assert (np.diff(reaches) > 10).all()
    assert durations_ms == [110] * 7 + [1500]
