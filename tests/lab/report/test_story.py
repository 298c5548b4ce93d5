"""What a report draws, before any browser paints it."""

import shutil
from itertools import accumulate, combinations
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from instar import Backend, behaviours, read_bag
from instar.behaviours import scenarios
from instar.behaviours.wall_following import model
from instar.core import palette
from instar.core.signals import Twist
from instar.importers.bags.reading import Bag
from instar.lab import report
from instar.lab.report.panels import in_words
from instar.lab.report.playback import read_playback
from instar.lab.report.series import Bands, Series, value_at
from instar.lab.report.story import tell
from instar.lab.sources import with_its_robot

RELEASED = sorted(Path(__file__).parents[2].glob("released/*/runs/*"))
# Machado, Oliveira and Fernandes (2009), at full severity. They act on linear RGB.
VISIONS = {
    "protanopia": [(0.152, 1.053, -0.205), (0.115, 0.786, 0.099), (-0.004, -0.048, 1.052)],
    "deuteranopia": [(0.367, 0.861, -0.228), (0.280, 0.673, 0.047), (-0.012, 0.043, 0.969)],
}


CONFUSED = {"protanopia": ["#e04000", "#507010"], "deuteranopia": ["#c0392b", "#1b7f3b"]}


def story_of(run):
    return tell(read_playback(*with_its_robot(Bag(run / "bag"), {})))


def layer(story, label):
    return next(layer for layer in story["layers"] if layer["label"].startswith(label))


def test_the_report_names_no_behaviour():
    files = (
        f for f in Path(report.__file__).parent.rglob("*") if f.suffix in (".py", ".js", ".html")
    )
    source = " ".join(file.read_text() for file in files).replace("autoescape", "")
    assert [name for name in behaviours.names() if name in source] == []


@pytest.mark.parametrize("vision", VISIONS)
def test_red_green_colour_blind_readers_can_tell_the_lines_apart(vision):
    def closest(colours):
        linear = np.array(list(map(palette.rgb, colours))) ** 2.2
        seen = (linear @ np.transpose(VISIONS[vision])).clip(0, 1) ** (1 / 2.2)
        return min(np.linalg.norm(a - b) for a, b in combinations(seen, 2))

    assert closest(palette.LINES) > 0.15
    assert closest(CONFUSED[vision]) < 0.15  # a red and a green that they confuse


@pytest.mark.parametrize("name", ["wall_following", "room_escape", "odour_tracking"])
def test_named_populations_have_the_neurons_of_the_nengo_network(name):
    settings = scenarios.load(name)
    behaviour = behaviours.find(settings.behaviour)
    network = behaviour.circuit(settings).chip_form().network
    sizes = [e.n_neurons for e in network.all_ensembles if network.config[e].on_chip is not False]
    ends = list(accumulate(behaviour.labels(settings, "").populations.values()))
    assert ends[-1] == sum(sizes)
    assert set(list(accumulate(sizes))[-3:]) <= set(ends)


def test_odour_on_the_left_fires_the_population_that_is_called_left():
    settings = scenarios.load("odour_tracking")
    behaviour = behaviours.find("odour_tracking")
    lobe, labels = behaviour.circuit(settings), behaviour.labels(settings, "")
    with Backend(lobe, "emulator") as backend:
        answer = backend.infer(request := np.repeat([10.0, 0.0], lobe.receptors))
    bands = Bands(labels.populations, answer.raster.shape[1])
    rows = np.split(np.frombuffer(bands.pack(answer.raster.sum(axis=0)), np.uint8), 2)
    assert [name for name, own in zip(bands.populations, rows, strict=True) if own.any()] == [
        "Projection neurons, left"
    ]
    assert labels.meaning(request, answer.response) == "odour at the left antenna"


