"""Our versions of the paper's figures 6 to 10. Bands and bars span one deviation over seeds."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from instar.circuits.cercal.tag import DIRECTIONS_DEG, FULL, GLOB, INTERNEURONS, TerminalGanglion
from instar.core.arrays import Floats
from instar.papers.cercal.scores import REQUIRED_TPR

FPR_LABEL = f"tolerated FPR (at TPR {REQUIRED_TPR})"


def ablation(tpr: Floats, curves: Mapping[str, Floats], fprs: Mapping[str, Floats]) -> Figure:
    """Figure 6: each model's mean FPR at each `tpr`, and its tolerated FPR on each seed."""
    figure = Figure(figsize=(10, 4), layout="constrained")
    roc, bars = figure.subplots(1, 2)
    for name, fpr in curves.items():
        roc.plot(fpr, tpr, label=name)
        bars.bar(name, fprs[name].mean(), yerr=fprs[name].std())
    roc.axhline(REQUIRED_TPR, color="grey", linestyle=":")
    roc.set(xlabel="false positive rate", ylabel="true positive rate", xlim=(0, 0.5), ylim=(0.6, 1))
    roc.legend(loc="lower right")
    bars.set_ylabel(FPR_LABEL)
    return figure


def starts(curves: Mapping[str, Floats]) -> Figure:
    """The random seeding study of section 2.6. A curve is FPRs of shape (epochs + 1, seeds)."""
    figure = Figure(figsize=(10, 3.4), layout="constrained")
    panels = figure.subplots(1, len(curves), sharey=True)
    for axes, (name, fprs) in zip(panels, curves.items(), strict=True):
        each, *_ = axes.plot(fprs, color="C0", linewidth=0.8, alpha=0.5)
        (mean,) = axes.plot(fprs.mean(axis=1), color="black")
        axes.set(title=f"{FULL}, {name} start", xlabel="epochs", yscale="log")
        axes.grid(axis="y", alpha=0.3)
    ticks = (0.05, 0.1, 0.2, 0.5, 1)
    panels[0].set_yticks(ticks, [f"{tick:g}" for tick in ticks])
    panels[0].set_ylabel(FPR_LABEL)
    panels[0].legend([each, mean], ["one seed", "mean"])
    return figure


def sizes(curves: Mapping[str, tuple[Sequence[int], Floats, Floats]]) -> Figure:
    """Figures 7 and 8. A curve is weight counts, then FPRs and AICs of shape (counts, seeds)."""
    figure = Figure(figsize=(10, 4), layout="constrained")
    left, right = figure.subplots(1, 2)
    for name, (synapses, fprs, aics) in curves.items():
        for axes, values in ((left, fprs), (right, aics)):
            axes.plot(synapses, values.mean(axis=1), "o-", label=name)
    left.set(xlabel="weights", ylabel=FPR_LABEL, xscale="log", yscale="log")
    right.set(xlabel="weights", ylabel="AIC (lower is better)", xscale="log", yscale="log")
    left.legend()
    return figure


def pruning(
    curves: Mapping[str, tuple[Sequence[int], Floats]], tag_synapses: int, tag_fpr: float
) -> Figure:
    """Figure 9. A curve is weight counts, then FPRs of shape (counts, seeds)."""
    figure = Figure(figsize=(8, 4), layout="constrained")
    axes = figure.subplots()
    for name, (synapses, fprs) in curves.items():
        _band(axes, synapses, fprs, name)
    axes.axhline(tag_fpr, color="black", linestyle=":")
    axes.plot(tag_synapses, tag_fpr, "k*", markersize=12, label=FULL)
    axes.set(xlabel="weights left after pruning", ylabel=FPR_LABEL, xscale="log", ylim=(0, 1))
    figure.legend(loc="outside right center")
    return figure


def weight_noise(levels: Sequence[float], fprs: Floats) -> Figure:
    """Robustness to noise on the weights. `fprs` has shape (levels, seeds)."""
    figure = Figure(figsize=(6, 4), layout="constrained")
    axes = figure.subplots()
    _band(axes, levels, fprs, FULL)
    axes.set(xlabel="deviation of each weight, as a share of it", ylabel=FPR_LABEL, ylim=(0, None))
    axes.legend(loc="upper left")
    return figure


def weights(tags: Sequence[TerminalGanglion]) -> Figure:
    """Figure 10: the mean of the learned weights. A blank cell has no synapse."""
    tag = TerminalGanglion(
        **{name: np.mean([t.arrays()[name] for t in tags], 0) for name in tags[0].arrays()}
    )
    hairs = [
        f"{side} {speed} {degrees}"
        for side in ("left", "right")
        for speed in ("long", "short")
        for degrees in DIRECTIONS_DEG
    ]
    table = np.block(
        [
            [tag.afferent, tag.lateral[:, :GLOB], tag.regulation[:, None], tag.bias[:, None]],
            [np.zeros(len(hairs)), tag.jump, tag.jump_bias],
        ]
    )
    figure = Figure(figsize=(13, 5), layout="constrained")
    axes = figure.subplots()
    # The jump neuron's large weights would otherwise wash out all the others.
    limit = np.abs(table[:-1]).max()
    axes.imshow(np.ma.masked_equal(table, 0), cmap="RdBu_r", vmin=-limit, vmax=limit)
    for row, column in zip(*np.nonzero(table), strict=True):
        weight = table[row, column]
        colour = "white" if abs(weight) > 0.6 * limit else "black"
        text = f"{weight:.1f}".replace("-0.0", "0.0")
        axes.text(column, row, text, ha="center", va="center", color=colour, size=9)
    axes.axvline(len(hairs) - 0.5, color="grey")
    axes.set_xticks(range(table.shape[1]), [*hairs, *INTERNEURONS, "bias"], rotation=45, ha="right")
    axes.set_yticks(range(table.shape[0]), [*INTERNEURONS, "jump"])
    axes.set(xlabel="from", ylabel="to", title=f"Learned weights, mean over seeds; n = {len(tags)}")
    return figure


def _band(axes: Axes, x: Sequence[float], values: Floats, label: str) -> None:
    mean, sd = values.mean(axis=1), values.std(axis=1)
    (line,) = axes.plot(x, mean, ".-", label=label)
    axes.fill_between(x, mean - sd, mean + sd, color=line.get_color(), alpha=0.15, linewidth=0)
