"""The world as layers, which the page and the pictures both paint, the lowest first.

A layer is a `Look`, a size and a `Timed` list of numbers. For a body these are nine each: its
place, and the unit vectors ahead and to its left. For any other style they are x, y and z of each
point.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from instar.core import topics
from instar.core.arrays import Complexes, Floats
from instar.core.drawing import Look
from instar.core.geometry import Pose, frame_of
from instar.core.palette import GREY, SKY, hexadecimal
from instar.core.signals import Marker, Odometry
from instar.core.topics import Signals
from instar.core.vectors import angles_of, looking
from instar.lab.report.playback import Playback
from instar.lab.report.series import Series, Timed, changes, rounded
from instar.sim import styles

Layer = dict[str, Any]
Sightings = list[tuple[float, Sequence[Marker]]]

# For the legend: a few points that show each style.
SWATCHES = {
    "dots": [[-0.4, 0.15, 0], [0, -0.15, 0], [0.4, 0.1, 0]],
    "lines": [[-1, 0, 0], [1, 0, 0]],
    "arrows": [[-1, 0, 0], [1, 0, 0]],
    "fan": [[-1, 0, 0], [1, 0.5, 0], [1, 0, 0], [1, -0.5, 0]],
    "body": [[0, 0, 0], [1, 0, 0], [0, 1, 0]],
}
_MOST_OVERLAYS = 1200
_MOST_NUMBERS = 300_000  # in one layer of markers: about 2 MB of the page
_MOST_SEEN, _SEEN_CELL_M = 6000, 0.04
_FAN = Look("lidar beams", "fan", SKY, width_px=1, opacity=0.4, on_robot=True)
_SEEN = Look("every scan, laid along the path", "dots", GREY)
_ROUTE = Look("route as the robot believes it", "lines", SKY, width_px=3.5)
_TOGETHER_NS = 5_000_000
_STILL = {"t": [0.0], "v": [[0, 0, 0, 1, 0, 0, 0, 1, 0]]}


def robot_layer(playback: Playback) -> Layer:
    robot, poses = playback.robot, playback.poses
    look = playback.drawing.robot or styles.usual_body(robot)
    return as_layer(look, 2 * robot.radius_m, playback.timed(poses, _pose) if poses else _STILL)


def world_layers(playback: Playback) -> list[Layer]:
    """All but the robot and its path."""
    recorded = _recorded(playback)
    layers = _marked(playback, recorded) | _marked(playback, _overlaid(playback))
    order = dict.fromkeys([*playback.drawing.markers, *layers])
    return [
        *([] if any(markers for _, markers in recorded) else _seen(playback)),
        *_scans(playback),
        *(layers[name] for name in order if name in layers),
        *_declared(playback),
        *_route(playback),
        *_place_on_the_route(playback),
    ]


def as_layer(look: Look, size_m: float, timed: Timed) -> Layer:
    patches = [
        [patch.colour, patch.filled, rounded(np.array(patch.points, complex).view(float), 3)]
        for patch in look.patches
    ]
    return vars(look) | {"patches": patches, "size_m": size_m} | timed


def _pose(odometry: Odometry) -> list[float]:
    return rounded(odometry.position_m) + rounded(frame_of(odometry.orientation).T[:2], 3)


def _on_the_floor(places_m: Complexes) -> list[float]:
    return rounded(np.c_[places_m.real, places_m.imag, np.zeros(len(places_m))], 2)


def _recorded(playback: Playback) -> Sightings:
    if not (scenes := playback.series.get(topics.MARKERS)):
        return []
    timed = playback.timed(scenes, lambda scene: scene.markers)
    return list(zip(timed["t"], timed["v"], strict=True))


def _overlaid(playback: Playback) -> Sightings:
    overlay, pace = playback.drawing.overlay, playback.poses or playback.series.get(topics.EYE)
    if not (overlay and pace):
        return []
    sightings: Sightings = []
    for time_ns in pace.times_ns[:: math.ceil(len(pace.times_ns) / _MOST_OVERLAYS)]:
        latest = Signals({topic: series.at(time_ns) for topic, series in playback.series.items()})
        latest.pop(topics.SCAN, None)  # only its points are kept
        markers = list(overlay((time_ns - playback.first_ns) / 1e9, latest))
        sightings.append((playback.seconds(time_ns), markers))
    return sightings


def _marked(playback: Playback, sightings: Sightings) -> dict[str, Layer]:
    """A layer for each name. Lines that are sent only at first, as walls are, stay."""
    digits = 3 if playback.robot.radius_m >= 0.1 else 4
    named: dict[str, dict[int, Marker]] = {}
    for index, (_, markers) in enumerate(sightings):
        for marker in markers:
            if len(marker.points_m):
                named.setdefault(marker.name, {})[index] = marker
    layers = {}
    for name, seen in named.items():
        first = next(iter(seen.values()))
        look = playback.drawing.markers.get(name) or _plain(seen.values())
        stays = first.shape == "lines" and list(seen) == [0]
        times_s = [time_s for time_s, _ in sightings[: 1 if stays else None]]
        points = [seen[i].points_m if i in seen else np.zeros((0, 3)) for i in range(len(times_s))]
        if look.style == "body":
            points = _facing(points)
        coarse = look.style == "dots" and first.size_m > 0.1
        values = [rounded(places_m, 2 if coarse else digits) for places_m in points]
        if look.style == "body" and times_s[0] > 0:  # it was not there at first
            times_s, values = [0.0, *times_s], [[], *values]
        layers[name] = as_layer(look, first.size_m, _thinned(changes({"t": times_s, "v": values})))
    return layers


def _thinned(timed: Timed) -> Timed:
    """Fewer frames of a layer with many points. It still vanishes when it did."""
    every = math.ceil(sum(map(len, timed["v"])) / _MOST_NUMBERS) or 1
    kept = [i for i, numbers in enumerate(timed["v"]) if i % every == 0 or not numbers]
    return {key: [timed[key][i] for i in kept] for key in "tv"}


def _plain(markers: Iterable[Marker]) -> Look:
    first, *later = markers
    label, colour = first.name.replace("_", " "), hexadecimal(first.colour)
    if first.shape == "lines":
        return Look(label, "lines", colour)
    if any(len(marker.points_m) > 1 for marker in (first, *later)):
        return Look(label, "dots", colour, opacity=0.3)
    return styles.ball(label, colour)


def _facing(frames: list[Floats]) -> list[Floats]:
    """Each body faces the way that it goes next, or else the way that it last went."""
    axes, posed = np.eye(2, 3).ravel(), []
    for now_m, next_m in zip(frames, [*frames[1:], frames[-1]], strict=True):
        if len(now_m) == len(next_m) == 1 and (now_m != next_m).any():
            axes = np.ravel(looking(*angles_of((next_m - now_m)[0]))[:2])
        posed.append(np.c_[now_m, np.tile(axes, (len(now_m), 1))])
    return posed


def _scans(playback: Playback) -> list[Layer]:
    if not (scans := playback.series.get(topics.SCAN)):
        return []
    lidar_m = complex(playback.robot.lidar.x_m, playback.robot.lidar.y_m)
    fans = playback.timed(scans, lambda points_m: _on_the_floor(np.r_[lidar_m, points_m]))
    return [as_layer(_FAN, 0.0, fans)]


def _seen(playback: Playback) -> list[Layer]:
    """For want of a map. A wrong mount or bad odometry smears the walls."""
    scans, poses = playback.series.get(topics.SCAN), playback.poses
    if not (scans and poses):
        return []
    placed = zip(map(poses.at, scans.times_ns), scans.values, strict=True)
    points_m = np.concatenate([Pose.of(odometry).places(scan) for odometry, scan in placed])
    cells, counts = np.unique((points_m / _SEEN_CELL_M).round(), return_counts=True)
    places_m = cells[counts.argsort()[-_MOST_SEEN:]] * _SEEN_CELL_M
    layer = as_layer(_SEEN, _SEEN_CELL_M, {"t": [0.0], "v": [_on_the_floor(places_m)]})
    return [layer | {"framed_from": len(places_m) // 2}]  # those that were seen most often


def _declared(playback: Playback) -> list[Layer]:
    if not (leaks := playback.series.get(topics.LEAK)):
        return []
    odom = _odom_frames(playback).at(playback.last_ns)
    said = playback.timed(leaks, lambda leak: _standing(odom, complex(leak.x, leak.y)))
    look = styles.cross("where the robot says the leak is")
    return [as_layer(look, 0.3, _absent_at_first(changes(said)))]


def _route(playback: Playback) -> list[Layer]:
    if not (ways := playback.series.get(topics.ROUTE_PATH)):
        return []
    frames, timed = _odom_frames(playback), playback.timed(ways, lambda way: way.places_m)
    timed["v"] = [
        _laid(frames.at(time_ns), np.repeat(places_m, 2)[1:-1])
        for time_ns, places_m in zip(ways.times_ns, timed["v"], strict=True)
    ]
    return [as_layer(_ROUTE, 0.0, _absent_at_first(_thinned(timed)))]


def _place_on_the_route(playback: Playback) -> list[Layer]:
    """A layer for each level of confidence that the robot had."""
    if not (scenes := playback.series.get(topics.ROUTE_PLACE)):
        return []
    frames, times_s = _odom_frames(playback), list(map(playback.seconds, scenes.times_ns))
    places = [
        {
            hexadecimal(ball.colour): _standing(frames.at(time_ns), complex(x_m, y_m))
            for ball in scene.markers
            for x_m, y_m, _ in ball.points_m[:1]
        }
        for time_ns, scene in zip(scenes.times_ns, scenes.values, strict=True)
    ]
    return [
        as_layer(
            styles.ring(f"its place, {word}", colour),
            2.4 * playback.robot.radius_m,
            _absent_at_first(changes({"t": times_s, "v": [at.get(colour, []) for at in places]})),
        )
        for colour, (_, word) in styles.CONFIDENCES.items()
        if any(colour in at for at in places)
    ]


def _odom_frames(playback: Playback) -> Series:
    """The pose of `odom` in the picture. With a true path, that is in the map's frame."""
    truth, odometry = map(playback.series.get, (topics.GROUND_TRUTH, topics.ODOM))
    frames = Series(len(odometry.values) if odometry else 1)
    if not (truth and odometry):
        frames.add(0, Pose())
        return frames
    # The two are heard and thinned apart, so only some of their poses are of the same moment.
    true_ns, own_ns = np.array(truth.times_ns), np.array(odometry.times_ns)
    nearest = np.searchsorted(true_ns[:-1] + np.diff(true_ns) // 2, own_ns)
    gaps_ns = abs(true_ns[nearest] - own_ns)
    for i in np.flatnonzero(gaps_ns <= gaps_ns.min() + _TOGETHER_NS):
        own, true = Pose.of(odometry.values[i]), Pose.of(truth.values[nearest[i]])
        frames.add(odometry.times_ns[i], true.then(Pose().since(own)))
    return frames


def _laid(odom: Pose, places_m: Complexes) -> list[float]:
    with np.errstate(all="ignore"):  # any node can send any number
        return _on_the_floor(odom.places(places_m))


def _standing(odom: Pose, place_m: complex) -> list[float]:
    """A body's numbers, at a place in that frame."""
    return [*_laid(odom, np.array([place_m])), 1, 0, 0, 0, 1, 0]


def _absent_at_first(timed: Timed) -> Timed:
    return {"t": [0.0, *timed["t"]], "v": [[], *timed["v"]]}
