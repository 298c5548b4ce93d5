"""What a neural circuit offers to the backends that run it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from instar.core.arrays import Bools, Floats
from instar.core.damage import Damage
from instar.core.errors import BackendError, InputError

CHIP_STEP_S = 0.001
# For each connection that learns on the chip, its weights' levels, shape (neurons, 2 * dimensions).
Learned = tuple[NDArray[np.int8], ...]
_NO_RASTER = np.zeros((0, 0), bool)


@dataclass(slots=True)
class Inference:
    """A circuit's answer to one request.

    Attributes:
        response: Shape (outputs,).
        raster: Who fired when, shape (steps, neurons). A rate model's is empty.
        probes: The trace of each of the chip form's `probes`, shape (steps, size_in).
        potentials: With `look_inside`, the chip's integers after each step, shape (steps, neurons).
        input_spikes: With `look_inside`, what the host sent, shape (steps, lines). A spike arrives
            in the next step.
    """

    response: Floats
    raster: Bools = field(default_factory=lambda: _NO_RASTER)
    spikes: int = 0
    synaptic_ops: int = 0
    probes: dict[str, Floats] = field(default_factory=dict)
    potentials: NDArray[np.int32] | None = None
    input_spikes: Bools | None = None


class Runner(Protocol):
    """A circuit, running on some backend."""

    def infer(self, request: Floats, /) -> Inference:
        """Answer one request, shape (inputs,)."""

    def reset(self) -> None:
        """Forget every earlier request."""

    def close(self) -> None:
        """Release what the backend holds."""


@runtime_checkable
class Learner(Protocol):
    """A runner whose learned weights can be read and written."""

    def weights(self) -> Learned:
        """As they are now."""

    def start_from(self, learned: Learned, /) -> None:
        """Reset, with these weights now and after each later reset."""


def checked_levels(given: Sequence[ArrayLike], like: Learned) -> Learned:
    """A copy of weights that are to replace those of a network."""
    arrays = [np.asarray(array) for array in given]
    if (shapes := [array.shape for array in arrays]) != (own := [array.shape for array in like]):
        raise InputError(f"The weights have the shapes {shapes}, and this network's have {own}.")
    if not all(np.isin(array, np.arange(-127, 128)).all() for array in arrays):
        raise InputError("Learned weights are whole numbers from -127 to 127.")
    return tuple(array.astype(np.int8) for array in arrays)


@dataclass(frozen=True)
class Stateless:
    """The runner of a floating-point model that keeps nothing between requests."""

    infer: Callable[[Floats], Inference]

    def reset(self) -> None:
        """There is nothing to forget."""

    def close(self) -> None:
        """Nothing is held."""


@dataclass(frozen=True, kw_only=True)
class ChipForm:
    """A circuit as a Nengo network that nengo-loihi can build.

    Attributes:
        network: A `nengo.Network`. Without a seed of its own it gets seed 0.
        input: The `nengo.Node` that requests drive. Its own output is ignored.
        output: The `nengo.Probe` that responses are read from.
        steps: Chip steps of 1 ms that each request lasts.
        examples: Typical and extreme requests, shape (count, inputs), to measure traffic on.
            By default all zeros, all ones and all minus ones.
        present: From a request to the input node's value at each step, shape (steps, size_out).
            By default the request is held. It must keep no state.
        read: From the probe's trace, shape (steps, size_in), to the response. By default the
            last step. It must keep no state.
        reset: Whether each request starts from rest, as a trained classifier assumes.
        probes: Further Probes of the network, by the names that `Inference.probes` is to have.
        look_inside: Whether each `Inference` has its `potentials` and `input_spikes`.
        damage: What the `damage.*` settings do to the network once it is built.
        learned: Weights to start from, as `Backend.weights` gives them. By default those built.
        pes_error_scale: Errors are multiplied by this, and clipped at 127.
        pes_wgt_exp: Each step up doubles the range of learned weights, and halves their precision.
    """

    network: Any
    input: Any
    output: Any
    steps: int = 1
    examples: Floats | None = None
    present: Callable[[Floats], Floats] | None = None
    read: Callable[[Floats], ArrayLike] | None = None
    reset: bool = False
    probes: Mapping[str, Any] = field(default_factory=dict)
    look_inside: bool = False
    damage: Damage | None = None
    learned: Learned = ()
    pes_error_scale: float = 100.0
    pes_wgt_exp: int = 4

    def __post_init__(self) -> None:
        if self.steps < 1:
            raise InputError(f"A request must last at least one step, not {self.steps}.")
        if not 0 < self.pes_error_scale < np.inf or self.pes_wgt_exp not in range(-6, 8):
            raise InputError("pes_error_scale must be positive, and pes_wgt_exp from -6 to 7.")

    @property
    def chip_seed(self) -> int:
        """Of the chip's random rounding, as nengo-loihi's simulator takes it."""
        return int(self.network.seed or 0) + 1

    def requests(self) -> Floats:
        """The examples, or their default."""
        if self.examples is None:
            return np.outer([0.0, 1.0, -1.0], np.ones(self.input.size_out))
        return np.asarray(self.examples, np.float64)

    @cached_property
    def _example_size(self) -> int:
        return 0 if self.examples is None else len(self.examples[0])

    def fill(self, drive: Floats, request: Floats) -> None:
        """Put the input node's value at each step of a request in `drive`."""
        size = self._example_size or (len(request) if self.present else drive.shape[1])
        if len(request) != size:
            raise InputError(f"The request has {len(request)} values, not {size}.")
        drive[...] = self.present(request) if self.present else request

    def respond(self, trace: Floats) -> Floats:
        return np.array(self.read(trace) if self.read else trace[-1], np.float64, ndmin=1)

    @property
    def traced(self) -> list[Any]:
        """The Probes that a backend reads. Their traces lie side by side, in this order."""
        return [self.output, *self.probes.values()]

    def answer(self, traces: Floats) -> Inference:
        """The response and the further probes, from the traces of a request."""
        if not self.probes:
            return Inference(self.respond(traces))
        ends = np.cumsum([probe.size_in for probe in self.traced[:-1]])
        output, *others = (part.copy() for part in np.split(traces, ends, axis=1))
        return Inference(self.respond(output), probes=dict(zip(self.probes, others, strict=True)))

    # A chip form is itself a circuit, with just the one form.
    def chip_form(self) -> "ChipForm":
        return self

    def float_form(self) -> Runner:
        raise BackendError("This network has no floating-point form. Use the backend emulator.")


@dataclass(frozen=True, kw_only=True)
class ChipRecipe(ChipForm):
    """A chip form whose network is wired when first used. With a cached build, it never is.

    Attributes:
        wire: From `weights` to the network, its input and its output. It depends on nothing else
            but the code in its own folder, and no Node but the input calls Python.
    """

    wire: Callable[..., tuple[Any, Any, Any]]
    weights: tuple[NDArray[Any], ...]
    network: Any = field(init=False)
    input: Any = field(init=False)
    output: Any = field(init=False)

    def __getattr__(self, name: str) -> Any:
        if name not in (parts := ("network", "input", "output")):
            raise AttributeError(name)
        vars(self).update(zip(parts, self.wire(*self.weights), strict=True))
        return vars(self)[name]


class Circuit(Protocol):
    """A neural model in its two forms, which take the same requests and answer alike."""

    def float_form(self) -> Runner:
        """The publication's floating-point model."""

    def chip_form(self) -> ChipForm:
        """The same computation in neurons that Loihi has."""
