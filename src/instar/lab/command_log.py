"""What a replay commanded, beside what the robot was told and what it did."""

import csv
from array import array
from collections.abc import Sequence
from io import BytesIO, StringIO
from pathlib import Path

import numpy as np

from instar.core.arrays import Floats
from instar.core.geometry import yaw_of
from instar.core.palette import BLUE, GREY, VERMILION
from instar.core.settings import Scenario
from instar.core.signals import Twist
from instar.core.topics import CMD_VEL, CMD_VEL_RAW, ODOM
from instar.files.atomic import write_new
from instar.importers.bags.signal_reader import ANSWER_S, Feed
from instar.importers.bags.source import Source

TABLE, PLOT = "commands.csv", "commands.png"
_AXES = {
    "forward_m_s": "Forward speed (m/s)",
    "turn_rad_s": "Turn to the left (rad/s)",
    "left_m_s": "Speed to the left (m/s)",
    "up_m_s": "Speed upwards (m/s)",
    "pitch_rad_s": "Pitch rate (rad/s)",
}
_MOVING = 1e-3
_TURNED_RAD = 0.1  # less does not show the unit of a turn rate


class Velocities:
    """Twists, each with the time at which the recorder heard of it."""

    def __init__(self) -> None:
        self._times_ns, self._values = array("q"), array("d")

    def add(self, time_ns: int, twist: Twist) -> None:
        (forward, left, up), (_, pitch, turn) = twist.linear, twist.angular
        self._times_ns.append(time_ns)
        self._values.extend((forward, turn, left, up, pitch))

    def since(self, start_ns: int) -> tuple[Floats, Floats]:
        """Rising times in seconds, and a row of values for each."""
        order = np.argsort(self._times_ns, kind="stable")
        times_s = (np.array(self._times_ns, np.int64)[order] - start_ns) / 1e9
        return times_s, np.reshape(self._values, (-1, len(_AXES)))[order]

    def turns_in_degrees(self, yaws_rad: Sequence[float]) -> bool:
        """Whether the rates are about 57 times what the headings show, as crazyswarm2's are."""
        turned_rad = np.diff(np.unwrap(np.nan_to_num(yaws_rad)))
        rates = np.reshape(self._values, (-1, len(_AXES)))[1:, 1]
        claimed = np.nan_to_num(rates) * np.diff(self._times_ns) / 1e9
        if abs(turned_rad).sum() < _TURNED_RAD:
            return False
        ratio = (claimed * np.sign(turned_rad)).sum() / abs(turned_rad).sum()
        return bool(1 / 3 < np.radians(ratio) < 3)

    def to_radians(self) -> None:
        rows = np.frombuffer(self._values).reshape(-1, len(_AXES))  # a view
        rows[:, [axis.endswith("_rad_s") for axis in _AXES]] *= np.pi / 180


class CommandLog:
    def __init__(self) -> None:
        self.replayed, self.recorded, self.measured = Velocities(), Velocities(), Velocities()

    def write(self, folder: Path, start_ns: int, title: str) -> None:
        """Times count from `start_ns`. Axes besides forward and turn appear if they are used."""
        replayed, recorded, measured = (
            series.since(start_ns) for series in (self.replayed, self.recorded, self.measured)
        )
        commanded = np.vstack([replayed[1], recorded[1]])
        axes = [i for i in range(len(_AXES)) if i < 2 or (abs(commanded[:, i]) > _MOVING).any()]
        write_new(folder / TABLE, _table(axes, replayed, recorded, measured))
        write_new(folder / PLOT, _plot(title, axes, replayed, recorded, measured))


_Series = tuple[Floats, Floats]


def _table(axes: list[int], replayed: _Series, recorded: _Series, measured: _Series) -> str:
    """A row for each replayed command, with the newest of the others; blank before the first."""
    times_s, names = replayed[0], list(_AXES)
    columns = {"time_s": times_s} | {names[axis]: replayed[1][:, axis] for axis in axes}
    answered_s = times_s + min(ANSWER_S, np.median(np.diff(times_s).tolist() or [0]) / 2)
    for prefix, (own_s, values) in (("recorded", recorded), ("measured", measured)):
        padded = np.vstack([np.full(len(names), np.nan), values])
        newest = padded[np.searchsorted(own_s, answered_s, side="right")]
        columns |= {f"{prefix}_{names[axis]}": newest[:, axis] for axis in axes}
    text = StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    for row in zip(*columns.values(), strict=True):
        writer.writerow("" if np.isnan(value) else f"{value + 0.0:.10g}" for value in row)
    return text.getvalue()


def _plot(
    title: str, axes: list[int], replayed: _Series, recorded: _Series, measured: _Series
) -> bytes:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 0.9 + 2.2 * len(axes)), dpi=110, layout="constrained")
    panels = figure.subplots(len(axes), sharex=True)
    for panel, axis in zip(panels, axes, strict=True):
        for (times_s, values), label, colour, width in (
            (measured, "The robot's odometry", GREY, 1.0),
            (recorded, "The robot's recorded command", BLUE, 1.8),
            (replayed, "instar's command, before the safety node", VERMILION, 1.2),
        ):
            if len(times_s):
                panel.step(times_s, values[:, axis], where="post", label=label, c=colour, lw=width)
        panel.set_ylabel(list(_AXES.values())[axis])
        panel.grid(alpha=0.25)
    panels[-1].set_xlabel("Time since the bag's first message (s)")
    figure.suptitle(title, parse_math=False)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    file = BytesIO()
    figure.savefig(file, format="png")
    return file.getvalue()


def write_commands(source: Source, settings: Scenario, log: CommandLog, folder: Path) -> None:
    """The log of a replay, beside the commands and the odometry that the bag has."""
    command = CMD_VEL_RAW if source.simulated else CMD_VEL
    feed = Feed(source, (command, ODOM))
    if why := feed.lacks(command):
        source.bag.warn(f"There are no recorded commands to compare with. The bag has {why}")
    yaws_rad = array("d")
    for topic, signal, _, heard_ns in feed.readings():
        if topic is ODOM:
            log.measured.add(heard_ns, signal.twist)
            yaws_rad.append(yaw_of(signal.orientation))
        else:
            log.recorded.add(
                heard_ns, signal if source.simulated else settings.robot.in_own_signs(signal)
            )
    if not source.simulated and log.measured.turns_in_degrees(yaws_rad):
        source.bag.assume("The odometry's turn rates are taken as degrees a second, by its poses.")
        log.measured.to_radians()
    title = f"{settings.behaviour} ({settings.controller_name}) on {source.bag.path.resolve().name}"
    log.write(folder, source.survey.first_ns, title)
