"""The true paths and the lidar's returns, over the map."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from benchmarks.gazebo.log import Log
from instar.core.geometry import Pose
from instar.core.robot import Lidar
from instar.files.run_folder import write_figure
from instar.senses import scans
from instar.sim.arena import Arena

_MARGIN_M = 3.0


def draw(path: Path, arena: Arena, lidar: Lidar, logs: Mapping[str, Log]) -> None:
    """The returns and the odometry are those of the last log."""
    figure = Figure(figsize=(8, 7), layout="constrained")
    axes = figure.add_subplot(aspect="equal", xlabel="x (m)", ylabel="y (m)")
    axes.add_collection(LineCollection(arena.faces(), colors="black", linewidths=0.8))

    def plot(places_m: object, *style: str, **options: object) -> None:
        axes.plot(np.real(places_m), np.imag(places_m), *style, **options)

    *_, last = logs.values()
    seen = list(zip(last.scans.times_s, last.scans.values, strict=True))[::10]
    returns_m = [Pose.of(last.truth.at(t)).places(scans.points(scan, lidar)) for t, scan in seen]
    plot(np.concatenate(returns_m), ".", color="tab:green", markersize=1, label="lidar returns")
    for name, log in logs.items():
        plot(path_m := np.array([Pose.of(truth).place_m for truth in log.truth.values]), label=name)
        if log.touches_s:
            plot([Pose.of(log.truth.at(t)).place_m for t in log.touches_s], "rx", label="contact")
    start = Pose.of(last.truth.values[0])
    reckoned_m = start.places(np.array([Pose.of(o).place_m for o in last.odometry.values]))
    plot(reckoned_m, ":", color="grey", label="odometry")
    plot(start.place_m, "ko", label="start")
    axes.set_xlim(path_m.real.min() - _MARGIN_M, path_m.real.max() + _MARGIN_M)
    axes.set_ylim(path_m.imag.min() - _MARGIN_M, path_m.imag.max() + _MARGIN_M)
    figure.legend(loc="outside lower center", ncols=6)
    write_figure(path, figure)
