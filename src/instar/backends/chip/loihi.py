"""The chip itself. The host's part of the network runs here, and the chip's part in a worker."""

import logging
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing

import numpy as np

from instar.backends.chip.building import discretise
from instar.backends.chip.fit import check_fit
from instar.backends.chip.link import START_DEADLINE_S, Link
from instar.backends.chip.netlist import Netlist, write_levels
from instar.backends.chip.reference import NengoHost
from instar.backends.cost import Meter
from instar.backends.emulator.host_part import CompiledHost
from instar.backends.worker.blocks import describe
from instar.core.arrays import Floats, Ints
from instar.core.circuits import CHIP_STEP_S, ChipForm, Inference, Learned
from instar.core.errors import UnsupportedError

_log = logging.getLogger(__name__)


class Loihi:
    """Any fault or delay of the worker is a `BackendError`, and ends it.

    Args:
        command: Starts a Python with nengo-loihi, and for `hardware` with NxSDK.
        deadline_s: For each answer but the first, which waits for the board's programs to start.
        all_spikes: Read every neuron's spikes back, and not only those that the response needs.

    Attributes:
        spike_marks: nengo-loihi takes a neuron to have fired if its potential reads as its mark. So
            on hardware, one whose potential only happens to have that value is misread.
    """

    def __init__(
        self,
        form: ChipForm,
        command: Sequence[str],
        deadline_s: float,
        *,
        all_spikes: bool = True,
        hardware: bool = True,
    ) -> None:
        self._form, self._deadline_s = form, deadline_s
        if form.reset and hardware:
            _log.warning("A reset loads the network onto the chip anew, so each request is slow.")
        with ExitStack() as opened:
            self._link = opened.enter_context(closing(Link(command, hardware=hardware)))
            self.versions = self._link.versions
            self._model = model = discretise(form)
            self._netlist = netlist = Netlist(model)
            self._host = opened.enter_context(closing(self._host_of(form)))
            self.steps_per_trip = self._host.steps_per_trip
            self.spike_marks = 128 * netlist.parameter("refract_delay")
            self.meter = Meter(netlist.work(), form.steps)
            self.meter.sees_chip = all_spikes
            wholly = {"spiked": all_spikes, "voltage": form.look_inside, "current": False}
            watched = {
                key: np.arange(netlist.neurons) if wholly[key] else cells
                for key, cells in netlist.probed.items()
            }
            self._probed = _places(netlist.probed, watched)
            self._order = {
                "constants": {"dt": CHIP_STEP_S, "pes_error_scale": form.pes_error_scale},
                "seed": form.chip_seed,
                "steps": self.steps_per_trip,
                "lines": netlist.lines,
                "errors": netlist.errors,
                "watched": watched,
                "hardware": _reserved(form) if hardware else {},
            }
            self._load(())
            self._opened = opened.pop_all()

    def _host_of(self, form: ChipForm) -> CompiledHost | NengoHost:
        try:
            return CompiledHost(form, self._model, self._netlist, self._exchange)
        except UnsupportedError:
            return NengoHost(form, self._exchange)

    def _load(self, learned: Learned) -> None:
        write_levels(self._model, learned)
        self._link.load(self._order | {"network": describe(self._model)})
        self._fresh = True

    def infer(self, request: Floats) -> Inference:
        form, neurons = self._form, self._netlist.neurons
        if form.reset and not self._fresh:
            self._host.reset()
            self.meter.drop_undelivered()
            self._load(())
        self._link.allow(START_DEADLINE_S if self._fresh else self._deadline_s, "answer")
        self._fired, self._step = np.zeros((form.steps, self._netlist.sources), bool), 0
        self._registers: list[Ints] = []
        answer = self._host.respond(request)
        synaptic_ops = self.meter.add(self._fired)
        if self.meter.sees_chip:
            answer.raster, answer.synaptic_ops = self._fired[:, :neurons].copy(), synaptic_ops
            answer.spikes = int(np.count_nonzero(answer.raster))
        if form.look_inside:
            answer.potentials = np.vstack(self._registers)[:, :neurons].astype(np.int32)
            answer.input_spikes = self._fired[:, neurons:]
        return answer

    def _exchange(self, sent: Floats) -> Floats:
        netlist, self._fresh = self._netlist, False
        lines = sent[:, : netlist.lines] != 0
        spiked, registers = self._link.run(lines, sent[:, netlist.lines :])
        self._registers.append(registers)
        fired = self._fired[self._step :][: len(sent)]
        self._step += len(sent)
        fired[:, netlist.neurons :] = lines
        if self.meter.sees_chip:
            fired[:, : netlist.neurons] = spiked
        spikes, others = self._probed
        return np.hstack([spiked[:, spikes], registers[:, others]], dtype=np.float64)

    def start_from(self, learned: Learned) -> None:
        self._host.reset()
        self.meter.clear()
        self._load(learned)

    def reset(self) -> None:
        """The board's run is closed and the network loaded anew, as nengo-loihi has no reset."""
        if not self._fresh:
            self.start_from(())

    def close(self) -> None:
        self._opened.close()


def _places(probed: Mapping[str, Ints], watched: Mapping[str, Ints]) -> tuple[Ints, Ints]:
    """Where the probed cells are among the spikes that come back, and among the registers."""
    spikes, voltages, currents = (np.searchsorted(watched[key], probed[key]) for key in probed)
    return spikes, np.r_[voltages, len(watched["voltage"]) + currents]


def _reserved(form: ChipForm) -> dict[str, int]:
    fit = check_fit(form)
    return {"snip_max_spikes_per_step": fit.input_spike_limit, "n_chips": fit.chips}
