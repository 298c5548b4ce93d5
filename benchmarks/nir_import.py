"""Imported NIR graphs on the emulated chip, against where they come from. It needs INSTAR_DATA."""

import os
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import nir
import numpy as np
import torch
from sklearn.datasets import load_digits

from benchmarks import Figures
from instar import Backend, import_nir
from instar.backends.nir.form import Agreement

BRAILLE = ("noDelay_bias_zero", "noDelay_noBias_subtract")
TRIALS, STEPS = 20, 16


def run() -> Iterator[Figures]:
    folder, rng = Path(os.environ["INSTAR_DATA"], "nir"), np.random.default_rng(0)
    sample = np.load(folder / "braille_input.npy")
    for name in BRAILLE:
        form = import_nir(folder / f"braille_{name}.nir", step_s=1e-4)
        with Backend(form, "emulator") as chip:
            raster = np.vstack([chip.infer(row).raster for row in [*sample, 0 * sample[0]]])
        recorded = np.load(folder / f"snntorch_activity_{name}.npy") > 0
        first = Agreement.of(raster[1:, form.layers["lif1.lif"]], recorded)
        yield Figures(f"braille_{name}|snnTorch's recording|lif1.lif", first._asdict())
        yield from _in_floating_point(f"braille_{name}|Floating point, that input", form, [sample])
        others = rng.random((TRIALS, *sample.shape)) < sample.mean(axis=0)
        yield from _in_floating_point(f"braille_{name}|Floating point, random", form, others)
    form = import_nir(folder / "cnn_sinabs.nir", step_s=1)
    others = rng.random((3, 300, form.graph.inputs)) < 0.05
    yield from _in_floating_point("cnn_sinabs|Floating point, random", form, others)
    with tempfile.TemporaryDirectory() as scratch:
        for simulator in CLASSIFIERS:
            yield Figures(simulator, classify_digits(simulator, Path(scratch, "digits.nir"), 600))


def _in_floating_point(name: str, form: Any, inputs: Any) -> Iterator[Figures]:
    trials = [form.agreement(spikes) for spikes in inputs]
    for layer in form.layers:
        means = np.mean([trial[layer] for trial in trials if trial[layer]], axis=0)
        yield Figures(f"{name}|{layer}", Agreement(*means.tolist())._asdict())


class Classifier(NamedTuple):
    network: Any
    counts: Callable[[Any], Any]  # of the output's spikes, for input of shape (steps, batch, 64)
    export: Callable[[], Any]
    step_s: float


def _in_snntorch() -> Classifier:
    import snntorch as snn
    from snntorch.export_nir import export_to_nir
    from snntorch.utils import reset

    options = {"reset_mechanism": "zero", "reset_delay": False, "init_hidden": True}
    hidden = snn.Synaptic(*(x * torch.ones(32) for x in (0.5, 0.9, 1)), **options)
    last = snn.Leaky(0.8 * torch.ones(10), torch.ones(10), **options)
    network = torch.nn.Sequential(torch.nn.Linear(64, 32), hidden, torch.nn.Linear(32, 10), last)

    def counts(spikes: Any) -> Any:
        reset(network)
        return sum(map(network, spikes))

    def export() -> Any:
        reset(network)
        return export_to_nir(network, torch.zeros(64))

    return Classifier(network, counts, export, 1e-4)


def _in_norse() -> Classifier:
    import norse.torch as norse

    def cells(count: int) -> Any:
        ones = torch.ones(count)
        return norse.LIFBoxCell(norse.LIFBoxParameters(400 * ones, 0 * ones, 0.3 * ones))

    layers = torch.nn.Linear(64, 32), cells(32), torch.nn.Linear(32, 10), cells(10)
    network = norse.SequentialState(*layers)

    def counts(spikes: Any) -> Any:
        total, state = 0, None
        for row in spikes:
            fired, state = network(row, state)
            total = total + fired
        return total

    return Classifier(network, counts, lambda: norse.to_nir(network, torch.zeros(64), dt=1), 1e-3)


CLASSIFIERS = {"snnTorch": _in_snntorch, "Norse": _in_norse}


def classify_digits(simulator: str, path: Path, held_out: int) -> dict[str, float]:
    """Train on scikit-learn's digits as random spikes, export to `path`, and import."""
    torch.manual_seed(0)
    images, digits = map(torch.tensor, load_digits(return_X_y=True))
    spikes = (torch.rand(STEPS, *images.shape) < images / 16).float()
    network, counts, export, step_s = CLASSIFIERS[simulator]()
    optimiser = torch.optim.Adam(network.parameters(), lr=0.01)
    for rows in torch.randint(held_out, len(digits), (80, 64)):
        optimiser.zero_grad()
        torch.nn.functional.cross_entropy(counts(spikes[:, rows]), digits[rows]).backward()
        optimiser.step()
    decided = counts(spikes[:, :held_out]).argmax(dim=1).numpy()
    nir.write(path, export())
    figures = {"inputs": held_out, "right": float(np.mean(decided == digits[:held_out].numpy()))}
    for key, reset in (("same_decision", True), ("without_reset", False)):
        form = import_nir(
            path, step_s=step_s, steps=STEPS, present=lambda x: x.reshape(STEPS, -1), reset=reset
        )
        with Backend(form, "emulator") as chip:
            ours = [chip.infer(spikes[:, n].ravel()).response.argmax() for n in range(held_out)]
        figures[key] = float(np.mean(ours == decided))
    return figures
