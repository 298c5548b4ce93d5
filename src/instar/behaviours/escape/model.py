"""The escape's model file: the ganglion, and the baselines that are fitted beside it."""

from dataclasses import dataclass
from pathlib import Path

from instar.circuits.cercal.circuit import BEARING_UNITS, Ganglion
from instar.circuits.cercal.tag import FULL, INPUTS, Tag, mask
from instar.core.arrays import Floats
from instar.files.models import load_model

SHIPPED = Path(__file__).with_name("model.npz")


@dataclass(frozen=True)
class Detectors:
    """Each threshold is set for the same rate of false jumps."""

    ganglion: Ganglion
    logistic: Floats  # (16,)
    logistic_threshold: Floats
    air_threshold_m_s: Floats


def load(path: Path | None) -> Detectors:
    """Read a model file; by default the shipped one."""
    numbers = load_model(path or SHIPPED, "escape").numbers
    ganglion = Ganglion(
        Tag(**{name: numbers(name, *like.shape) for name, like in mask(FULL).arrays().items()}),
        numbers("float_threshold"),
        numbers("chip_threshold"),
        numbers("bearing_hidden", INPUTS + 1, BEARING_UNITS),
        numbers("bearing_out", BEARING_UNITS, 2),
    )
    thresholds = numbers("logistic_threshold"), numbers("air_threshold_m_s")
    return Detectors(ganglion, numbers("logistic", INPUTS), *thresholds)


def arrays(detectors: Detectors) -> dict[str, Floats]:
    """What a model file holds."""
    parts = vars(detectors.ganglion.tag) | vars(detectors.ganglion) | vars(detectors)
    return {name: part for name, part in parts.items() if name not in ("tag", "ganglion")}
