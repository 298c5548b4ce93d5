"""The published flows that the solver is checked on, for the tests and the benchmark."""

import numpy as np

from instar.sim.air.solver import MARGIN, Flow, Fluid

INSIDE = (slice(MARGIN, -MARGIN),) * 2


def _table(data, name):
    return np.loadtxt(data / "airflow" / "validation" / name, delimiter=",", skiprows=1).T


def cavity_error(data, reynolds):
    """The greatest difference from Ghia's centre line, over the lid's speed."""
    cells, duration, column = {100: (32, 24, 1), 1000: (64, 70, 2)}[reynolds]
    flow = Flow(np.pad(np.ones((cells, cells), bool), MARGIN), 1 / cells)
    flow.velocities_m_s[0, -MARGIN] = 1
    laminar = Fluid(viscosity_m2_s=1 / reynolds, mixing=0, wall_drag=None)
    u = flow.settle(duration, laminar)[INSIDE].real[:, cells // 2 - 1 : cells // 2 + 1].mean(axis=1)
    ghia, heights = _table(data, "ghia.csv"), (np.arange(cells) + 0.5) / cells
    return abs(np.interp(ghia[0], np.r_[0, heights, 1], np.r_[0, u, 1]) - ghia[column]).max()


def annex_20_error(data):
    """The RMS difference from Nielsen's measurements, over the inlet's speed."""
    rows, inlet_m_s = 36, 0.455  # so the inlet is two cells high, and the outlet six
    flow = Flow(np.pad(np.ones((rows, 3 * rows), bool), MARGIN), 3 / rows)
    flow.velocities_m_s[0, -MARGIN - 2 : -MARGIN, MARGIN] = inlet_m_s
    flow.outlets[0, MARGIN : MARGIN + 6, -MARGIN] = True
    u, heights = flow.settle(150)[INSIDE].real / inlet_m_s, (np.arange(rows) + 0.5) / rows
    errors = [
        np.interp(1 - depth, heights, u[:, int(x * rows)]) - measured
        for x, depth, measured in _table(data, "annex20.csv").T
    ]
    return np.sqrt(np.mean(np.square(errors)))
