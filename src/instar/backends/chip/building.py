"""Building a chip form with nengo-loihi: repeatably, and with nothing changed unasked."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import nengo
import nengo_loihi
import numpy as np
from nengo.connection import LearningRule
from nengo.exceptions import NengoException
from nengo_loihi.neurons import LoihiLIF as LoihiLIF
from nengo_loihi.neurons import LoihiSpikingRectifiedLinear as LoihiSpikingRectifiedLinear
from nengo_loihi.neurons import discretize_tau_rc, discretize_tau_ref
from nengo_loihi.passthrough import base_obj
from nengo_loihi.splitter import HostChipSplit

from instar.backends.chip.netlist import plastic_synapses
from instar.backends.chip.workarounds import adapt_to_numpy_2, careful_passthrough
from instar.core.arrays import Floats
from instar.core.circuits import CHIP_STEP_S, ChipForm
from instar.core.errors import BackendError

Source = Callable[[float], Floats]

_UNPROBED = (nengo.Connection, LearningRule)
# Exact types: nengo-loihi builds any subclass, such as AdaptiveLIF, as if it were its parent.
_ON_CHIP = (
    nengo.LIF,
    nengo.RegularSpiking,
    nengo.SpikingRectifiedLinear,
    LoihiLIF,
    LoihiSpikingRectifiedLinear,
)


adapt_to_numpy_2()


class _Model(nengo_loihi.builder.Model):
    """A simulator builds its model and loads it at once. `on_built` comes between the two."""

    on_built: Callable[[Any], None] | None = None

    def build(self, part: Any, *arguments: Any, **options: Any) -> Any:
        if self.seeds.get(part, 0) is None and isinstance(part.pre_obj, nengo.Ensemble):
            self.seeds[part] = len(self.seeds)  # rewired round a Node, and its solver may draw
        built = super().build(part, *arguments, **options)
        if self.on_built and part is self.toplevel:
            self.on_built(self)
        return built


@contextmanager
def building(form: ChipForm, source: Source) -> Iterator[Any]:
    """Build the empty model that this gives. `source` stands in for the input node's own output."""
    _check_form(form)
    node, own_seed = form.input, form.network.seed
    own_output, size_in, size_out = node.output, node.size_in, node.size_out
    node.size_in, node.output, form.network.seed = 0, source, own_seed or 0
    model = _Model(dt=CHIP_STEP_S)
    model.pes_error_scale, model.pes_wgt_exp = form.pes_error_scale, form.pes_wgt_exp
    # nengo-loihi draws on NumPy's global generator for connections that it rewires.
    random_state = np.random.get_state()  # noqa: NPY002
    np.random.seed(form.network.seed)  # noqa: NPY002
    try:
        with warnings.catch_warnings(), careful_passthrough():
            # A closed loop must be stepwise, though the network alone looks precomputable.
            warnings.filterwarnings("ignore", "Model is precomputable")
            warnings.filterwarnings("ignore", "invalid value encountered in cast")  # its NaN fills
            # Nengo works out tuning curves even for neurons that are wired one by one.
            warnings.filterwarnings("ignore", "Non-finite values detected in `max_rates`")
            warnings.filterwarnings("ignore", category=RuntimeWarning, module=r"nengo\w*.neurons")
            warnings.filterwarnings("ignore", r"Lost \d+ extra bits")  # all weights are rounded
            warnings.filterwarnings("error", "tau_s is")
            yield model
    except UserWarning as warning:
        raise BackendError(
            "Loihi gives all inputs of an ensemble one synaptic time constant, and would change"
            f" one of this network's ({warning}) Give them the same Lowpass; a Node's or a"
            " decoded input always has 5 ms."
        ) from None
    except (NengoException, NotImplementedError) as error:
        raise _unbuildable(error) from error
    finally:
        node.size_in, node.size_out = size_in, None
        node.output, node.size_out = own_output, size_out
        form.network.seed = own_seed
        np.random.set_state(random_state)  # noqa: NPY002
    if not all(synapse.tracing_mag for synapse in plastic_synapses(model)):
        raise BackendError(
            "A PES learning rate is so low that Loihi would round it to zero. Raise it, or lower"
            " the ChipForm's pes_wgt_exp or pes_error_scale."
        )


