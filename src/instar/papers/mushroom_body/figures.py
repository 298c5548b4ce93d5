"""Our versions of the paper's figures 2 to 8."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from instar.behaviours.wall_following.examples import Examples
from instar.circuits.mushroom_body.cell import PEAK_MV, RESET_MV, SAMPLE_STEPS, STEP_MS
from instar.circuits.mushroom_body.network import Network
from instar.core.arrays import Floats, Ints
from instar.importers.distances import LABELS, in_words


def components(panels: Mapping[str, tuple[Examples, Sequence[str], Floats]]) -> Figure:
    """Figures 2, 6 and 7. A panel is the projected rows, class names and shares of variance."""
    figure = Figure(figsize=(4 * len(panels), 4.3), layout="constrained")
    for place, (title, (plane, names, shares)) in enumerate(panels.items(), start=1):
        axes = figure.add_subplot(1, len(panels), place)
        size = 12 if len(plane.labels) < 1000 else 3
        for label, name in enumerate(names):
            x, y = plane.samples[plane.labels == label].T
            axes.scatter(x, y, s=size, alpha=0.7, linewidths=0, label=name)
        first, second = (f"component {n + 1} ({s:.0%} of variance)" for n, s in enumerate(shares))
        axes.set(title=title, xlabel=first, ylabel=second)
        axes.legend(
            loc="upper center", bbox_to_anchor=(0.5, -0.17), ncols=2, markerscale=6 / size**0.5
        )
    return figure


def membranes(network: Network, sample: Floats) -> Figure:
    """Figure 3: every cell's potential and synaptic response through one window."""
    lattice, inputs = network.lattice, network.coding.encode(sample)
    after_mv = lattice.membrane_mv(inputs, network.steps)
    # A spike peaks and is reset within one step, so each step is drawn as two points.
    before_mv = np.where(after_mv == RESET_MV, PEAK_MV, after_mv)
    drawn_mv = np.stack([before_mv, after_mv], axis=1).reshape(-1, lattice.cells)
    time_ms = STEP_MS * np.arange(1, network.steps + 1)
    window = network.window(sample)
    inhibitory = (lattice.lateral < 0).all(axis=1)
    ranked = np.argsort(window.counts, kind="stable")

    figure = Figure(figsize=(11, 6), layout="constrained")
    panels = figure.subplot_mosaic(
        [["all", "quietest"], ["all", "median"], ["y", "busiest"], ["y", "rate"]], sharex=True
    )
    for name, cells, colour, dashes in (
        ("excitatory", ~inhibitory, "C0", "-"),
        ("inhibitory", inhibitory, "C3", "--"),
    ):
        style: dict[str, Any] = {"color": colour, "linestyle": dashes}
        panels["all"].plot(time_ms.repeat(2), drawn_mv[:, cells], linewidth=0.3, **style)
        sampled_ms = time_ms[SAMPLE_STEPS - 1 :: SAMPLE_STEPS]
        panels["y"].plot(sampled_ms, window.output[:, cells], linewidth=0.7, **style)
        panels["y"].plot([], label=name, **style)
    panels["all"].set(title="Membrane potential of every cell", ylabel="mV")
    panels["y"].set(title="Synaptic response of every cell", xlabel="time (ms)", ylabel="y")
    panels["y"].legend(loc="upper left")
    for name, rank in (("quietest", 0), ("median", lattice.cells // 2), ("busiest", -1)):
        cell = ranked[rank]
        colour = "C3" if inhibitory[cell] else "C0"
        panels[name].plot(time_ms.repeat(2), drawn_mv[:, cell], color=colour, linewidth=0.5)
        panels[name].set(title=f"The {name} cell: {window.counts[cell]} spikes", ylabel="mV")
    panels["rate"].plot(100 * window.raster.mean(axis=1), color="black")
    panels["rate"].set(
        title="Cells that fire in each millisecond", xlabel="time (ms)", ylabel="%", ylim=(0, 100)
    )
    return figure


def outputs(network: Network, test: Examples, names: Sequence[str]) -> Figure:
    """Figure 4: the output neurons through a window, for each test pattern of each class."""
    figure = Figure(figsize=(10, 3.4), layout="constrained")
    panels = figure.subplots(1, len(names), sharey=True)
    for label, axes in enumerate(panels):
        for sample in test.samples[test.labels == label]:
            traces = network.readout.scores(network.window(sample).output)
            time_ms = STEP_MS * SAMPLE_STEPS * np.arange(1, len(traces) + 1)
            axes.set_prop_cycle(None)
            lines = axes.plot(time_ms, traces, linewidth=1, alpha=0.7)
        axes.set(title=f"Shown {names[label]}", xlabel="time (ms)")
    panels[0].set_ylabel("output")
    figure.legend(lines, names, title="output neuron", loc="outside right center")
    return figure


def sizes(titles: Sequence[str], r_k: Floats, published: Mapping[int, Sequence[float]]) -> Figure:
    """Figure 5 and table 1. `r_k` has shape (titles, sides, seeds)."""
    figure = Figure(figsize=(13, 3.6), layout="constrained")
    panels = figure.subplots(1, len(titles), sharey=True)
    places = np.arange(len(published))
    for kind, axes in enumerate(panels):
        axes.boxplot(r_k[kind].T, positions=places, medianprops={"color": "black"})
        axes.plot(places, r_k[kind].mean(axis=1), "o-", label="our mean")
        axes.plot(places, [row[kind] for row in published.values()], "s--", label="paper")
        axes.set_xticks(places, [f"{side}x{side}" for side in published])
        axes.set(title=titles[kind], xlabel="units")
    panels[0].set_ylabel("$R_K$ on Iris")
    panels[-1].legend(loc="lower right")
    return figure


def confusions(matrices: Mapping[str, Ints], title: str) -> Figure:
    """Figure 8: for each method, how often each true class (row) got each answer (column)."""
    figure = Figure(figsize=(2.7 * len(matrices) + 1, 4), layout="constrained")
    figure.suptitle(title)
    panels = figure.subplots(1, len(matrices), sharey=True)
    names = [in_words(label) for label in LABELS]
    for axes, (method, counts) in zip(panels, matrices.items(), strict=True):
        share = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
        axes.imshow(share, cmap="Blues", vmin=0, vmax=1)
        for (row, column), count in np.ndenumerate(counts):
            colour = "white" if share[row, column] > 0.5 else "black"
            axes.text(column, row, count, ha="center", va="center", color=colour)
        axes.set_xticks(range(len(names)), names, rotation=35, ha="right")
        axes.set_yticks(range(len(names)), names)
        axes.set(title=f"{method}\n{np.trace(counts) / counts.sum():.1%}", xlabel="answer")
    panels[0].set_ylabel("label")
    return figure
