"""Small NIR graphs, and files of them."""

from itertools import pairwise

import nir
import numpy as np

STEP_S = 1e-4


def lif(shape, beta=0.9, threshold=1.0, **fields):
    """As snnTorch writes a Leaky: the input is added whole."""
    ones = np.ones(shape)
    tau = ones * STEP_S / (1 - np.asarray(beta))
    fields = {key: ones * value for key, value in ({"v_leak": 0} | fields).items()}
    return nir.LIF(tau=tau, r=tau / STEP_S, v_threshold=ones * threshold, **fields)


def integrators(shape, threshold=1.0):
    return nir.IF(r=np.ones(shape), v_threshold=np.full(shape, threshold))


def graph(inputs, nodes, *more_edges, outputs=1, metadata=None):
    """The `nodes` in a chain, from an input of this shape to the output."""
    ends = nir.Input(np.array(inputs, ndmin=1)), nir.Output(np.array([outputs]))
    nodes = {"input": ends[0], **nodes, "output": ends[1]}
    chain = [name for name in nodes if not name.startswith("_")]
    edges = [*pairwise(chain), *more_edges]
    return nir.NIRGraph(nodes, edges, metadata or {}, type_check=False)


def saved(path, *arguments, **options):
    nir.write(path, graph(*arguments, **options))
    return path


def wall_rule(path, lines=50):
    """The three thresholds of wall following, as four cells that each fire for one move."""
    front, side = (np.eye(4 * lines)[first:] for first in (0, lines))
    clear, not_near, far = (
        row[round(m / 5 * lines)] for row, m in ((front, 0.9), (side, 0.5), (side, 0.9))
    )
    weights = np.array([clear + not_near - far, clear - not_near, -clear, clear + far])
    rule = nir.Affine(weights, np.array([-0.5, 0.5, 1.5, -0.5]))
    return saved(path, 4 * lines, {"rule": rule, "moves": lif(4, beta=0)})
