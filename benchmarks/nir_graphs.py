"""Exported NIR graphs in snnTorch and Norse, against the emulated chip on the same input spikes."""

import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import nir
import numpy as np
import torch

from benchmarks import Figures
from benchmarks._watching import single_behaviours
from instar import Backend, ChipForm, behaviours, export_nir
from instar.behaviours import scenarios
from instar.core.arrays import Bools, Floats


def in_snntorch(path: Path) -> Any:
    from snntorch.import_nir import import_from_nir

    return import_from_nir(nir.read(path))


def in_norse(path: Path) -> Any:
    from norse.torch import from_nir

    graph = nir.read(path)
    return from_nir(graph, dt=graph.metadata["step_s"])


LOADERS: dict[str, Callable[[Path], Any]] = {"snntorch": in_snntorch, "norse": in_norse}


def run() -> Iterator[Figures]:
    for name in single_behaviours():
        form = behaviours.find(name).circuit(scenarios.load(name)).chip_form()
        lines, expected = on_the_chip(form, steps=200)
        with tempfile.TemporaryDirectory() as folder:
            export_nir(form, path := Path(folder, "form.nir"))
            for simulator, load in LOADERS.items():
                fired, _ = simulate(load(path), lines)
                counts = fired.sum(axis=0), expected.sum(axis=0)
                figures = {
                    "spike_ratio": float(fired.sum() / expected.sum()),
                    "count_correlation": float(np.corrcoef(*counts)[0, 1]),
                    "same_step": float((fired & expected).sum() / (fired | expected).sum()),
                }
                yield Figures(f"{name} in {simulator}", figures)


def on_the_chip(form: ChipForm, steps: int) -> tuple[Bools, Bools]:
    """Over the form's examples: the input spikes that arrive in each step, and the cells' own."""
    requests = form.requests()
    requests = np.repeat(requests, -(-steps // form.steps // len(requests)), axis=0)
    with Backend(replace(form, look_inside=True), "emulator") as backend:
        answers = [backend.infer(request) for request in requests]
    sent = np.vstack([answer.input_spikes for answer in answers])
    return np.vstack([0 * sent[0], sent[:-1]]) > 0, np.vstack([answer.raster for answer in answers])


def simulate(network: Any, lines: Bools) -> tuple[Bools, Floats]:
    """Every cell's spikes, and the graph's output, at each step."""
    fired, outputs, state = [], [], None
    network.cells.register_forward_hook(
        lambda _, __, out: fired.append(out[0] if isinstance(out, tuple) else out)
    )
    with torch.no_grad():
        for spikes in torch.tensor(lines, dtype=torch.float32):
            output, state = network(spikes, state)
            outputs.append(output)
    return torch.stack(fired).numpy() > 0, torch.stack(outputs).numpy()
