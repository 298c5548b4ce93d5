"""A chip form in nengo-loihi's simulator, and on nengo-loihi's own emulator."""

from contextlib import ExitStack
from typing import Any

import nengo_loihi
import numpy as np

from instar.backends.chip.building import building
from instar.backends.chip.netlist import Netlist, read_levels, write_levels
from instar.core.arrays import Bools, Floats
from instar.core.circuits import CHIP_STEP_S, ChipForm, Inference, Learned, checked_levels


class Simulated:
    """Runs requests through a `nengo_loihi.Simulator`, exchanging spikes at every step."""

    def __init__(self, form: ChipForm, **options: Any) -> None:
        self._form = form
        self._options = options
        self._learned = form.learned
        self._open()

    def _open(self) -> None:
        self._drive = np.zeros((self._form.steps, self._form.input.size_out))
        self._exits = ExitStack()
        network = self._form.network
        with building(self._form, self._input_at) as model:
            model.on_built = self._on_built
            self._simulator = nengo_loihi.Simulator(
                network, dt=CHIP_STEP_S, model=model, precompute=False, **self._options
            )
        self._exits.enter_context(self._simulator)

    def _on_built(self, model: Any) -> None:
        """The model is discretised, and not yet on its target."""
        write_levels(model, self._learned)

    def _input_at(self, time_s: float) -> Floats:
        return self._drive[(round(time_s / CHIP_STEP_S) - 1) % self._form.steps]

    def infer(self, request: Floats) -> Inference:
        self._form.fill(self._drive, request)
        self._run(self._form.steps)
        trace = np.array(self._simulator.data[self._form.output], dtype=np.float64)
        self._simulator.clear_probes()  # or they grow without end
        return Inference(self._form.respond(trace))

    def _run(self, steps: int) -> None:
        self._simulator.run_steps(steps)

    def start_from(self, learned: Learned) -> None:
        self._learned = checked_levels(learned, read_levels(self._simulator.model))
        self.reset()

    def reset(self) -> None:
        # nengo-loihi has no reset of its own.
        self.close()
        self._open()

    def close(self) -> None:
        self._exits.close()


class Reference(Simulated):
    """Slow, and the oracle of what the chip computes.

    Attributes:
        lines: The input spikes that arrived in each step of the last request.
    """

    def __init__(self, form: ChipForm) -> None:
        super().__init__(form, target="sim")
        self.peak_input = 0

    def _open(self) -> None:
        super()._open()
        self._netlist = netlist = Netlist(self._simulator.model)
        self._rows: list[Bools] = [np.zeros(netlist.sources, bool)]
        chip = self._simulator.sims["emulator"]
        step = chip.step

        # Probes would add to the network, and cannot see its interneurons.
        def watched_step() -> None:
            step()
            fired = np.zeros(netlist.sources, bool)
            fired[: netlist.neurons] = chip.compartment.spiked
            for lines in chip.inputs:
                fired[netlist.spans[lines].start :][lines.spikes.get(chip.t, [])] = True
            self._rows.append(fired)

        chip.step = watched_step

    def infer(self, request: Floats) -> Inference:
        del self._rows[:-1]  # the last step's spikes are still to be delivered
        response = super().infer(request).response
        fired = np.array(self._rows)
        raster, self.lines = fired[1:, : self._netlist.neurons], fired[:-1, self._netlist.neurons :]
        self.peak_input = max(self.peak_input, int((fired @ self._netlist.packets).max()))
        synaptic_ops = int(fired[:-1].sum(axis=0) @ self._netlist.fan_out)
        return Inference(response, raster, int(np.count_nonzero(raster)), synaptic_ops)

    def weights(self) -> Learned:
        return read_levels(self._simulator.model)
