"""The report, in headless Chromium."""

import os
import shutil

import pytest
from PIL import Image
from playwright.sync_api import sync_playwright

from instar import behaviours
from instar.lab.report.playback import Series
from tests.windy_room import LEAK_M, windy_room


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def visit(browser):
    """Opens a file offline. The test fails if the page logs an error or asks for anything else."""
    page, faults = browser.new_context(offline=True).new_page(), []
    page.on("pageerror", faults.append)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on(
        "request",
        lambda request: request.url.startswith(("file:", "data:")) or faults.append(request),
    )
    yield lambda path: page.goto(path.as_uri()) and page
    page.context.close()
    assert not faults


def pictures(page, share):
    page.eval_on_selector(
        "#time", "(s, x) => { s.value = x * s.max; s.dispatchEvent(new Event('input')) }", share
    )
    return page.eval_on_selector_all("canvas", "all => all.map(canvas => canvas.toDataURL())")


@pytest.mark.parametrize("name", behaviours.names())
def test_the_slider_moves_the_world_the_raster_and_every_plot(visit, runs, name):
    page = visit(runs(name) / "report.html")
    early, late = pictures(page, 0.1), pictures(page, 0.9)
    assert len(early) >= 3
    assert all(one != other for one, other in zip(early, late, strict=True))
    assert page.inner_text("#outcome").startswith("The ")
    assert "latency_p99_ms" in page.inner_text("body")


def test_a_scenario_named_with_html_stays_text(visit, instar):
    name = "</script></title><img src=x onerror=alert(1)>"
    instar.run("run", "pursuit", "--direct", "--set", f"name={name}", "--out", "a")
    page = visit(instar.folder / "a" / "report.html")
    assert page.inner_text("h1") == name
    assert not page.query_selector("img")


@pytest.mark.parametrize(("bag", "plays"), [("tb3_gazebo_humble", True), ("rosbag2_empty", False)])
def test_a_foreign_bag_gets_a_plainer_page(visit, instar, data, bag, plays):
    instar.run("report", data / "bags" / bag, "--out", "r")
    page = visit(instar.folder / "r" / "report.html")
    assert "not recorded by instar" in page.inner_text("#outcome")
    assert bool(page.query_selector("#time")) == plays


def test_the_gif_moves(instar, runs):
    instar.run("report", runs("pursuit"), "--gif", "a.gif")
    assert Image.open(instar.folder / "a.gif").n_frames > 30


def test_a_long_series_is_thinned_evenly():
    series = Series(most=100)
    for time_ns in range(0, 10**9, 10**4):
        if series.due(time_ns):
            series.add(time_ns, None)
    gaps = [b - a for a, b in zip(series.times_ns, series.times_ns[1:], strict=False)]
    assert 40 <= len(series.values) <= 100
    assert max(gaps) < 3 * min(gaps)


def test_a_search_shows_who_had_control_and_the_declared_leak_beside_the_true_one(visit, instar):
    room = windy_room(instar.folder) | {"robot.odometry_drift": 0.02}
    changes = (f"--set={key}={value}" for key, value in room.items())
    instar.run("run", "leak_search", "--direct", *changes, "--out=a")
    page = visit(instar.folder / "a" / "report.html")
    for key in ("mushroom body", "antennal lobe", "air", "gas", "● leak", "declared leak"):
        assert key in page.inner_text("#legend")
    assert page.inner_text("#control") == "In control: antennal lobe, stopped at the leak"
    x, y, _ = page.evaluate("data.declared")
    assert abs(complex(x, y) - LEAK_M) < 0.6
    assert instar.json("replay", "a")["differences"] == 0
