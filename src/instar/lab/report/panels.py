"""What a report shows beside the world: the senses, the circuits, the decision and the commands."""

import math
from base64 import b64encode
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from instar.control.control_step import is_an_answer
from instar.core import topics
from instar.core.arrays import Complexes, Floats
from instar.core.drawing import Labels
from instar.core.palette import shades
from instar.core.signals import Imu, Joints, Odour, Twist, Vector
from instar.core.topics import Topic
from instar.core.vectors import angles_of
from instar.lab.report.playback import Playback
from instar.lab.report.series import Series, Timed, changes, rounded

_MOST_LINES = 6
_LARGEST = 1e15  # JSON has integers that no float can hold
_COMMANDS: dict[Topic[Any], str] = {
    topics.CMD_VEL: "Sent to the robot",
    topics.CMD_VEL_SAFE: "Passed by the safety node",
    topics.HEAD_TARGET: "Sent to the head (rad)",
    topics.ALARM: "Alarm, towards the threat",
}
_SENSES: dict[Topic[Any], str] = {
    topics.ODOUR: "Odour",
    topics.WIND: "Wind past the body (m/s)",
    topics.CERCUS_LEFT: "Air at the left sensor (m/s)",
    topics.CERCUS_RIGHT: "Air at the right sensor (m/s)",
    topics.EYE: "Direction of the prey",
    topics.JOINT_STATES: "Joint angles (rad)",
    topics.IMU: "Gyroscope (rad/s)",
}


def senses(playback: Playback) -> list[Timed]:
    """A plot of each sensor. One that instar does not know has its topic for a title."""
    plots = [
        _plot(playback, _SENSES.get(topic, topic.name), series)
        for topic, series in playback.series.items()
        if topic not in _COMMANDS and topic.kind in (Vector, Imu, Joints, Odour, Twist)
    ]
    if scans := playback.series.get(topics.SCAN):
        plots.insert(0, _lines("Nearest lidar return (m)", playback.timed(scans, _nearest)))
    return [plot for plot in plots if plot["names"]]


def commands(playback: Playback) -> list[Timed]:
    found = (topic for topic in _COMMANDS if topic in playback.series)
    return [_plot(playback, _COMMANDS[topic], playback.series[topic]) for topic in found]


def progress(playback: Playback) -> list[Timed]:
    """The plots of the job's values that the behaviour asks for, if the bag has those values."""
    plots = (
        _lines(title, playback.timed(playback.progress, partial(_figures, keys)))
        for title, keys in playback.drawing.progress.items()
    )
    return [plot for plot in plots if plot["names"]]


def eye(playback: Playback) -> Timed | None:
    """Where the prey is in the view, to the right and upwards, as shares of half its width."""
    half_view_deg, sightings = playback.drawing.half_view_deg, playback.series.get(topics.EYE)
    if not (half_view_deg and sightings):
        return None

    def in_view(seen: Vector) -> list[float]:
        angles_deg = np.degrees(angles_of((seen.x, -seen.y, seen.z)))
        return [] if seen == Vector() else rounded(angles_deg / half_view_deg, 3)

    return changes(playback.timed(sightings, in_view)) | {"half_view_deg": half_view_deg}


def circuits(playback: Playback) -> list[dict[str, Any]]:
    described = (_circuit(playback, name, labels) for name, labels in playback.labels.items())
    return [circuit for circuit in described if circuit["spikes"] or circuit["plots"]]


def decisions(playback: Playback) -> list[Timed]:
    """What each circuit answers, and what the robot is told, in words."""
    lines = []
    for name, labels in playback.labels.items():
        request, response, _ = topics.channel(name)
        requests, responses = playback.series.get(request), playback.series.get(response)
        if labels.meaning and requests and responses:
            pairs = zip(map(requests.at, responses.times_ns), responses.values, strict=True)
            said = [
                labels.meaning(asked, answer)
                if is_an_answer(answer, len(labels.outputs))
                else "no answer"
                for asked, answer in pairs
            ]
            timed = {"t": list(map(playback.seconds, responses.times_ns)), "v": said}
            lines.append(changes(timed) | {"title": labels.title})
    if sent := playback.commands:
        lines.append(changes(playback.timed(sent, in_words)) | {"title": "Command"})
    return lines


def control(playback: Playback) -> Timed | None:
    """Each change of the part in control or of its reason, with the part's colour."""
    if not playback.turns:
        return None
    times_ns, turns = zip(*playback.turns, strict=True)
    parts = [turn.part.replace("_", " ") or "nothing" for turn in turns]
    colours = shades(parts)
    return {
        "title": "In control" if playback.arbitrated else "State",
        "t": list(map(playback.seconds, times_ns)),
        "v": [
            ", ".join(filter(None, (part if playback.arbitrated else "", turn.reason)))
            for part, turn in zip(parts, turns, strict=True)
        ],
        "colours": [colours[part] for part in parts],
        "legend": colours,
    }


