"""Our versions of the paper's figures 2 to 5, and the receptor model beside real neurons."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from instar.circuits.antennal_lobe.models import Comparison
from instar.circuits.antennal_lobe.models.loihi import LoihiLif
from instar.circuits.antennal_lobe.models.trials import HOP_S, STEP_S, binned, raster
from instar.papers.olfaction.receptors import Check

TITLES = {
    "recorded": "held-out PN",
    "gaussian": "Gaussian GLM",
    "poisson": "Poisson GLM",
    "pes": "AdaptiveLIF with PES",
    "stdp": "LIF with STDP",
    "homeostasis": "LIF with STDP and homeostasis",
    "trial": "trial against trial",
    "empty": "empty train",
    "model": "receptor model",
    "robot_form": "the robot's stages only",
    "linear": "bank of linear filters",
    "other_neurons": "the fitted neurons' own mean",
}
_SHOWN_TRIALS = 5


def rasters(found: Comparison, title: str) -> Figure:
    """Figures 2 to 5: one trial's input, held-out trials, their mean rates, and the threshold."""
    figure = Figure(figsize=(12, 9), layout="constrained")
    spikes, rates, threshold = figure.subplots(3, sharex=True, height_ratios=(4, 1.5, 1))
    test = found.test
    groups = {"synthetic ORNs, one trial": test.each[0].receptors}
    groups |= {TITLES[name]: trains[:_SHOWN_TRIALS] for name, trains in found.trains.items()}
    colours = ["grey", "black", *(f"C{index}" for index in range(len(found.models)))]
    for row, (trains, colour) in enumerate(zip(groups.values(), colours, strict=True)):
        height = 0.8 / len(trains)
        offsets = (row - 0.4 + height * (0.5 + np.arange(len(trains)))).tolist()
        spikes.eventplot(trains, lineoffsets=offsets, linelengths=height, colors=colour, lw=0.6)
    spikes.set_yticks(range(len(groups)), list(groups))
    spikes.set(title=title, ylim=(len(groups) - 0.5, -0.5), xlim=(0, test.duration_s))

    for trains, colour in zip(found.trains.values(), colours[1:], strict=True):
        counts = binned(raster(np.concatenate(trains), test.duration_s)) / len(trains)
        middles_s = HOP_S * (1 + np.arange(len(counts) - 1))
        layer = 3 if colour == "black" else 2
        rates.plot(middles_s, counts[:-1] / (2 * HOP_S), color=colour, lw=1, zorder=layer)
    rates.set_ylabel("mean rate (Hz)")

    model = found.models["homeostasis"]
    assert isinstance(model, LoihiLif)
    levels = model.respond(test.inputs(test.each[0]) @ model.weights)[1] / model.threshold
    threshold.plot(STEP_S * np.arange(len(levels)), levels, color=colours[-1])
    threshold.set(xlabel="time (s)", ylabel="threshold\n(1 at rest)")
    for axes in (spikes, rates, threshold):
        axes.axvline(test.onset_s, color="grey", linestyle=":")
    return figure


def receptors(checks: Mapping[str, Check]) -> Figure:
    """Held-out rates and their predictions. A check's traces are laid end to end."""
    figure = Figure(figsize=(12, 3 * len(checks)), layout="constrained")
    panels = figure.subplots(len(checks), squeeze=False)[:, 0]
    for axes, (title, check) in zip(panels, checks.items(), strict=True):
        step_s = float(np.median(np.diff(check.times_s)))
        times_s = step_s * np.arange(check.measured_hz.size)
        axes.plot(times_s, check.measured_hz.ravel(), color="black", label="held out")
        for name in ("model", "linear"):
            label = f"{TITLES[name]}, R² {check.r2(name):.2f}"
            axes.plot(times_s, check.predicted_hz[name].ravel(), lw=1, label=label)
        axes.set(title=title, xlabel="time (s)", ylabel="rate (Hz)", xlim=(0, times_s[-1]))
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure
