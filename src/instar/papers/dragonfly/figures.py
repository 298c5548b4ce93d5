"""Pictures of the circuit, and of the flights that it steers."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure, FigureBase

from instar.circuits.gain_field.circuit import CELLS, HEAD_RAD, VISUAL_RAD, GainField, tuning
from instar.core.arrays import Floats
from instar.core.palette import BLUE, VERMILION
from instar.papers.dragonfly.flights import NEAR_M, SETTLED_S, Flight
from instar.sim.styles import OTHER_COLOUR

_RETINAL = "retinal angle x (degrees)"


def tuning_curves() -> Figure:
    """Both input populations, with the middle cell of each picked out."""
    figure = Figure(figsize=(10, 3), layout="constrained")
    populations = (
        (VISUAL_RAD, "visual cells, f", _RETINAL),
        (HEAD_RAD, "proprioceptive cells, g", "head angle y (degrees)"),
    )
    for axes, (preferred, title, label) in zip(figure.subplots(1, 2), populations, strict=True):
        angles = np.linspace(preferred[0], preferred[-1], 601)
        responses = tuning(angles, preferred)
        axes.plot(np.degrees(angles), responses, color="0.75", linewidth=0.8)
        axes.plot(np.degrees(angles), responses[:, CELLS // 2], color=VERMILION, linewidth=2)
        axes.set(title=title, xlabel=label, ylabel="response")
    return figure


def gain_fields(field: GainField) -> Figure:
    """The head angle scales a sensorimotor cell's tuning, and shifts a motor cell's."""
    figure = Figure(figsize=(10, 3.4), layout="constrained")
    product, motor = figure.subplots(1, 2)
    x, middle = np.radians(np.linspace(-45, 45, 361)), CELLS // 2
    for head_deg, colour in ((0, VERMILION), (12, OTHER_COLOUR)):
        y = np.radians([head_deg])
        products = tuning(x, VISUAL_RAD)[:, middle] * tuning(y, HEAD_RAD)[0, middle]
        rates = [field.motor(np.array((angle, 0, y[0], 0)))[0, middle] for angle in x]
        product.plot(np.degrees(x), products, color=colour, label=f"head at {head_deg} degrees")
        motor.plot(np.degrees(x), rates, color=colour)
    product.set(title="a sensorimotor cell is scaled", xlabel=_RETINAL, ylabel="response")
    motor.set(title="a motor cell is shifted", xlabel=_RETINAL, ylabel="response")
    product.legend()
    return figure


def decoding(wanted_rad: Floats, turns_rad: Mapping[str, Floats]) -> Figure:
    """Each form's error against the turn that it should give."""
    figure = Figure(figsize=(13, 3.2), layout="constrained")
    panels = figure.subplots(1, len(turns_rad), sharey=True)
    for axes, (title, turns) in zip(panels, turns_rad.items(), strict=True):
        axes.plot(*np.degrees((wanted_rad, turns - wanted_rad)), ".", color=VERMILION, ms=2)
        axes.set(title=title, xlabel="x - y (degrees)")
    panels[0].set_ylabel("decoded minus true (degrees)")
    return figure


def trajectories(flights: Mapping[str, Sequence[Flight]]) -> Figure:
    """Every rule's pass at the prey that flies furthest across the first rule's first view."""
    seed = int(np.argmax([flight.crossing_m() for flight in next(iter(flights.values()))]))
    figure = Figure(figsize=(13, 7.5), layout="constrained")
    figure.suptitle(f"Seed {seed}, the longest crossing. Grey lines of sight are 40 ms apart.")
    parts = np.ravel(figure.subfigures(2, 2, squeeze=False))
    for part, (title, flown) in zip(parts, flights.items(), strict=True):
        flight = flown[seed]
        _draw_chase(part, flight)
        part.suptitle(f"{title}: {'captured' if flight.captured else 'missed'}", weight="bold")
    keys = part.axes[0].get_legend_handles_labels()
    figure.legend(*keys, loc="outside lower center", ncols=4, frameon=False)
    return figure


def _draw_chase(figure: FigureBase, flight: Flight) -> None:
    """Both paths, from above and from the side, with some lines of sight."""
    every = round(0.04 / flight.period_s)
    for axes, up, view in zip(figure.subplots(1, 2), (1, 2), ("above", "the side"), strict=True):
        flyer_m, prey_m = flight.flyer_m[:, [0, up]], flight.prey_m[:, [0, up]]
        lines = np.stack([flyer_m[::every], prey_m[::every]])
        axes.plot(*lines.transpose(2, 0, 1), color="0.8", linewidth=0.6)
        axes.plot(*prey_m.T, color=OTHER_COLOUR, label="prey")
        axes.plot(*flyer_m.T, color=VERMILION, linewidth=1.2, label="robot")
        axes.plot(*flyer_m[0], "o", color="w", mec="k", markersize=10, label="start")
        axes.plot(*flyer_m[-1], "s", color=BLUE, label="end")
        axes.set(xlabel="x (m)", ylabel=f"{'xyz'[up]} (m)", title=f"from {view}")
        axes.set(aspect="equal", adjustable="datalim")


def line_of_sight(flights: Mapping[str, Sequence[Flight]]) -> Figure:
    """How far the line of sight has turned in each flight."""
    figure = Figure(figsize=(13, 3.4), layout="constrained")
    panels = figure.subplots(1, len(flights), sharex=True, sharey=True)
    for axes, (title, flown) in zip(panels, flights.items(), strict=True):
        for flight in flown:
            turn_deg = flight.sight_turn_deg()
            times_s = SETTLED_S + flight.period_s * np.arange(len(turn_deg))
            axes.plot(times_s, turn_deg, color=VERMILION, linewidth=0.8, alpha=0.6)
        axes.set(title=title, xlabel=f"time (s), until {100 * NEAR_M:.0f} cm away")
    panels[0].set_ylabel("line of sight's turn (degrees)")
    return figure
