"""The chip itself, through nengo-loihi and Intel's NxSDK."""

import socket
import warnings
from typing import Any

import numpy as np
from nengo_loihi.hardware.allocators import Greedy

from instar.backends.chip import SDK_FAULT
from instar.backends.chip.fit import check_fit
from instar.backends.chip.reference import Simulated
from instar.backends.watchdog import START_DEADLINE_S
from instar.core.circuits import ChipForm
from instar.core.errors import BackendError

RUN_STEPS = 2**31 - 1  # the board counts its steps in 32 bits


class Loihi(Simulated):
    """One run of the board stays open, and waits at each step for the host's spikes.

    nengo-loihi would make a run of each request, and ends every run with a busy loop that outlasts
    a short control step. Only the output probe is read back, so there is no raster.
    """

    def __init__(self, form: ChipForm) -> None:
        if SDK_FAULT:
            raise BackendError(SDK_FAULT)
        fit = check_fit(form)
        # Past the limit nengo-loihi drops spikes and only warns. An answer without them is wrong.
        warnings.filterwarnings("error", "Too many spikes")
        options = {
            "snip_max_spikes_per_step": fit.input_spike_limit,
            "n_chips": fit.chips,
            "allocator": Greedy(),
        }
        super().__init__(form, target="loihi", hardware_options=options)

    def _on_built(self, model: Any) -> None:
        super()._on_built(model)
        # The board's port is drawn next. From the build's seed, every circuit would get the same.
        np.random.seed()  # noqa: NPY002

    def _open(self) -> None:
        super()._open()
        self._board = self._simulator.sims["loihi"]
        link = self._board.snips.host_snip
        link.socket = _Link(fileno=link.socket.detach())
        link.recv_retries = round(START_DEADLINE_S / link.recv_timeout)  # the watchdog keeps time
        self._steps_left = RUN_STEPS
        try:
            self._board.run_steps(RUN_STEPS, blocking=False)
        except BaseException:
            self.close()
            raise

    def _run(self, steps: int) -> None:
        self._steps_left -= steps
        if self._steps_left < 0:
            raise BackendError(f"its run of {RUN_STEPS} steps is over")
        exchange = self._simulator._runner
        for _ in range(steps):
            exchange.host.step()
            exchange._host2chip(self._board)
            exchange._chip2host(self._board)
        self._simulator._probe()


class _Link(socket.socket):
    """nengo-loihi would read for ever from a board that has hung up."""

    def recv(self, size: int, flags: int = 0, /) -> bytes:
        if data := super().recv(size, flags):
            return data
        raise ConnectionError("the board closed its connection")
