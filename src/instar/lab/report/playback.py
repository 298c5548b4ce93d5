"""What a report plays back: a bag of any length, thinned as it is read."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from instar import behaviours
from instar.backends import own_circuit
from instar.behaviours import scenarios
from instar.control.control_step import plausible
from instar.core import topics
from instar.core.arrays import Complexes
from instar.core.drawing import Drawing, Labels
from instar.core.errors import InputError
from instar.core.robot import Robot
from instar.core.settings import Scenario
from instar.core.signals import CHECKED, READY, RUNNING, Control, Health, Odometry, Scan, Twist
from instar.core.topics import Topic, Topics
from instar.files.summary import FINAL_STATUSES
from instar.importers.bags.signal_reader import Feed
from instar.importers.bags.source import Source
from instar.lab.report.series import Bands, Series, Timed
from instar.lab.start_circuits import is_replaced
from instar.senses import scans

_MOST_FRAMES = 2400
_MOST_POINTS = 10_000  # of the path
_MOST_EVENTS = 300
_MOST_BEAMS, _FARTHEST_M = 120, 200.0
_LARGEST_POSE = 1e12
_EXPECTED: dict[Topic[Any], str] = {
    topics.ODOM: "path",
    topics.SCAN: "scan",
    topics.CMD_VEL: "commands",
}
_AT_START = (RUNNING, READY, CHECKED)
_SHOWN = (
    *(topics.GROUND_TRUTH, topics.ODOM, topics.MARKERS, topics.SPIKES, topics.DIAGNOSTICS),
    *(topics.SCAN, topics.ODOUR, topics.WIND, topics.CERCUS_LEFT, topics.CERCUS_RIGHT),
    *(topics.EYE, topics.JOINT_STATES, topics.IMU),
    *(topics.CMD_VEL, topics.CMD_VEL_SAFE, topics.HEAD_TARGET, topics.ALARM),
    *(topics.SETTING_CHANGES, topics.ARBITER, topics.ROUTE, topics.LEAK, topics.JOB),
)


@dataclass
class Playback:
    """`series` has signals as they are, but a scan as its points and a raster as its bands."""

    robot: Robot
    drawing: Drawing = field(default_factory=Drawing)
    labels: dict[str, Labels] = field(default_factory=lambda: {"": Labels()})  # by circuit
    first_ns: int = 2**63
    last_ns: int = 0
    series: dict[Topic[Any], Series] = field(default_factory=dict)
    bands: dict[Topic[Any], Bands] = field(default_factory=dict)
    events: list[tuple[int, Health]] = field(default_factory=list)
    more_events: int = 0
    states: dict[str, Health] = field(default_factory=dict)
    final_reports: dict[str, Health] = field(default_factory=dict)
    turns: list[tuple[int, Control]] = field(default_factory=list)
    arbitrated: bool = False  # whether those are parts in control, and not states of one
    safety: list[tuple[int, Health]] = field(default_factory=list)
    progress: Series = field(default_factory=lambda: Series(_MOST_FRAMES))  # the job's values

    @property
    def duration_s(self) -> float:
        return max(self.last_ns - self.first_ns, 0) / 1e9

    @property
    def poses(self) -> Series | None:
        """The true path if the bag has it, and otherwise the odometry's."""
        return self.series.get(topics.GROUND_TRUTH) or self.series.get(topics.ODOM)

    @property
    def commands(self) -> Series | None:
        """Those that the robot got, or would have got had it been armed."""
        return self.series.get(topics.CMD_VEL) or self.series.get(topics.CMD_VEL_SAFE)

    def seconds(self, time_ns: int) -> float:
        return round((time_ns - self.first_ns) / 1e9, 4)

    def timed(self, series: Series, convert: Callable[[Any], Any]) -> Timed:
        return {
            "t": list(map(self.seconds, series.times_ns)),
            "v": list(map(convert, series.values)),
        }


def read_playback(source: Source, robot: Robot) -> Playback:
    playback = Playback(robot)
    feed = Feed(source, (*_SHOWN, *_describe(source, playback)))
    found = feed.found
    kept = {t: Series(_MOST_POINTS if t.kind is Odometry else _MOST_FRAMES) for t in found.values()}
    for record in source.bag.records():
        time_ns, topic = record.time_ns, found.get(record.channel.name)
        playback.first_ns = min(playback.first_ns, time_ns)
        playback.last_ns = max(playback.last_ns, time_ns)
        if topic is None or not kept[topic].due(time_ns):
            continue
        with suppress(InputError):  # another program's data under one of our names
            signal = reading.signal if (reading := feed.read(record)) else None
            if topic is topics.SETTING_CHANGES and signal:
                _event(playback, time_ns, signal)
            elif topic is topics.JOB and signal:
                _note_job(playback, time_ns, signal)
            elif isinstance(signal, Health):
                _note(playback, time_ns, signal)
            elif isinstance(signal, Control):
                _change(playback.turns, time_ns, signal)
                playback.arbitrated |= topic is topics.ARBITER
            elif isinstance(signal, Twist) and topic is topics.CMD_VEL and not source.simulated:
                kept[topic].add(time_ns, robot.in_own_signs(signal))
            elif signal is not None and not _is_nowhere(signal):
                kept[topic].add(time_ns, _smaller(playback, topic, signal))
    playback.series = {topic: series for topic, series in kept.items() if series.values}
    if source.bag.about.get("part"):
        source.bag.assume("The bag had a limit to its size, and its oldest part was dropped.")
    if not source.bag.about:
        _say_what_is_not_drawn(source, feed, playback)
    return playback