@given(st.lists(st.integers(1, 900), min_size=1, max_size=7), st.integers(0, 2**16))
def test_each_band_holds_the_spikes_of_its_own_population(sizes, seed):
    counts = np.random.default_rng(seed).integers(0, 3, sum(sizes))
    bands = Bands({str(n): size for n, size in enumerate(sizes)}, sum(sizes))
    rows = np.split(np.frombuffer(bands.pack(counts), np.uint8), np.cumsum(bands.rows)[:-1])
    own = np.split(counts, np.cumsum(sizes)[:-1])
    assert [band.sum() for band in rows] == [population.sum() for population in own]


def test_a_raster_that_the_names_do_not_fit_is_not_misnamed():
    assert Bands({"a": 3, "b": 5}, 3).populations == {"a": 3}
    assert Bands({"a": 3, "b": 5}, 7).populations == {"All neurons": 7}


def test_the_air_that_is_drawn_flows_as_the_cricket_feels_it(runs):
    story, felt = story_of(runs("escape")), read_bag(runs("escape") / "bag")["/cerci/left"]
    step = round(200 * story["opens_s"])
    change = [np.diff(felt[f"vector.{axis}"][[step - 10, step]])[0] for axis in "xy"]
    tails, heads = np.reshape(value_at(layer(story, "air"), story["opens_s"]), (-1, 2, 3)).swapaxes(
        0, 1
    )
    nearest = np.linalg.norm(tails - (-0.009, 0.003, 0), axis=1).argmin()  # to that cercus
    arrow = (heads - tails)[nearest, :2]
    assert arrow @ change / np.linalg.norm(arrow) / np.linalg.norm(change) > 0.8


def test_the_gaze_points_at_the_prey_and_the_prey_is_near_the_middle_of_the_view(runs):
    story = story_of(runs("pursuit"))
    time_s = 0.6 * story["duration_s"]
    place, ahead, left = np.reshape(value_at(story["robot"], time_s), (3, 3))
    gaze = np.array(value_at(layer(story, "gaze"), time_s)[3:]) @ [
        ahead,
        left,
        np.cross(ahead, left),
    ]
    sight = value_at(layer(story, "prey"), time_s)[:3] - place
    cosine = gaze @ sight / np.linalg.norm(gaze) / np.linalg.norm(sight)
    assert cosine > max(0.97, ahead @ sight / np.linalg.norm(sight))
    assert np.hypot(*value_at(story["eye"], time_s)) < 0.3


def test_an_attacker_is_not_drawn_before_it_comes(runs):
    cart = layer(story_of(runs("room_escape")), "cart")
    assert not value_at(cart, 9.9)  # predator.wait_s is 10
    assert value_at(cart, 10.1)


def test_a_playback_slows_down_for_a_strike(runs):
    story = story_of(runs("escape"))
    near = abs(np.array(story["pace_s"]) - story["opens_s"]) < 0.05 * story["duration_s"]
    assert near.mean() > 0.3


@pytest.mark.parametrize("run", RELEASED, ids=lambda run: run.name)
def test_a_released_bag_is_drawn_with_its_bodies_and_spikes(run):
    story = story_of(run)
    assert story["robot"]["patches"]
    assert story["layers"]
    assert story["circuits"][0]["spikes"]["populations"]


def test_a_bag_whose_model_file_is_gone_is_still_reported(instar):
    shutil.copy(model.SHIPPED, instar.folder / "m.npz")
    instar.run("run", "wall_following", "--direct", "--duration=1", "--model=m.npz", "--out=a")
    (instar.folder / "m.npz").unlink()
    (said,) = instar.json("report", "a")["assumptions"]
    assert "m.npz" in said


def test_a_command_is_put_in_words():
    assert in_words(Twist()) == "stand still"
    assert in_words(Twist.planar(-0.2, np.pi / 2)) == "back at 0.2 m/s, turn left at 90°/s"


def test_a_long_series_is_thinned_evenly():
    series = Series(most=100)
    for time_ns in range(0, 10**9, 10**4):
        if series.due(time_ns):
            series.add(time_ns, None)
    gaps = np.diff(series.times_ns)
    assert 40 <= len(series.values) <= 100
    assert max(gaps) < 3 * min(gaps)
