"""How big a chip form is, and whether one Loihi holds it."""

import traceback
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from nengo_loihi.hardware.allocators import Greedy
from nengo_loihi.hardware.validate import validate_board

from instar.backends.chip.building import discretise
from instar.backends.chip.netlist import Netlist
from instar.backends.chip.placement import MOST_DECAYS, MOST_THRESHOLDS
from instar.backends.emulation import emulated
from instar.backends.energy import CORES_PER_CHIP
from instar.core.circuits import ChipForm

_MEASURED_STEPS = 100  # for each example: long enough for slow inputs to coincide


@dataclass(frozen=True)
class Fit:
    """A chip form's size. An input spike counts once for each core that it reaches."""

    neurons: int
    synapses: int
    cores: int
    chips: int
    input_spikes_per_step: int  # the most measured on the form's examples
    input_spike_limit: int  # what the `loihi` backend reserves
    fits: bool
    reason: str


def check_fit(form: ChipForm, *others: ChipForm) -> Fit:
    """Place networks together with nengo-loihi's allocator, and validate the board.

    It needs no NxSDK.
    """
    forms = (form, *others)
    model, *other_models = models = [discretise(form) for form in forms]
    netlists = [Netlist(model) for model in models]
    for other in other_models:
        model.blocks.update(other.blocks)
        model.inputs.update(other.inputs)
        model.probes.extend(other.probes)
    cores = len(model.blocks)
    chips = -(-cores // CORES_PER_CHIP)
    try:
        board = Greedy()(model, n_chips=chips)
        validate_board(board)
        _check_profiles(board)
        fits = board.n_chips == 1
        reason = f"it takes {cores} of a chip's {CORES_PER_CHIP} cores"
    except (AssertionError, ValueError) as error:
        # The validation is bare asserts, so the line that failed is the only word on the cause.
        failed = traceback.extract_tb(error.__traceback__)[-1].line
        fits, reason = False, f"nengo-loihi refuses the board: {str(error) or failed}"
    peak = sum(map(_peak_input, forms, netlists))
    limit = min(2 * peak + 10, sum(int(netlist.packets.sum()) for netlist in netlists))
    neurons, synapses = sum(n.neurons for n in netlists), sum(n.synapses for n in netlists)
    return Fit(neurons, synapses, cores, chips, peak, limit, fits, reason)


def _check_profiles(board: Any) -> None:
    """nengo-loihi validates a board against looser limits than it builds one with."""
    for core in (core for chip in board.chips for core in chip.cores):
        thresholds, decays = len(core.vth_cfgs), len(core.compartment_cfgs)
        if thresholds > MOST_THRESHOLDS or decays > MOST_DECAYS:
            raise ValueError(
                f"a core has {thresholds} thresholds and {decays} sets of decays, and the limits"
                f" are {MOST_THRESHOLDS} and {MOST_DECAYS}"
            )


def _peak_input(form: ChipForm, netlist: Netlist) -> int:
    if not len(form.requests()):  # with nothing to measure it on, every line may fire at once
        return int(netlist.packets.sum())
    with closing(emulated(form)[0]) as runner:
        for request in form.requests():
            for _ in range(-(-_MEASURED_STEPS // form.steps)):
                runner.infer(request)
        return runner.peak_input
