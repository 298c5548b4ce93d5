"""What a report plays back: a bag of any length, thinned as it is read."""

import math
from base64 import b64encode
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from instar import behaviours
from instar.behaviours import scenarios
from instar.core import topics
from instar.core.arrays import Bools
from instar.core.errors import InputError
from instar.core.frames import frame_of
from instar.core.geometry import Pose
from instar.core.robot import Lidar, Robot
from instar.core.signals import (
    Control,
    Health,
    Imu,
    Joints,
    Odometry,
    Odour,
    Point,
    Scan,
    Scene,
    Twist,
    Vector,
)
from instar.core.topics import Topic, Topics
from instar.files.bags.feed import Feed
from instar.files.bags.reading import Bag
from instar.files.bags.source import Source
from instar.files.run_folder import LAST_WORDS
from instar.senses import scans
from instar.sim.drawing import shades

_MOST_FRAMES = 2400
_MOST_POINTS = 20_000  # of the path
_MOST_EVENTS = 300
_MOST_BEAMS, _MOST_NEURONS = 120, 256
_MOST_SEEN, _SEEN_CELL_M = 6000, 0.04
_EXPECTED: dict[Topic[Any], str] = {
    topics.ODOM: "path",
    topics.SCAN: "scan",
    topics.CMD_VEL: "commands",
}
_AT_START = ("running", "ready", "checked")
_SHOWN = (
    *(topics.GROUND_TRUTH, topics.ODOM, topics.MARKERS, topics.SPIKES, topics.DIAGNOSTICS),
    *(
        topics.CMD_VEL,
        topics.CMD_VEL_SAFE,
        topics.HEAD_TARGET,
        topics.ALARM,
        topics.SCAN,
        topics.ODOUR,
        topics.WIND,
    ),
    *(topics.CERCUS_LEFT, topics.CERCUS_RIGHT, topics.EYE, topics.JOINT_STATES, topics.IMU),
    *(topics.SETTING_CHANGES, topics.ARBITER, topics.ROUTE, topics.LEAK),
)


class Series:
    """Values at rising times. When it is full, it keeps half as many a second."""

    def __init__(self, most: int = _MOST_FRAMES) -> None:
        self._most, self._gap_ns = most, 1
        self.times_ns: list[int] = []
        self.values: list[Any] = []

    def due(self, time_ns: int) -> bool:
        return not self.times_ns or time_ns - self.times_ns[-1] >= self._gap_ns

    def add(self, time_ns: int, value: Any) -> None:
        self.times_ns.append(time_ns)
        self.values.append(value)
        if len(self.values) > self._most:
            self.times_ns, self.values = self.times_ns[::2], self.values[::2]
            self._gap_ns = int(0.9 * (time_ns - self.times_ns[0]) / len(self.values))


@dataclass
class Playback:
    radius_m: float
    first_ns: int = 2**63
    last_ns: int = 0
    series: dict[Topic[Any], Series] = field(default_factory=dict)
    events: list[tuple[int, Health]] = field(default_factory=list)
    more_events: int = 0
    states: dict[str, Health] = field(default_factory=dict)
    last_words: dict[str, Health] = field(default_factory=dict)
    turns: list[tuple[int, Control]] = field(default_factory=list)
    declared_m: list[float] | None = None  # the leak, in the frame of the path
    seen_m: list[float] = field(default_factory=list)  # x and y of each point, for want of a map

    @property
    def duration_s(self) -> float:
        return max(self.last_ns - self.first_ns, 0) / 1e9

    def seconds(self, time_ns: int) -> float:
        return round((time_ns - self.first_ns) / 1e9, 4)

    def as_json(self) -> dict[str, Any]:
        timed = {
            topic: {"t": [self.seconds(t) for t in series.times_ns], "v": series.values}
            for topic, series in self.series.items()
            if series.values
        }
        scene, fixtures = _apart(timed.get(topics.MARKERS))
        pose = timed.get(topics.GROUND_TRUTH) or timed.get(topics.ODOM)
        plotted = {t: s for t, s in timed.items() if isinstance(s["v"][0], dict) and s["v"][0]}
        return {
            "duration": self.duration_s,
            "radius": self.radius_m,
            "pose": pose,
            "scan": timed.get(topics.SCAN),
            "scene": scene,
            "fixtures": fixtures,
            "seen": self.seen_m,
            "control": self._control(),
            "declared": self.declared_m,
            "spikes": [{"name": _circuit(t)} | s for t, s in timed.items() if t.kind is np.ndarray],
            "plots": [{"name": topic.name} | series for topic, series in plotted.items()],
            "alarms": [self.seconds(time_ns) for time_ns, health in self.events if not health.ok],
        }

    def _control(self) -> dict[str, Any] | None:
        """Each change of the part in control or of its reason, with the part's colour."""
        if not self.turns:
            return None
        colours = shades(control.part for _, control in self.turns)
        return {
            "t": [self.seconds(time_ns) for time_ns, _ in self.turns],
            "v": [[c.part or "none", c.reason, colours[c.part]] for _, c in self.turns],
        }


