"""Refusals before a build: what nengo-loihi would change without a word, or fail on obscurely."""

from collections.abc import Iterable, Iterator
from typing import Any

import nengo
import numpy as np
from nengo.connection import LearningRule
from nengo.ensemble import Neurons
from nengo_loihi.neurons import LoihiLIF, LoihiSpikingRectifiedLinear
from nengo_loihi.passthrough import base_obj
from nengo_loihi.splitter import HostChipSplit

from instar.backends.chip.naming import Names
from instar.core.circuits import CHIP_STEP_S, ChipForm
from instar.core.errors import BackendError

TO_HOST = "call nengo_loihi.add_params(network) and set network.config[ensemble].on_chip = False"
SLOW_LEARNING = (
    "The PES learning rate is so low that Loihi would round it to zero. Raise it, or lower the"
    " ChipForm's pes_wgt_exp or pes_error_scale."
)
# Exact types: nengo-loihi builds any subclass, such as AdaptiveLIF, as if it were its parent.
_ON_CHIP = (
    nengo.LIF,
    nengo.RegularSpiking,
    nengo.SpikingRectifiedLinear,
    LoihiLIF,
    LoihiSpikingRectifiedLinear,
)
_SPIKING_BASES = (nengo.LIFRate, nengo.RectifiedLinear)
_READABLE = {nengo.Ensemble: {"decoded_output"}, Neurons: {"output", "spikes", "voltage", "input"}}

Faults = Iterator[tuple[Any, str]]  # a part, and the cause with its fix


def check_ends(form: ChipForm, names: Names) -> None:
    network, node = form.network, form.input
    if node not in network.all_nodes or any(c.post_obj is node for c in network.all_connections):
        raise BackendError("The input must be a Node of the network that nothing connects to.")
    if node.size_in and node.output is not None:
        raise BackendError(
            f"Requests would bypass the function of {names(node)}. Add a"
            f" nengo.Node([0] * {node.size_in}) that feeds it, and make that the input."
        )
    if form.output not in network.all_probes or form.output.sample_every:
        raise BackendError("The output must be a Probe of the network, without sample_every.")
    for name, probe in form.probes.items():
        if probe not in network.all_probes or probe.sample_every:
            raise BackendError(f"'{name}' must be a Probe of the network, without sample_every.")
    if form.reset and any(c.learning_rule_type for c in network.all_connections):
        raise BackendError("A reset for each request would undo all learning. Use reset=False.")


def check_parts(form: ChipForm, names: Names, *, simulated: bool) -> None:
    """A form that is `simulated` by nengo-loihi has every probe read, and not only its output."""
    read = form.network.all_probes if simulated else form.traced
    for part, fault in _faults(form.network, read):
        raise BackendError(f"{names(part)}: {fault}")


def check_rewired(connection: Any, names: Names, on_chip: set[Any]) -> None:
    """Wiring round a passthrough Node can bring neurons straight to the chip."""
    if base_obj(connection.post) in on_chip:
        for fault in _input_faults(connection, on_chip):
            raise BackendError(f"{names(connection)}: {fault}")


def _faults(network: Any, read: Iterable[Any]) -> Faults:
    """Only the first counts: each check takes it that those before it found nothing."""
    yield from _stray_ends(network)
    on_chip = HostChipSplit(network).chip_objs
    for ensemble in (e for e in network.all_ensembles if e in on_chip):
        yield from ((ensemble, fault) for fault in _neuron_faults(ensemble.neuron_type))
    for c in network.all_connections:
        if c.learning_rule_type is not None and base_obj(c.pre) in on_chip:
            yield from ((c, fault) for fault in _learning_faults(c))
        if isinstance(c.post_obj, LearningRule):
            yield from _error_faults(c, on_chip)
        elif base_obj(c.post) in on_chip:
            yield from ((c, fault) for fault in _input_faults(c, on_chip))
    for probe in (p for p in read if p in on_chip):
        if probe.attr not in _READABLE.get(type(probe.obj), {probe.attr}):
            fix = "Probe the decoded output, or the neurons' output, voltage or input."
            yield probe, f"Loihi cannot read '{probe.attr}'. {fix}"
        if probe.sample_every:
            yield probe, "Loihi reads a probe at every step. Remove sample_every."


