"""A chip form in nengo-loihi's simulator, and on nengo-loihi's own emulator."""

import time
from collections.abc import Callable
from contextlib import ExitStack

import nengo_loihi
import numpy as np
from numpy.typing import NDArray

from instar.backends.chip.building import Model, building
from instar.backends.chip.netlist import Netlist, read_levels, write_levels
from instar.backends.cost import Meter
from instar.core.arrays import Bools, Floats
from instar.core.circuits import CHIP_STEP_S, ChipForm, Inference, Learned, checked_levels


class Simulated:
    """Runs requests through a `nengo_loihi.Simulator`, exchanging spikes at every step."""

    def __init__(self, form: ChipForm) -> None:
        self._form = form
        self._drive = np.zeros((form.steps, form.input.size_out))
        self._model = model = Model(form, simulated=True)
        with building(model, self._input_at):
            model.build(form.network, precompute=False)
        self._first_weights = read_levels(model)
        self._netlist = Netlist(model)
        self._open()

    def _open(self) -> None:
        """A new simulator of the same model, since nengo-loihi has no reset."""
        self._exits = ExitStack()
        for lines in self._model.inputs:
            lines.spikes.clear()
        with building(self._model, self._input_at):
            self._simulator = nengo_loihi.Simulator(
                self._form.network, CHIP_STEP_S, model=self._model, precompute=False, target="sim"
            )
        self._exits.enter_context(self._simulator)
        self._simulator.clear_probes()
        self._chip = self._simulator.sims["emulator"]

    def _input_at(self, time_s: float) -> Floats:
        return self._drive[(round(time_s / CHIP_STEP_S) - 1) % self._form.steps]

    def respond(self, request: Floats) -> Inference:
        form, simulator = self._form, self._simulator
        form.fill(self._drive, request)
        simulator.run_steps(form.steps)
        traces = np.hstack([simulator.data[probe] for probe in form.traced], dtype=np.float64)
        simulator.clear_probes()  # or they grow without end
        return form.answer(traces)

    def reset(self) -> None:
        self.close()
        write_levels(self._model, self._first_weights)
        self._open()

    def close(self) -> None:
        self._exits.close()


class Reference(Simulated):
    """Slow, and the oracle of what the chip computes."""

    def __init__(self, form: ChipForm) -> None:
        super().__init__(form)
        self.meter = Meter(self._netlist.work(), form.steps)
        self.peak_input = 0
        self._rows: list[Bools] = []
        self._potentials: list[NDArray[np.int32]] = []

    def _open(self) -> None:
        super()._open()
        netlist, chip = self._netlist, self._chip
        step = chip.step

        # Probes would add to the network, and cannot see its interneurons.
        def watched_step() -> None:
            started_ns = time.perf_counter_ns()
            step()
            fired = np.zeros(netlist.sources, bool)
            fired[: netlist.neurons] = chip.compartment.spiked
            for lines in chip.inputs:
                fired[netlist.spans[lines].start :][lines.spikes.get(chip.t, [])] = True
            self._rows.append(fired)
            if self._form.look_inside:
                self._potentials.append(chip.compartment.voltage.copy())
            self.meter.stopwatch[1] += time.perf_counter_ns() - started_ns

        chip.step = watched_step

    def infer(self, request: Floats) -> Inference:
        if self._form.reset:
            super().reset()
            self.meter.drop_undelivered()
        self._rows, self._potentials = [], []
        answer = self.respond(request)
        fired = np.array(self._rows)
        answer.raster, lines = np.split(fired, [self._netlist.neurons], axis=1)
        answer.spikes = int(np.count_nonzero(answer.raster))
        answer.synaptic_ops = self.meter.add(fired)
        if self._form.look_inside:
            answer.potentials, answer.input_spikes = np.array(self._potentials), lines
        self.peak_input = max(self.peak_input, int((fired @ self._netlist.packets).max()))
        return answer

    def weights(self) -> Learned:
        return read_levels(self._model)

    def start_from(self, learned: Learned) -> None:
        self._first_weights = checked_levels(learned, self.weights())
        self.reset()

    def reset(self) -> None:
        super().reset()
        self.meter.clear()


class NengoHost(Simulated):
    """The host's part in Nengo, around a chip that is somewhere else. `CompiledHost` is quicker."""

    steps_per_trip = 1

    def __init__(self, form: ChipForm, exchange: Callable[[Floats], Floats]) -> None:
        self._exchange = exchange
        super().__init__(form)

    def _open(self) -> None:
        super()._open()
        self._chip.step = self._trip

    def _trip(self) -> None:
        chip, netlist = self._chip, self._netlist
        chip.t += 1
        fired = np.zeros(netlist.sources)
        for lines in chip.inputs:
            fired[netlist.spans[lines].start :][lines.spike_idxs(chip.t)] = 1
        errors = [error / self._form.pes_error_scale for error in chip.synapses.pes_errors.values()]
        (heard,) = self._exchange(np.concatenate([fired[netlist.neurons :], *errors])[None])
        for key, cells in netlist.probed.items():
            getattr(chip.compartment, key)[cells], heard = np.split(heard, [len(cells)])
        chip.probes.update(chip.t, chip.compartment)