def _describe(source: Source, playback: Playback) -> Topics:
    """Ask the bag's behaviour, if it is installed, for its drawing. Gives its own topics."""
    try:
        settings = scenarios.from_values(source.bag.about["settings"], source.bag.path)
    except (InputError, KeyError):
        return ()
    behaviour = behaviours.find(settings.behaviour)
    playback.drawing, own = behaviour.drawing(settings), list(behaviour.sensors(settings))
    for name in behaviour.circuits(settings):
        playback.labels[name] = _labels(source, settings, name)
        own += topics.channel(name)
    return (*own, *topics.FOR_VIEWERS)  # in another program's bag, these could have any frame


def _labels(source: Source, settings: Scenario, name: str) -> Labels:
    own = settings.circuit if is_replaced(settings, name) else None
    try:
        labels = behaviours.find(settings.behaviour).labels(settings, name)
        if own:
            labels = replace(labels, populations=own_circuit.populations(own, settings.nir))
    except InputError as error:  # its file is on another computer
        source.bag.assume(f"The circuit's neurons are not named: {error}")
        labels = Labels()
    return replace(labels, title=settings.controller_name) if own else labels


def _smaller(playback: Playback, topic: Topic[Any], signal: Any) -> Any:
    if isinstance(signal, Scan):
        points_m = _nearest_of_neighbours(scans.points(signal, playback.robot.lidar))
        return points_m[abs(points_m) < _FARTHEST_M]
    for name, labels in playback.labels.items():
        if topic is topics.channel(name).spikes:
            counts = np.atleast_2d(signal).sum(axis=0)
            if topic not in playback.bands:
                playback.bands[topic] = Bands(labels.populations, len(counts))
            return playback.bands[topic].pack(counts)
    return plausible(topic, signal)


def _nearest_of_neighbours(points_m: Complexes) -> Complexes:
    """Fewer points, among which a thin obstacle still shows."""
    size = math.ceil(len(points_m) / _MOST_BEAMS) or 1
    groups_m = np.r_[abs(points_m), np.full(-len(points_m) % size, np.inf)].reshape(-1, size)
    return points_m[size * np.arange(len(groups_m)) + groups_m.argmin(axis=1)]


def _is_nowhere(signal: Any) -> bool:
    pose = (*signal.position_m, *signal.orientation) if isinstance(signal, Odometry) else ()
    return not sum(map(abs, pose)) < _LARGEST_POSE


def _say_what_is_not_drawn(source: Source, feed: Feed, playback: Playback) -> None:
    for topic in dict.fromkeys([*_EXPECTED, *(t for t in _SHOWN if t.name in source.renamed)]):
        if topic in playback.series or (topic is topics.ODOM and playback.poses):
            continue
        why = feed.lacks(topic) or f"nothing on '{topic.name}' that could be decoded."
        if topic is topics.ODOM and not source.matcher.could_choose(topic):
            why += " Nor does /tf move a base_link."
        source.bag.warn(
            f"The report shows no {_EXPECTED.get(topic, topic.name)}: the bag has {why}"
        )


def _change(states: list[tuple[int, Any]], time_ns: int, state: Any) -> None:
    """Add a state if it is new. Of too many, those that lasted longest are kept."""
    if states and states[-1][1] == state:
        return
    states.append((time_ns, state))
    if len(states) > _MOST_POINTS:
        lengths_ns = np.diff([time_ns for time_ns, _ in states], append=2**62)
        states[:] = [states[i] for i in np.sort(lengths_ns.argsort()[_MOST_POINTS // 2 :])]


def _note(playback: Playback, time_ns: int, health: Health) -> None:
    if health.message in _AT_START or health.part == "job":  # which has a topic of its own
        return
    before, playback.states[health.part] = playback.states.get(health.part), health
    if health.message in FINAL_STATUSES:
        if _can_be_summarised(health):
            playback.final_reports[health.part] = health
        return
    if health.part == "safety":
        _change(playback.safety, time_ns, health)
    if health != before and (not health.ok or health.part == "inference"):  # parts repeat it
        _event(playback, time_ns, health)


def _note_job(playback: Playback, time_ns: int, status: Health) -> None:
    """Its values, and each change of state but the start and end that job 0 shares with its run."""
    if playback.progress.due(time_ns):
        playback.progress.add(time_ns, status.values)
    number = status.values.get("number")
    event = Health(
        f"job {number}" if number else "job", status.ok, f"{status.part}: {status.message}"
    )
    before, playback.states["job"] = playback.states.get("job"), event
    if event != before and (number or status.part in ("blocked", "succeeded", "failed")):
        _event(playback, time_ns, event)


def _can_be_summarised(final_report: Health) -> bool:
    """Any node can send a status under the name of one of ours."""
    match final_report.part, final_report.values:
        case "world", values:
            kinds = {"outcome": str, "sim_time_s": float, "wall_time_s": float, "metrics": dict}
            return all(isinstance(values.get(key), kind) for key, kind in kinds.items())
        case "safety", {"driven_s": driven_s} as values:
            return isinstance(driven_s, float | int) and "armed" in values
        case "controller", {"job": job, "jobs": counts}:
            whole = isinstance(job, dict) and {"state", "reason", "number"} <= job.keys()
            return whole and isinstance(counts, dict) and {*map(type, counts.values())} <= {int}
        case "controller", values:
            return not {"job", "jobs"} & values.keys()
        case "inference", values:
            circuits = values.get("circuits", {})
            return isinstance(circuits, dict) and all(
                isinstance(tally, dict) and isinstance(tally.get("backend"), dict)
                for tally in (values, *circuits.values())
            )
    return True


def _event(playback: Playback, time_ns: int, health: Health) -> None:
    if len(playback.events) < _MOST_EVENTS or health.part == "inference":
        playback.events.append((time_ns, health))
    else:
        playback.more_events += 1
