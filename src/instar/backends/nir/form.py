"""`import_nir`, and the chip form that it gives."""

import logging
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from instar.backends.chip.integer_network import IntegerNetwork
from instar.backends.chip.placement import place
from instar.backends.emulation import emulated
from instar.backends.nir.changes import changes
from instar.backends.nir.floating import FloatingGraph
from instar.backends.nir.rounding import in_integers
from instar.backends.nir.timing import Population, one_population
from instar.core.arrays import Bools, Floats, Ints
from instar.core.circuits import ChipForm, Inference, Runner
from instar.core.errors import InputError
from instar.files.input_files import expand
from instar.importers.nir.graph import Graph, read_graph

MOST_STEPS = 100_000
_TRIAL_RATES, _TRIAL_STEPS = (0.02, 0.1, 0.3, 0.5), 50
_log = logging.getLogger(__name__)


def import_nir(
    path: Path | str,
    *,
    step_s: float | None,
    steps: int = 1,
    present: Callable[[Floats], Floats] | None = None,
    read: Callable[[Floats], Floats] | None = None,
    reset: bool = False,
) -> "NirForm":
    """A NIR graph as a chip form. Print that to see what was changed, and how well it agrees.

    Args:
        step_s: The step that the graph was trained with, which becomes one step of the chip. None
            stands for a `step_s` in its metadata, or else for snnTorch's 0.1 ms.
        steps: Of each request.
        present: From a request to each input's spikes per step, from 0 to 1, shape (steps, inputs).
            By default the request gives them, and is held.
        read: From the output at each step, shape (steps, outputs), to the response. By default it
            counts each output's spikes.
        reset: Whether each request starts from rest. The chip then runs on for the layers' delay,
            so that `read` gets the answer to all the steps of this request, and no other's.
    """
    if steps not in range(1, MOST_STEPS + 1):
        raise InputError(f"steps must be a whole number from 1 to {MOST_STEPS:,}, not {steps}.")
    graph = read_graph(path := expand(path), step_s)
    try:
        population = one_population(graph)
        cells = in_integers(population)
        cores, finely = place(cells)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    network = IntegerNetwork(cells, cores, population.read)
    form = NirForm(
        network=network,
        input=network.input,
        output=network.output,
        steps=int(steps) + reset * population.delay,
        present=present,
        read=read,
        reset=reset,
        graph=graph,
        population=population,
        graph_steps=int(steps),
        changes=tuple(changes(graph, population, cells, cores, finely=finely)),
    )
    _log.info("Imported %s. %s", path.name, form)
    return form


class Agreement(NamedTuple):
    """Of a layer's spikes on the chip and in floating point.

    Attributes:
        same_step: The share of those in either that both have, in the same cell and step.
        counts: The cosine between the cells' counts.
    """

    same_step: float
    counts: float

    @classmethod
    def of(cls, ours: Bools, theirs: Bools) -> "Agreement | None":
        """None if the layer fired in neither."""
        if not (either := (ours | theirs).sum()):
            return None
        a, b = ours.sum(axis=0), theirs.sum(axis=0)
        cosine = a @ b / (np.linalg.norm(a) * np.linalg.norm(b) or 1)
        return cls(float((ours & theirs).sum() / either), float(cosine))

    def __str__(self) -> str:
        return (
            f"{self.same_step:.1%} of spikes in the same step; cosine of counts {self.counts:.4f}"
        )


