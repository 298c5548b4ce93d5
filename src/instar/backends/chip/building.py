"""Building a chip form with nengo-loihi: repeatably, and with nothing changed unasked."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import nengo
import nengo_loihi
import numpy as np
from nengo_loihi.neurons import LoihiLIF as LoihiLIF
from nengo_loihi.neurons import LoihiSpikingRectifiedLinear as LoihiSpikingRectifiedLinear
from nengo_loihi.neurons import discretize_tau_rc, discretize_tau_ref

from instar.backends.chip.damage import harm
from instar.backends.chip.failures import check_host_loops, explain
from instar.backends.chip.naming import Names
from instar.backends.chip.netlist import write_levels
from instar.backends.chip.refusals import SLOW_LEARNING, check_ends, check_parts, check_rewired
from instar.backends.chip.workarounds import adapt_to_numpy_2, careful_passthrough
from instar.core.arrays import Floats
from instar.core.circuits import CHIP_STEP_S, ChipForm
from instar.core.errors import BackendError, InstarError

Source = Callable[[float], Floats]

adapt_to_numpy_2()


class Model(nengo_loihi.builder.Model):
    """Built once, though each simulator that is given it asks for a build.

    Args:
        simulated: Whether nengo-loihi's simulator is to run it, which reads every probe.
    """

    def __init__(self, form: ChipForm, *, simulated: bool = False) -> None:
        super().__init__(dt=CHIP_STEP_S)
        self.pes_error_scale, self.pes_wgt_exp = form.pes_error_scale, form.pes_wgt_exp
        self.names = Names(form.network)
        self.form, self._simulated = form, simulated
        self._part: Any = None  # the outermost: those within it are nengo-loihi's own

    def build(self, part: Any, *arguments: Any, **options: Any) -> Any:
        if self.toplevel is None:
            return self._build_network(part, *arguments, **options)
        if part is self.toplevel:
            return None
        if part in self.split.passthrough.to_add:
            self.names.removed = self.split.passthrough.to_remove
            check_rewired(part, self.names, self.split.hostchip.chip_objs)
        if self.seeds.get(part, 0) is None and isinstance(part.pre_obj, nengo.Ensemble):
            self.seeds[part] = len(self.seeds)  # rewired round a Node, and its solver may draw
        outer = self._part
        if outer is None and not isinstance(part, nengo.Network):
            self._part = part
        built = super().build(part, *arguments, **options)
        self._part = outer  # not after a failure, which is then put down to that part
        return built

    def add_block(self, block: Any) -> None:
        if self._part is not None:
            self.names.mark(block, self._part)
        super().add_block(block)

    def _build_network(self, network: Any, *arguments: Any, **options: Any) -> None:
        try:
            check_parts(self.form, self.names, simulated=self._simulated)
            super().build(network, *arguments, **options)
        except InstarError:
            raise
        except Exception as error:
            raise explain(error, self.names, self._part) from error
        check_host_loops(self, self.names)
        for block in self.blocks:
            if any(synapse.learning and not synapse.tracing_mag for synapse in block.synapses):
                raise BackendError(f"{self.names.of_block(block)}: {SLOW_LEARNING}")
        write_levels(self, self.form.learned)
        if self.form.damage:
            harm(self.blocks, self.form.damage)


@contextmanager
def building(model: Model, source: Source) -> Iterator[None]:
    """Round the build of a model, or of its simulator. `source` stands in for the input node."""
    form = model.form
    check_ends(form, model.names)
    node, own_seed = form.input, form.network.seed
    own_output, size_in, size_out = node.output, node.size_in, node.size_out
    node.size_in, node.output, form.network.seed = 0, source, own_seed or 0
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
            if not any(map(_sets_a_start, form.network.all_ensembles)):  # Nengo's own is random
                warnings.filterwarnings("ignore", "NengoLoihi does not support initial values")
            warnings.filterwarnings("error", "tau_s is")
            yield
    except InstarError:
        raise
    except Exception as error:  # as a simulator starts, after the build
        raise explain(error, model.names) from error
    finally:
        node.size_in, node.size_out = size_in, None
        node.output, node.size_out = own_output, size_out
        form.network.seed = own_seed
        np.random.set_state(random_state)  # noqa: NPY002


def _sets_a_start(ensemble: Any) -> bool:
    """Whether the user has asked for neurons that do not start at rest, as the chip's do."""
    neurons = ensemble.neuron_type
    state = neurons.make_state(ensemble.n_neurons, np.random.RandomState(0))
    return any(state[name].any() for name in neurons.initial_state or ())


class Silence:
    """In the input node's place, in a model that Nengo never steps. It marks its operator."""

    def __init__(self, size: int) -> None:
        self._size = size

    def __call__(self, _: float) -> Floats:
        return np.zeros(self._size)


def discretise(form: ChipForm) -> Any:
    """The `nengo_loihi.builder.Model`: integer blocks for the chip, and operators for the host."""
    with building(model := Model(form), Silence(form.input.size_out)):
        model.build(form.network, precompute=False)
    return model


def keep_on_host(network: Any, ensemble: Any) -> None:
    nengo_loihi.add_params(network)
    network.config[ensemble].on_chip = False


def lif_constants(neurons: Any) -> list[float]:
    """tau_rc, tau_ref and the potential's floor, as the host steps them."""
    if type(neurons) is LoihiLIF:
        tau_rc = discretize_tau_rc(neurons.tau_rc, CHIP_STEP_S)
        return [tau_rc, discretize_tau_ref(neurons.tau_ref, CHIP_STEP_S), neurons.min_voltage]
    return [neurons.tau_rc, neurons.tau_ref, neurons.min_voltage]