def discretise(form: ChipForm, source: Source | None = None) -> Any:
    """The `nengo_loihi.builder.Model`: integer blocks for the chip, and operators for the host."""
    silence = np.zeros(form.input.size_out)
    with building(form, source or (lambda _: silence)) as model:
        model.build(form.network, precompute=False)
    return model


def _unbuildable(error: Exception) -> BackendError:
    return BackendError(f"nengo-loihi cannot build the network: {error!r}")


def _check_form(form: ChipForm) -> None:
    """Refuse what nengo-loihi would change without a word, or fail on obscurely."""
    network, node = form.network, form.input
    if node not in network.all_nodes or any(c.post_obj is node for c in network.all_connections):
        raise BackendError("The input must be a Node of the network that nothing connects to.")
    if node.size_in and node.output is not None:
        raise BackendError(
            f"Requests would bypass the function of {node}. Add a nengo.Node([0] * {node.size_in})"
            " that feeds it, and make that the input."
        )
    if form.output not in network.all_probes or form.output.sample_every:
        raise BackendError("The output must be a Probe of the network, without sample_every.")
    if any(isinstance(probe.obj, _UNPROBED) for probe in network.all_probes):
        raise BackendError(
            "nengo-loihi cannot probe a connection or a learning rule. Remove that Probe:"
            " Backend.weights() gives the learned weights."
        )
    nengo_loihi.add_params(network)
    try:
        split = HostChipSplit(network)
    except NengoException as error:
        raise _unbuildable(error) from error
    for ensemble in network.all_ensembles:
        if split.on_chip(ensemble):
            _check_neurons(ensemble)
    for connection in network.all_connections:
        if isinstance(connection.post_obj, LearningRule):
            _check_error(connection, split)
        elif getattr(connection.transform, "groups", 1) > 1 and split.on_chip(
            base_obj(connection.post)
        ):
            raise BackendError(f"{connection}: Loihi has no grouped convolution. Use groups=1.")


def _check_error(connection: Any, split: Any) -> None:
    rule = connection.post_obj
    if not split.on_chip(base_obj(rule.connection.pre)):
        raise BackendError(
            f"{rule.connection}: nengo-loihi learns only from an Ensemble that is on the chip."
        )
    if connection.post_slice != slice(None):
        raise BackendError(
            f"{connection}: nengo-loihi ignores the slice of a learning rule. Use a transform."
        )


def keep_on_host(network: Any, ensemble: Any) -> None:
    nengo_loihi.add_params(network)
    network.config[ensemble].on_chip = False


def _check_neurons(ensemble: Any) -> None:
    neurons = ensemble.neuron_type
    if type(neurons) not in _ON_CHIP:
        raise BackendError(
            f"{ensemble}: Loihi has no {type(neurons).__name__} neuron. Use LIF or"
            " SpikingRectifiedLinear, or set network.config[ensemble].on_chip = False."
        )
    steps = getattr(getattr(neurons, "base_type", neurons), "tau_ref", 0) / CHIP_STEP_S
    if abs(steps - round(steps)) > 1e-6:
        raise BackendError(
            f"{ensemble}: Loihi would round tau_ref from {steps:g} ms. Use whole milliseconds."
        )


def lif_constants(neurons: Any) -> list[float]:
    """tau_rc, tau_ref and the potential's floor, as the host steps them."""
    if type(neurons) is LoihiLIF:
        tau_rc = discretize_tau_rc(neurons.tau_rc, CHIP_STEP_S)
        return [tau_rc, discretize_tau_ref(neurons.tau_ref, CHIP_STEP_S), neurons.min_voltage]
    return [neurons.tau_rc, neurons.tau_ref, neurons.min_voltage]
