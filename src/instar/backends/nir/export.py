"""A chip form in the Neuromorphic Intermediate Representation, for other chips and simulators.

It keeps to what both snnTorch and Norse import: one input, one output, and no `v_leak`.
"""

from io import BytesIO
from pathlib import Path
from typing import Any

import nir
import numpy as np
from scipy import sparse

from instar.backends.chip.building import discretise
from instar.backends.chip.netlist import Netlist
from instar.core.circuits import CHIP_STEP_S, ChipForm
from instar.files.atomic import write_new

STEP_S = 1e-4  # snnTorch takes no other, so the graph's time runs ten times as fast as the chip's
MOST_IN_ONE_NODE = 8192  # NIR's weights are dense
_NO_LEAK = 1e-9  # NIR has no current-based neuron without a leak


def export_nir(form: ChipForm, path: Path | str) -> None:
    """Write what is on the chip: its input lines, its cells, their weights and the probed cells.

    Potentials are in units of the threshold, and a step of `STEP_S` is one step of the chip. All
    cells are one node, so that a simulator delays every spike by a step, as the chip does. A
    network that is too large for that has a node for each core.
    """
    model = discretise(form)
    netlist = Netlist(model)
    count, thresholds = netlist.neurons, netlist.parameter("vth")
    weights = sparse.csr_array(netlist.weights.T / thresholds[:, None])
    # A bias goes in with the input, and so is filtered like it.
    bias = netlist.parameter("bias") / thresholds * (netlist.parameter("decay_u") + 1) / 4096
    probed = _probed(model, netlist, weights[:, :count])
    parts = {"cells": slice(0, count)}
    if count > MOST_IN_ONE_NODE:
        spans = (netlist.spans[block] for block in netlist.blocks)
        parts = {f"core_{n}": slice(span.start, span.stop) for n, span in enumerate(spans)}
    lines = weights[:, count:] if netlist.sources > count else sparse.csr_array((count, 1))
    nodes = {"input": nir.Input(np.array([lines.shape[1]]))}
    edges: list[tuple[str, str]] = []

    def link(source: str, target: str, *between: Any) -> None:
        names = [f"{source}_to_{target}", f"{source}_back_to_{target}"][: len(between)]
        nodes.update(zip(names, between, strict=True))
        edges.extend(zip([source, *names], [*names, target], strict=True))

    for name, part in parts.items():
        link("input", name, nir.Affine(_dense(lines[part]), bias[part].astype(np.float32)))
        nodes[name] = _cells(netlist, part)
        for source, sources in parts.items():
            if (arriving := weights[part, sources]).nnz:
                # snnTorch miswires a loop of two nodes, so a third does nothing.
                idle = nir.Flatten({"input": np.array([arriving.shape[0]])}, 0, 0)
                loop = [idle] if source == name else []
                link(source, name, nir.Linear(_dense(arriving)), *loop)
        if probed[:, part].nnz or len(parts) == 1:
            link(name, "output", nir.Linear(_dense(probed[:, part])))
    nodes["output"] = nir.Output(np.array([probed.shape[0]]))
    file = BytesIO()
    nir.write(file, nir.NIRGraph(nodes, edges, {"step_s": STEP_S, "chip_step_s": CHIP_STEP_S}))
    write_new(Path(path), file.getvalue())


def _probed(model: Any, netlist: Netlist, weights: sparse.csr_array) -> sparse.csr_array:
    """From the cells' spikes: those of a probed cell, or what reaches one whose potential is."""
    own = sparse.csr_array(sparse.identity(netlist.neurons))
    rows = [
        (own if probe.key == "spiked" else weights)[np.array(netlist.spans[block])[chosen]]
        for probe in model.probes
        for block, chosen in zip(probe.target, probe.slice, strict=True)
    ]
    return sparse.csr_array(sparse.vstack(rows or [own]))


def _cells(netlist: Netlist, part: slice) -> nir.CubaLIF:
    decay_u, decay_v, delay, floor, threshold = (
        netlist.parameter(name)[part]
        for name in ("decay_u", "decay_v", "refract_delay", "vmin", "vth")
    )
    tau_syn = STEP_S * 4096 / (decay_u + 1.0)
    tau_mem = STEP_S / np.maximum(decay_v / 4096, _NO_LEAK)
    return nir.CubaLIF(
        tau_syn=tau_syn,
        tau_mem=tau_mem,
        r=tau_mem / STEP_S,
        v_leak=np.zeros(len(threshold)),
        v_threshold=np.ones(len(threshold)),
        w_in=tau_syn / STEP_S,  # so that a 1, for one step, adds its weight to the current
        metadata={"refractory_s": (delay - 1) * STEP_S, "v_min": floor / threshold},
    )


def _dense(weights: sparse.csr_array) -> Any:
    return weights.astype(np.float32).toarray()