def _circuit(spikes: Topic[Any]) -> str:
    return spikes.name.removeprefix("inference/").removesuffix("spikes").strip("/")


def _apart(scenes: dict[str, Any] | None) -> tuple[dict[str, Any] | None, list[Any]]:
    """The scenes that change, and the lines that only the first one has, which stay."""
    if not scenes:
        return None, []
    first, *later = scenes["v"]
    renewed = {marker[0] for scene in later for marker in scene}
    fixtures = [marker for marker in first if marker[1] == "lines" and marker[0] not in renewed]
    passing = [marker for marker in first if marker not in fixtures]
    return scenes | {"v": [passing, *later]}, fixtures


def read_playback(source: Source, robot: Robot) -> Playback:
    bag, lidar, playback = source.bag, robot.lidar, Playback(robot.radius_m)
    feed = Feed(source, (*_SHOWN, *_own_topics(bag)))
    found = feed.found
    playback.series = {
        t: Series(_MOST_POINTS if t.kind is Odometry else _MOST_FRAMES) for t in found.values()
    }
    poses: dict[Topic[Any], Pose] = {}
    leak: Point | None = None
    for record in bag.records():
        playback.first_ns = min(playback.first_ns, record.time_ns)
        playback.last_ns = max(playback.last_ns, record.time_ns)
        topic = found.get(record.channel.name)
        if topic is None or not playback.series[topic].due(record.time_ns):
            continue
        with suppress(InputError):  # another program's data under one of our names
            signal = reading.signal if (reading := feed.read(record)) else None
            if topic is topics.SETTING_CHANGES and signal:
                _event(playback, record.time_ns, signal)
            elif isinstance(signal, Health):
                _note(playback, record.time_ns, signal)
            elif isinstance(signal, Control):
                _turn(playback, record.time_ns, signal)
            elif topic is topics.LEAK:
                leak = signal
            elif signal is not None:
                if isinstance(signal, Odometry):
                    poses[topic] = Pose.of(signal)
                playback.series[topic].add(record.time_ns, _drawable(signal, lidar))
    if leak:
        playback.declared_m = _on_the_path(leak, poses)
    if not bag.about:
        _say_what_is_not_drawn(source, feed, playback)
        playback.seen_m = _seen(playback.series.get(topics.SCAN), playback.series.get(topics.ODOM))
    return playback


def _say_what_is_not_drawn(source: Source, feed: Feed, playback: Playback) -> None:
    for topic in dict.fromkeys([*_EXPECTED, *(t for t in _SHOWN if t.name in source.renamed)]):
        if topic is topics.ODOM and topics.GROUND_TRUTH in playback.series:
            continue
        if not (topic in playback.series and playback.series[topic].values):
            why = feed.lacks(topic) or f"nothing on '{topic.name}' that could be decoded."
            also = " Nor does /tf move a base_link." * (topic is topics.ODOM and "--set" not in why)
            what = _EXPECTED.get(topic, topic.name)
            source.bag.warn(f"The report shows no {what}: the bag has {why}{also}")


def _seen(scans: Series | None, poses: Series | None) -> list[float]:
    """Every scan's points, laid along the path. A wrong mount or bad odometry smears the walls."""
    if not (scans and scans.values and poses and poses.values):
        return []
    before = (np.searchsorted(poses.times_ns, scans.times_ns, side="right") - 1).clip(0)
    points_m = np.concatenate(
        [
            complex(x, y) + np.array(scan, float).view(complex) * complex(ahead_x, ahead_y)
            for scan, (x, y, _, ahead_x, ahead_y, _) in zip(
                scans.values, np.array(poses.values)[before], strict=True
            )
        ]
    )
    cells, counts = np.unique((points_m / _SEEN_CELL_M).round(), return_counts=True)
    return _rounded((cells[counts.argsort()[-_MOST_SEEN:]] * _SEEN_CELL_M).view(float), digits=2)


