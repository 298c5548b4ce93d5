"""Odour tracking's model file, of which the robot needs the weights that STDP learned."""

from pathlib import Path

from instar.circuits.antennal_lobe.circuit import AntennalLobe
from instar.core.errors import InputError
from instar.files.models import load_model

SHIPPED = Path(__file__).with_name("model.npz")


def load(path: Path | None, period_s: float) -> AntennalLobe:
    """Read a model file; by default the shipped one."""
    model = load_model(path or SHIPPED, "odour_tracking")
    weights = model.numbers("stdp_weights", None)
    if not 0 < len(weights) <= 500 or weights.sum() <= 0:
        raise InputError(f"{model.path}: the robot needs 1 to 500 weights with a positive sum.")
    return AntennalLobe.of(weights, period_s)
