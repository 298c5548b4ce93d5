"""A chip form in the Neuromorphic Intermediate Representation, for other chips."""

from io import BytesIO
from pathlib import Path
from typing import Any

import nir
import numpy as np

from instar.backends.chip.building import discretise
from instar.backends.chip.netlist import Netlist
from instar.core.circuits import CHIP_STEP_S, ChipForm
from instar.files.atomic import write_new

_NO_LEAK = 1e-9  # NIR has no current-based neuron without a leak


def export_nir(form: ChipForm, path: Path | str) -> None:
    """Write what is on the chip: spike inputs, a CubaLIF node for each core, and their weights.

    Potentials are in units of the threshold. Time constants are such that Euler steps of 1 ms
    give the chip's decays.
    """
    model = discretise(form)
    netlist = Netlist(model)
    names = {block: f"core_{i}" for i, block in enumerate(netlist.blocks)}
    names |= {lines: f"input_{i}" for i, lines in enumerate(model.inputs)}
    nodes = {names[lines]: nir.Input(np.array([lines.n_neurons])) for lines in model.inputs}
    edges = []
    for block in netlist.blocks:
        name, targets = names[block], netlist.spans[block]
        nodes[name] = _neurons(block.compartment)
        arriving = netlist.weights[:, targets.start : targets.stop]
        for part, sources in netlist.spans.items():
            if (weights := arriving[sources.start : sources.stop]).nnz:
                link = f"{names[part]}_to_{name}"
                nodes[link] = nir.Linear(weights.toarray().T / block.compartment.vth[:, None])
                edges += [(names[part], link), (link, name)]
        if any(block in probe.target for probe in model.probes):
            nodes[f"output_{name}"] = nir.Output(np.array([block.n_neurons]))
            edges.append((name, f"output_{name}"))
    file = BytesIO()
    nir.write(file, nir.NIRGraph(nodes, edges, metadata={"step_s": CHIP_STEP_S}))
    write_new(Path(path), file.getvalue())


def _neurons(cells: Any) -> nir.CubaLIF:
    tau_syn = CHIP_STEP_S * 4096 / (cells.decay_u + 1.0)
    tau_mem = CHIP_STEP_S / np.maximum(cells.decay_v / 4096, _NO_LEAK)
    return nir.CubaLIF(
        tau_syn=tau_syn,
        tau_mem=tau_mem,
        r=tau_mem / CHIP_STEP_S,
        v_leak=cells.bias / cells.vth * tau_mem / CHIP_STEP_S,
        v_threshold=np.ones(len(cells.vth)),
        w_in=tau_syn,  # so that a spike, as a unit impulse, adds its weight to the current
        metadata={
            "refractory_s": (cells.refract_delay - 1) * CHIP_STEP_S,
            "v_min": cells.vmin / cells.vth,
        },
    )