def _on_the_path(leak: Point, last: dict[Topic[Any], Pose]) -> list[float]:
    """A simulated path is drawn in the map's frame, which the odometry has drifted from."""
    place = Pose(complex(leak.x, leak.y))
    if topics.GROUND_TRUTH in last and topics.ODOM in last:
        place = place.since(last[topics.ODOM]).since(Pose().since(last[topics.GROUND_TRUTH]))
    return _rounded([place.place_m.real, place.place_m.imag, 0])


def _turn(playback: Playback, time_ns: int, control: Control) -> None:
    if playback.turns and playback.turns[-1][1] == control:
        return
    playback.turns.append((time_ns, control))
    if len(playback.turns) > _MOST_POINTS:  # keep those that lasted longest
        lengths_ns = np.diff([time_ns for time_ns, _ in playback.turns], append=2**62)
        kept = np.sort(lengths_ns.argsort()[_MOST_POINTS // 2 :])
        playback.turns = [playback.turns[index] for index in kept]


def _own_topics(bag: Bag) -> Topics:
    """The sensors and spikes of the bag's behaviour, if it is installed."""
    with suppress(InputError, KeyError):
        settings = scenarios.from_values(bag.about["settings"], bag.path)
        behaviour = behaviours.find(settings.behaviour)
        spikes = (topics.channel(name).spikes for name in behaviour.circuits(settings))
        return (*behaviour.sensors(settings), *spikes)
    return ()


def _note(playback: Playback, time_ns: int, health: Health) -> None:
    if health.message in _AT_START:
        return
    before, playback.states[health.part] = playback.states.get(health.part), health
    if health.message in LAST_WORDS:
        playback.last_words[health.part] = health
    elif health != before and (not health.ok or health.part == "inference"):  # parts repeat it
        _event(playback, time_ns, health)


def _event(playback: Playback, time_ns: int, health: Health) -> None:
    if len(playback.events) < _MOST_EVENTS or health.part == "inference":
        playback.events.append((time_ns, health))
    else:
        playback.more_events += 1


def _drawable(signal: Any, lidar: Lidar) -> Any:
    """Lists for the map, text for the raster, and a dict of numbers for each plot."""
    match signal:
        case Odometry():
            return _rounded([*signal.position_m, *frame_of(signal.orientation)[:, 0]])
        case Scan():
            points = scans.points(signal, lidar)
            points = points[:: math.ceil(len(points) / _MOST_BEAMS) or 1]
            return _rounded(points[abs(points) < 200].view(float), digits=2)
        case Scene():
            return [
                [
                    m.name,
                    m.shape,
                    m.size_m,
                    m.colour,
                    _rounded(m.points_m, 2 if m.size_m > 0.1 else 4),
                ]
                for m in signal.markers
            ]
        case Twist():
            return _named(
                {
                    "forward m/s": signal.linear[0],
                    "up m/s": signal.linear[2],
                    "pitch rad/s": signal.angular[1],
                    "turn rad/s": signal.angular[2],
                }
            )
        case Vector():
            return _named({"x": signal.x, "y": signal.y, "z": signal.z})
        case Imu():
            return _named(
                dict(zip(("x rad/s", "y rad/s", "z rad/s"), signal.angular_rad_s, strict=True))
            )
        case Joints():
            return _named(dict(zip(signal.names[:6], signal.positions_rad, strict=False)))
        case Odour():
            return _named(
                {f"antenna {i}": c for i, c in enumerate(signal.concentrations[:6].tolist())}
            )
    return _raster(signal)


def _raster(raster: Bools) -> str:
    """Spikes of each neuron, or of each group of them, a byte each."""
    counts = np.atleast_2d(raster).sum(axis=0)
    groups = np.arange(0, len(counts), math.ceil(len(counts) / _MOST_NEURONS) or 1)
    summed = np.add.reduceat(counts, groups) if len(groups) else counts
    return b64encode(summed.clip(0, 255).astype(np.uint8).tobytes()).decode()


def _rounded(values: ArrayLike, digits: int = 4) -> list[float]:
    return (
        np.nan_to_num(np.asarray(values, np.float64), posinf=0, neginf=0)
        .round(digits)
        .ravel()
        .tolist()
    )


def _named(values: dict[str, float]) -> dict[str, float | None]:
    return {name: float(f"{v:.4g}") if math.isfinite(v) else None for name, v in values.items()}
