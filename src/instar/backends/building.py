"""Building a chip form with nengo-loihi: repeatably, and with nothing changed unasked."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import nengo
import nengo_loihi
import numpy as np
from nengo.exceptions import NengoException
from nengo_loihi.neurons import LoihiLIF, LoihiSpikingRectifiedLinear

from instar.backends import numpy2
from instar.core.arrays import Floats
from instar.core.circuits import CHIP_STEP_S, ChipForm
from instar.core.errors import BackendError

numpy2.patch()

Source = Callable[[float], Floats]

# Exact types: nengo-loihi builds any subclass, such as AdaptiveLIF, as if it were its parent.
_CHIP_NEURONS = (
    nengo.LIF,
    nengo.RegularSpiking,
    nengo.SpikingRectifiedLinear,
    LoihiLIF,
    LoihiSpikingRectifiedLinear,
)


@contextmanager
def building(form: ChipForm, source: Source) -> Iterator[None]:
    """Build within this block, and `source` stands in for the input node's own output."""
    _check(form)
    own_output, size, own_seed = form.input.output, form.input.size_out, form.network.seed
    form.input.output, form.network.seed = source, own_seed or 0
    # nengo-loihi draws on NumPy's global generator for connections that it rewires.
    random_state = np.random.get_state()  # noqa: NPY002
    np.random.seed(form.network.seed)  # noqa: NPY002
    try:
        with warnings.catch_warnings():
            # A closed loop must be stepwise, though the network alone looks precomputable.
            warnings.filterwarnings("ignore", "Model is precomputable")
            warnings.filterwarnings("ignore", "invalid value encountered in cast")  # its NaN fills
            # Nengo works out tuning curves even for neurons that are wired one by one.
            warnings.filterwarnings("ignore", "Non-finite values detected in `max_rates`")
            warnings.filterwarnings("ignore", category=RuntimeWarning, module="nengo.neurons")
            warnings.filterwarnings("ignore", r"Lost \d+ extra bits")  # all weights are rounded
            warnings.filterwarnings("error", "tau_s is")
            yield
    except UserWarning as warning:
        raise BackendError(
            "Loihi gives all inputs of an ensemble one synaptic time constant, and would change"
            f" one of this network's ({warning}) Give them the same Lowpass; a Node's or a"
            " decoded input always has 5 ms."
        ) from None
    except (NengoException, NotImplementedError) as error:
        raise BackendError(f"nengo-loihi cannot build the network: {error!r}") from error
    finally:
        form.input.output, form.input.size_out, form.network.seed = own_output, size, own_seed
        np.random.set_state(random_state)  # noqa: NPY002


def discretise(form: ChipForm, source: Source | None = None) -> Any:
    """The `nengo_loihi.builder.Model`: integer blocks for the chip, and operators for the host."""
    model = nengo_loihi.builder.Model(dt=CHIP_STEP_S)
    silence = np.zeros(form.input.size_out)
    with building(form, source or (lambda _: silence)):
        model.build(form.network, precompute=False)
    return model


def _check(form: ChipForm) -> None:
    network = form.network
    if form.input not in network.all_nodes or form.input.size_in:
        raise BackendError("The input must be a Node of the network that nothing connects to.")
    if form.output not in network.all_probes or form.output.sample_every:
        raise BackendError("The output must be a Probe of the network, without sample_every.")
    nengo_loihi.add_params(network)
    for ensemble in network.all_ensembles:
        if network.config[ensemble].on_chip is False:
            continue
        neurons = ensemble.neuron_type
        if type(neurons) not in _CHIP_NEURONS:
            raise BackendError(
                f"{ensemble}: Loihi has no {type(neurons).__name__} neuron. Use LIF or"
                " SpikingRectifiedLinear, or set network.config[ensemble].on_chip = False."
            )
        steps = getattr(getattr(neurons, "base_type", neurons), "tau_ref", 0) / CHIP_STEP_S
        if abs(steps - round(steps)) > 1e-6:
            raise BackendError(
                f"{ensemble}: Loihi would round tau_ref from {steps:g} ms. Use whole milliseconds."
            )
