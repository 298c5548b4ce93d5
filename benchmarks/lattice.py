"""The compiled 16x16 lattice against the same network in Brian2, as Cython and as C++."""

import tempfile
import time
from collections.abc import Iterator
from itertools import product

import brian2
import numpy as np
from sklearn.datasets import load_iris

from benchmarks import Row
from instar.circuits.mushroom_body.cell import INPUT_CURRENT, REST_MV, STEP_MS
from instar.circuits.mushroom_body.lattice import Lattice
from instar.circuits.mushroom_body.network import Coding
from instar.core.arrays import Floats

SIDE = 16
STEPS = 1000
PATTERNS = 30
REPEATS = 3  # the fastest counts, on both sides, since other processes only ever add time

EQUATIONS = """
dv/dt = (0.04 * v * v + 5 * v + 154 - u + (drive + current)) / ms : 1
du/dt = 0.02 * (-0.1 * v - u) / ms : 1
dcurrent/dt = (current_rise - current) / (20 * ms) : 1
dcurrent_rise/dt = -current_rise / (20 * ms) : 1
dy/dt = (y_rise - y) / (20 * ms) : 1
dy_rise/dt = -y_rise / (20 * ms) : 1
drive : 1 (constant)
fired : integer
"""


class BrianLattice:
    def __init__(self, lattice: Lattice, folder: str | None) -> None:
        """With a folder to build it in, it is a program of its own: `cpp_standalone`."""
        self._standalone = bool(folder)
        if folder:
            brian2.set_device("cpp_standalone", build_on_run=False)
            brian2.device.reinit()
            brian2.device.activate(build_on_run=False)
        brian2.prefs.codegen.target = "cython"
        brian2.defaultclock.dt = STEP_MS * brian2.ms
        self._afferent = lattice.afferent
        # Counted in the reset, since a SpikeMonitor would slow the peer down.
        self._cells = brian2.NeuronGroup(
            lattice.cells,
            EQUATIONS,
            threshold="v >= 30",
            reset="v = -55; u += 6; y_rise += 10 * e; fired += 1",
            method="euler",
            name="cells",
        )
        self._cells.v, self._cells.u = REST_MV, -0.1 * REST_MV
        synapses = brian2.Synapses(
            self._cells, self._cells, "w : 1", on_pre="current_rise += 10 * e * w", name="lateral"
        )
        synapses.connect(i=np.repeat(np.arange(lattice.cells), 8), j=lattice.neighbours.ravel())
        synapses.w = lattice.lateral.ravel()
        self._network = brian2.Network(self._cells, synapses)
        if folder:
            self._network.run(STEPS * brian2.defaultclock.dt, namespace={})
            brian2.device.build(directory=folder, run=False, with_output=False)
        else:
            self._network.store()

    def run(self, inputs: Floats) -> tuple[float, int]:
        """Seconds in the simulation loop, without set-up or code generation, and spikes."""
        drive = INPUT_CURRENT * inputs @ self._afferent
        if self._standalone:
            brian2.device.run(run_args={self._cells.drive: drive}, with_output=False)
        else:
            self._network.restore()
            self._cells.drive = drive
            self._network.run(STEPS * brian2.defaultclock.dt, namespace={})
        return brian2.get_device()._last_run_time, int(np.sum(self._cells.fired[:]))


def timed(lattice: Lattice, inputs: Floats) -> tuple[float, int]:
    """Seconds in the whole call, recording included, and spikes."""
    start = time.perf_counter()
    window = lattice.run(inputs, STEPS)
    return time.perf_counter() - start, int(window.counts.sum())


def run() -> Iterator[Row]:
    samples = load_iris().data
    coding = Coding.fit("paper", samples)
    patterns = [coding.encode(sample) for sample in samples[:: len(samples) // PATTERNS]]
    for mode, dale in product(("Cython", "cpp_standalone"), (False, True)):
        lattice = Lattice.random(SIDE, coding.inputs, np.random.default_rng(0), dale=dale)
        with tempfile.TemporaryDirectory() as folder:
            brian = BrianLattice(lattice, None if mode == "Cython" else folder)
            # The two take turns, since the machine's speed drifts.
            turns = [[(timed(lattice, x), brian.run(x)) for _ in range(REPEATS)] for x in patterns]
        ours, peer = np.min(turns, axis=1).swapaxes(0, 1)
        spikes, peer_spikes = int(ours[:, 1].sum()), int(peer[:, 1].sum())
        extras = {
            "spikes": spikes,
            "peer_spikes": peer_spikes,
            "spike_difference": abs(spikes - peer_spikes) / peer_spikes,
        }
        name = "lattice_16x16" + "_dale" * dale + "_standalone" * (mode != "Cython")
        version = f"Brian2 {brian2.__version__} ({mode})"
        yield Row(name, ours[:, 0].mean(), version, peer[:, 0].mean(), extras)