@dataclass(frozen=True, kw_only=True, repr=False)
class NirForm(ChipForm):
    """An imported graph. On the backend `cpu` it runs in floating point, unchanged.

    Attributes:
        changes: What had to be changed for the chip, in sentences.
    """

    graph: Graph
    population: Population
    graph_steps: int
    changes: tuple[str, ...]

    @property
    def layers(self) -> dict[str, Ints]:
        """The raster's columns of each spiking node's cells, flattened in the graph's own order."""
        return self.population.columns

    def agreement(self, spikes: ArrayLike | None = None) -> dict[str, Agreement | None]:
        """For each spiking node, from rest, with its delay taken out.

        `spikes` is an input of shape (steps, inputs). By default it is random, at several rates.
        """
        if spikes is None:
            return self._on_random_input
        rates, depths = np.asarray(spikes, np.float64), self.population.depths
        steps = len(rates)
        whole = replace(self, steps=steps + max(depths.values()), graph_steps=steps)
        whole = replace(whole, present=lambda _: rates, read=None, damage=None)
        with closing(emulated(whole)[0]) as chip:
            raster = chip.infer(rates[0]).raster
        return {
            name: Agreement.of(raster[depths[name] :][:steps, self.layers[name]], expected)
            for name, expected in FloatingGraph(self.graph).run(whole.rates(rates[0]))[0].items()
        }

    @cached_property
    def _on_random_input(self) -> dict[str, Agreement | None]:
        rates = np.repeat(_TRIAL_RATES, _TRIAL_STEPS)[:, None]
        draws = np.random.default_rng(0).random((len(rates), self.graph.inputs))
        return self.agreement(draws < rates)

    def __repr__(self) -> str:
        return "\n".join(
            [
                "Changes for Loihi:",
                *(f"- {change}" for change in self.changes),
                "Agreement with the graph in floating point, on random input:",
                *(
                    f"- '{name}': {own or 'no spikes in either'}"
                    for name, own in self.agreement().items()
                ),
            ]
        )

    def requests(self) -> Floats:
        """With a `present` of the user's own, what a request is like is not known."""
        if self.examples is not None:
            return super().requests()
        rates = np.array([] if self.present else [0, *_TRIAL_RATES, 1])
        return np.outer(rates, np.ones(self.graph.inputs))

    def rates(self, request: Floats) -> Floats:
        """Each input's spikes per step, shape (graph_steps, inputs)."""
        steps, inputs = self.graph_steps, self.graph.inputs
        rates = np.asarray(self.present(request) if self.present else request, np.float64)
        if not self.present and rates.size != inputs:
            raise InputError(f"The request has {rates.size} values, not {inputs}.")
        if rates.size != inputs and (rates.shape[:1], rates.size) != ((steps,), steps * inputs):
            raise InputError(f"`present` gave the shape {rates.shape}, not {(steps, inputs)}.")
        if not (rates.min() >= 0 and rates.max() <= 1):
            raise InputError(
                f"An input's spikes per step are from 0 to 1, and these are from {rates.min():g} to"
                f" {rates.max():g}. Scale them, or give import_nir a `present` that does."
            )
        return np.broadcast_to(rates.reshape(-1, inputs), (steps, inputs))

    def fill(self, drive: Floats, request: Floats) -> None:
        drive[: self.graph_steps], drive[self.graph_steps :] = self.rates(request), 0

    def respond(self, trace: Floats) -> Floats:
        outputs = (self.population.read_out @ trace[-self.graph_steps :].T).T
        return self.response_to(outputs + self.graph.output.bias)

    def response_to(self, outputs: Floats) -> Floats:
        return super().respond(outputs) if self.read else outputs.sum(axis=0)

    def float_form(self) -> Runner:
        return _FloatForm(self)


class _FloatForm(FloatingGraph):
    def __init__(self, form: NirForm) -> None:
        super().__init__(form.graph)
        self._form = form

    def infer(self, request: Floats) -> Inference:
        form = self._form
        if form.reset:
            self.reset()
        spikes, outputs = self.run(form.rates(request))
        raster = np.zeros((len(outputs), sum(map(len, form.layers.values()))), bool)
        for name, columns in form.layers.items():
            raster[:, columns] = spikes[name]
        return Inference(form.response_to(outputs), raster, int(raster.sum()))

    def close(self) -> None:
        """Nothing is held."""