def _stray_ends(network: Any) -> Faults:
    inside = {*network.all_objects}
    for probe in network.all_probes:
        if isinstance(probe.obj, nengo.Connection | LearningRule):
            fix = "Remove that Probe: Backend.weights() gives the learned weights."
            yield probe, f"nengo-loihi cannot probe a connection or a learning rule. {fix}"
    ends = [(c, end) for c in network.all_connections for end in (c.pre, c.post)]
    for part, end in [*ends, *((probe, probe.obj) for probe in network.all_probes)]:
        if getattr(base_obj(end), "connection", base_obj(end)) not in inside:
            yield part, "It reaches outside the network. Create its ends inside `with network:`."


def _neuron_faults(neurons: Any) -> Iterator[str]:
    base = getattr(neurons, "base_type", neurons)
    if type(neurons) not in _ON_CHIP or (base is not neurons and type(base) not in _SPIKING_BASES):
        kind = type(neurons).__name__ + ("" if base is neurons else f"({type(base).__name__})")
        yield f"Loihi has no {kind} neuron. Use LIF or SpikingRectifiedLinear, or {TO_HOST}."
    steps = getattr(base, "tau_ref", 0) / CHIP_STEP_S
    if abs(steps - round(steps)) > 1e-6:
        yield f"Loihi would round tau_ref from {steps:g} ms. Use whole milliseconds."


def _learning_faults(connection: Any) -> Iterator[str]:
    rule = connection.learning_rule_type
    if not isinstance(rule, nengo.learning_rules.LearningRuleType):
        yield (
            "nengo-loihi takes one learning rule for a connection. Give the PES rule bare, not in"
            " a dict or list: learning_rule_type=nengo.PES()."
        )
    if not isinstance(rule, nengo.PES):
        yield (
            f"Loihi has no {type(rule).__name__} rule. Use PES. A rule that needs no error signal"
            f" can run on the host: {TO_HOST} for the ensemble that the connection leaves."
        )
    if isinstance(connection.pre_obj, Neurons):
        yield "Loihi learns only decoders. Connect from the Ensemble, and not from its neurons."
    if connection.solver.weights:
        yield (
            "Loihi learns only decoders, and a weight solver gives none. Remove weights=True from"
            " the solver."
        )
    if not isinstance(rule.pre_synapse, nengo.Lowpass) or rule.pre_synapse.tau <= CHIP_STEP_S / 2:
        yield "Loihi's learning trace is a Lowpass of 1 ms or more. Use PES(pre_synapse=0.005)."
    if not rule.learning_rate:
        yield "Loihi has no learning rate of zero. Raise it, or remove the learning rule."


def _error_faults(error: Any, on_chip: set[Any]) -> Faults:
    learned = error.post_obj.connection
    if base_obj(learned.pre) not in on_chip:
        fault = (
            "nengo-loihi learns only from an Ensemble that is on the chip, and moves to the host"
            " any that receives a learned connection or sends an error. Start this connection"
            " from an Ensemble that does neither, or connect nothing to its learning rule."
        )
        yield learned, fault
    if error.post_slice != slice(None):
        yield error, "nengo-loihi ignores the slice of a learning rule. Use a transform."
    if error.post_obj.size_in != learned.size_out:
        fix = "Learn into a Node of the error's size, and connect that Node onwards."
        yield learned, f"Loihi needs one error for each value that the connection gives. {fix}"


def _input_faults(connection: Any, on_chip: set[Any]) -> Iterator[str]:
    pre, transform = connection.pre_obj, connection.transform
    if getattr(transform, "groups", 1) > 1:
        yield "Loihi has no grouped convolution. Use groups=1."
    weights = getattr(transform, "init", None)
    if isinstance(weights, np.ndarray) and not np.isfinite(weights).all():
        yield "The transform has a NaN or an infinity, which Loihi cannot hold. Make it finite."
    if not isinstance(pre, Neurons):
        return
    neurons = pre.ensemble.neuron_type
    if pre.ensemble in on_chip:
        chosen = np.arange(pre.size_out)[connection.pre_slice]
        if len(np.unique(chosen)) < len(chosen):
            yield "nengo-loihi drops the repeats in a slice. Connect all neurons, with a transform."
    elif not neurons.spiking or neurons.negative:
        yield (
            f"Loihi would take any output of these {type(neurons).__name__} neurons for one"
            " positive spike. Use LIF or SpikingRectifiedLinear, or connect from the Ensemble."
        )