def safety(playback: Playback) -> Timed | None:
    """What the safety node says, and whether that is a stop."""
    if not playback.safety:
        return None
    return {
        "t": [playback.seconds(time_ns) for time_ns, _ in playback.safety],
        "v": [[health.message, not health.ok] for _, health in playback.safety],
    }


def in_words(command: Twist) -> str:
    if not math.isfinite(sum(command.linear + command.angular)):
        return "not a finite command"
    (forward, left, up), (_, pitch, turn) = command.linear, command.angular
    rates = (
        (round(forward, 2), "forward", "back", " m/s"),
        (round(left, 2), "left", "right", " m/s"),
        (round(up, 2), "up", "down", " m/s"),
        (round(math.degrees(turn), 0), "turn left", "turn right", "°/s"),
        (round(math.degrees(pitch), 0), "nose down", "nose up", "°/s"),
    )
    moves = (
        f"{plus if r > 0 else minus} at {abs(r):g}{unit}" for r, plus, minus, unit in rates if r
    )
    return ", ".join(moves) or "stand still"


def _circuit(playback: Playback, name: str, labels: Labels) -> dict[str, Any]:
    request, response, spikes = topics.channel(name)
    ends = (("Input", request, labels.inputs), ("Output", response, labels.outputs))
    plots = [
        _lines(title, playback.timed(series, partial(_by_name, names)))
        for title, topic, names in ends
        if names and (series := playback.series.get(topic))
    ]
    raster = None
    if packed := playback.series.get(spikes):
        bands = playback.bands[spikes]
        raster = playback.timed(packed, lambda rows: b64encode(rows).decode())
        raster["populations"] = list(
            zip(bands.populations, bands.populations.values(), bands.rows, strict=True)
        )
    unnamed = name and labels.title == Labels.title
    return {"title": name if unnamed else labels.title, "plots": plots, "spikes": raster}


def _by_name(names: Sequence[str], values: Floats) -> dict[str, float]:
    return dict(zip(names, values.tolist(), strict=False))


def _figures(keys: Sequence[str], values: dict[str, Any]) -> dict[str, float]:
    """A key's unit is left to the plot's title."""
    return {
        key.removesuffix("_m"): value
        for key in keys
        if isinstance(value := values.get(key), float | int) and abs(value) < _LARGEST
    }


def _nearest(points_m: Complexes) -> dict[str, float]:
    """From the robot's centre, within 45 degrees of each direction."""
    quarters = np.round(np.angle(points_m) / (math.pi / 2))
    return {
        name: abs(points_m[quarters == quarter]).min(initial=math.inf)
        for name, quarter in (("ahead", 0), ("left", 1), ("right", -1))
    }


def _plot(playback: Playback, title: str, series: Series) -> Timed:
    return _lines(title, playback.timed(series, _numbers))


def _numbers(signal: Twist | Vector | Imu | Joints | Odour) -> dict[str, float]:
    match signal:
        case Twist():
            axes = ("forward (m/s)", "left (m/s)", "up (m/s)", "pitch (rad/s)", "turn (rad/s)")
            return dict(zip(axes, (*signal.linear, *signal.angular[1:]), strict=True))
        case Vector():
            return {"ahead": signal.x, "left": signal.y, "up": signal.z}
        case Imu():
            return dict(zip(("roll", "pitch", "turn"), signal.angular_rad_s, strict=True))
        case Joints():
            return dict(zip(signal.names, signal.positions_rad, strict=False))
    names = tuple(f"{'left' if y_m > 0 else 'right'} antenna" for y_m in signal.places_m[:, 1])
    if not len(names) == len(set(names)) == 2:
        names = tuple(f"antenna {n + 1}" for n in range(len(names)))
    return dict(zip(names, signal.concentrations.tolist(), strict=True))


def _lines(title: str, rows: Timed) -> Timed:
    """A plot of the first number in each row, and of the others that are not always zero."""
    names = list(dict.fromkeys(name for row in rows["v"] for name in row))
    names = [n for i, n in enumerate(names) if not i or any(row.get(n) for row in rows["v"])]
    names = names[:_MOST_LINES]
    values = [[_short(row.get(name, math.nan)) for name in names] for row in rows["v"]]
    return {"title": title, "names": names, "t": rows["t"], "v": values}


def _short(value: float) -> float | None:
    return float(f"{value:.3g}") if math.isfinite(value) else None
