"""Our versions of the paper's figures 4, 5 and 8."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from instar.behaviours.wall_following.examples import Examples
from instar.behaviours.wall_following.model import LABELS
from instar.circuits.mushroom_body.cell import SAMPLE_STEPS, STEP_MS
from instar.circuits.mushroom_body.network import Network
from instar.core.arrays import Floats, Ints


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
    names = [label.removesuffix("-turn").replace("-", " ") for label in LABELS]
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
