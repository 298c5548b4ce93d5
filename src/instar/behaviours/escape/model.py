"""The escape's model file: the ganglion, and the baselines that are fitted beside it."""

from dataclasses import dataclass
from pathlib import Path

from instar.behaviours.escape.settings import Settings
from instar.circuits.cercal.circuit import BEARING_UNITS, Ganglion, RoomGanglion
from instar.circuits.cercal.tag import FULL, INPUTS, INTERNEURONS, TerminalGanglion, mask
from instar.core.arrays import Floats
from instar.core.errors import InputError
from instar.files.models import load_model

SHIPPED = {
    "grass": Path(__file__).with_name("model.npz"),
    "room": Path(__file__).with_name("room.npz"),
}
AnyGanglion = Ganglion | RoomGanglion


@dataclass(frozen=True)
class Detectors:
    """Each threshold is set for the same rate of false jumps."""

    ganglion: AnyGanglion
    logistic: Floats  # (16,)
    logistic_threshold: Floats
    air_threshold_m_s: Floats


def load(settings: Settings) -> Detectors:
    """Read the scenario's model file; by default the shipped one."""
    stored = load_model(settings.model or SHIPPED[settings.control.air], "escape")
    if (trained_for := "room" if "compass" in stored.arrays else "grass") != settings.control.air:
        raise InputError(
            f"{settings.model} was trained with control.air={trained_for}, and this scenario has"
            f" {settings.control.air}. Train one for it: instar train {settings.name}"
        )
    numbers = stored.numbers
    tag = TerminalGanglion(
        **{name: numbers(name, *like.shape) for name, like in mask(FULL).arrays().items()}
    )
    shared = tag, numbers("float_threshold"), numbers("chip_threshold")
    ganglion: AnyGanglion
    if settings.in_a_room:
        ganglion = RoomGanglion(*shared, numbers("compass", len(INTERNEURONS), 2))
    else:
        hidden = numbers("bearing_hidden", INPUTS + 1, BEARING_UNITS)
        ganglion = Ganglion(*shared, hidden, numbers("bearing_out", BEARING_UNITS, 2))
    thresholds = numbers("logistic_threshold"), numbers("air_threshold_m_s")
    return Detectors(ganglion, numbers("logistic", INPUTS), *thresholds)


def arrays(detectors: Detectors) -> dict[str, Floats]:
    """What a model file holds."""
    parts = vars(detectors.ganglion.tag) | vars(detectors.ganglion) | vars(detectors)
    return {name: part for name, part in parts.items() if name not in ("tag", "ganglion")}
