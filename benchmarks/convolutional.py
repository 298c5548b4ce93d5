"""NIR's convolutional network in the emulator, snnTorch and Brian2. It needs INSTAR_DATA.

Each simulator has a process of its own, which imports only what it needs.
"""

import multiprocessing
import os
import re
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks import Figures
from instar.core.arrays import Bools

STEPS = 300  # as long as a sample of N-MNIST, which it was trained on
IMAGE = (2, 34, 34)
INPUT_RATES = (0.01, 0.1)
ROUNDS = 7
_OWN_STATUS = Path("/proc/self/status")


class Turn(NamedTuple):
    wall_s: float
    cpu_s: float
    spikes: int
    running_mb: float


Simulator = Callable[[Path, Bools, Path], Callable[[], Turn]]  # from a graph, input and a folder


def run() -> Iterator[Figures]:
    simulators = {"instar": _instar, "snnTorch": _snntorch, "Brian2 standalone": _brian2}
    spawn = multiprocessing.get_context("spawn")
    for rate in INPUT_RATES:
        turns: dict[str, list[tuple[Turn, float]]] = {name: [] for name in simulators}
        with ExitStack() as stack:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            pools = {
                name: stack.enter_context(ProcessPoolExecutor(1, spawn)) for name in simulators
            }
            for _ in range(ROUNDS):  # in turn, since the machine's speed drifts
                for name, simulator in simulators.items():
                    turns[name].append(pools[name].submit(_turn, simulator, rate, folder).result())
        for name, own in turns.items():
            best, peak_mb = min(own)[0], own[-1][1]
            yield Figures(name, {"input_rate": rate, **best._asdict(), "peak_mb": peak_mb})


def _turn(simulator: Simulator, rate: float, folder: Path) -> tuple[Turn, float]:
    return _built(simulator, rate, folder)(), _megabytes(_OWN_STATUS, "VmHWM")


@cache
def _built(simulator: Simulator, rate: float, folder: Path) -> Callable[[], Turn]:
    spikes = np.random.default_rng(0).random((STEPS, np.prod(IMAGE))) < rate
    return simulator(Path(os.environ["INSTAR_DATA"], "nir", "cnn_sinabs.nir"), spikes, folder)


def _megabytes(status: Path, field: str) -> float:
    (kilobytes,) = re.findall(rf"{field}:\s*(\d+)", status.read_text())
    return int(kilobytes) * 1024 / 1e6


def _timed(count_spikes: Callable[[], int]) -> Turn:
    first_cpu_s, first_s = time.process_time(), time.perf_counter()
    spikes = count_spikes()
    wall_s, cpu_s = time.perf_counter() - first_s, time.process_time() - first_cpu_s
    return Turn(wall_s, cpu_s, spikes, _megabytes(_OWN_STATUS, "VmRSS"))


def _instar(graph: Path, spikes: Bools, _: Path) -> Callable[[], Turn]:
    from instar import Backend, import_nir

    rates = spikes.astype(np.float64)
    form = import_nir(graph, step_s=1, steps=STEPS, present=lambda _: rates, reset=True)
    backend = Backend(form, "emulator")
    return lambda: _timed(lambda: backend.infer([0]).spikes)


def _snntorch(graph: Path, spikes: Bools, _: Path) -> Callable[[], Turn]:
    """A step at a time, on one thread and on all. The quicker counts."""
    import nir
    import snntorch
    import torch
    from snntorch.import_nir import import_from_nir

    nodes = import_from_nir(nir.read(graph)).named_children()
    layers = [layer for _, layer in sorted(nodes, key=lambda node: int(node[0]))]
    for index, layer in enumerate(layers):
        if isinstance(layer, snntorch.Leaky):  # its importer gives NIR's IF cells a leak
            layers[index] = snntorch.Leaky(1.0, layer.threshold, reset_mechanism="zero")
    frames = torch.from_numpy(spikes).float().reshape(STEPS, 1, *IMAGE)
    all_threads = torch.get_num_threads()

    @torch.inference_mode()
    def count_spikes() -> int:
        potentials = {each: each.reset_mem() for each in layers if isinstance(each, snntorch.Leaky)}
        fired = []
        for values in frames:
            for layer in layers:
                if layer in potentials:
                    values, potentials[layer] = layer(values, potentials[layer])
                    fired.append(values.flatten())
                else:
                    values = layer(values)
        return int(torch.cat(fired).count_nonzero())

    def on(threads: int) -> Turn:
        torch.set_num_threads(threads)
        return _timed(count_spikes)

    return lambda: min(on(1), on(all_threads))


def _brian2(graph: Path, spikes: Bools, folder: Path) -> Callable[[], Turn]:
    """As on the chip, the layers are one population, and a spike takes a step to arrive."""
    import brian2

    from instar.backends.nir.timing import one_population
    from instar.importers.nir.graph import read_graph

    population = one_population(read_graph(graph, 1))
    count = population.weights.shape[0]
    brian2.set_device("cpp_standalone", build_on_run=False)
    brian2.defaultclock.dt = brian2.ms
    # Counted in the reset, since a SpikeMonitor would slow the peer down.
    cells = brian2.NeuronGroup(
        count, "v : 1\nfired : integer", threshold="v > 1", reset="v = 0; fired += 1"
    )
    steps, lines = spikes.nonzero()
    inputs = brian2.SpikeGeneratorGroup(spikes.shape[1], lines, steps * brian2.ms)
    network = brian2.Network(cells, inputs)
    network.schedule = ["start", "groups", "thresholds", "resets", "synapses", "end"]
    for sources, columns in ((cells, slice(count)), (inputs, slice(count, None))):
        weights = population.weights[:, columns].T.tocsr().tocoo()
        synapses = brian2.Synapses(sources, cells, "w : 1", on_pre="v_post += w")
        synapses.connect(i=weights.row, j=weights.col)
        synapses.w = weights.data
        network.add(synapses)
    network.run((STEPS + population.delay) * brian2.ms, namespace={})
    keep_status = f'std::ofstream("status") << std::ifstream("{_OWN_STATUS}").rdbuf();'
    brian2.device.insert_code("main", keep_status)
    brian2.device.build(directory=str(folder), run=False, with_output=False)

    def turn() -> Turn:
        brian2.device.run(with_output=False)
        loop_s = brian2.device._last_run_time  # of its one thread, without loading or saving
        running_mb = _megabytes(folder / "status", "VmHWM")
        return Turn(loop_s, loop_s, int(np.sum(cells.fired[:])), running_mb)

    return turn
