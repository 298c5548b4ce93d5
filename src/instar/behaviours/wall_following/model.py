"""Wall following's model file: a mushroom body that scores each of LABELS."""

from pathlib import Path
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from instar.circuits.mushroom_body.cell import SAMPLE_STEPS
from instar.circuits.mushroom_body.circuit import MushroomBody
from instar.circuits.mushroom_body.lattice import Lattice
from instar.circuits.mushroom_body.network import KNOTS, Coding, CodingName, Network, Readout
from instar.core.errors import InputError
from instar.files.models import load_model
from instar.importers.distances import FEATURE_COUNTS, LABELS

SHIPPED = Path(__file__).with_name("model.npz")


def load(path: Path | None) -> MushroomBody:
    """Read a model file; by default the shipped one."""
    path = path or SHIPPED
    model = load_model(path, "wall_following")
    numbers = model.numbers

    def invalid(what: str) -> InputError:
        return InputError(f"{path}: {what}. Make it again with `instar train wall_following`.")

    def readout(prefix: str) -> Readout:
        return Readout(
            numbers(f"{prefix}weights", side * side, len(LABELS)),
            numbers(f"{prefix}intercept", len(LABELS)),
        )

    name = cast(CodingName, str(model.array("coding", ())))
    features, side, steps = (int(numbers(key)) for key in ("features", "side", "steps"))
    if name not in KNOTS:
        raise invalid(f"'coding' is '{name}', and must be one of {', '.join(KNOTS)}")
    if features not in FEATURE_COUNTS:
        raise invalid(f"'features' is {features}, and must be 2, 4 or 24")
    if side < 1 or steps < SAMPLE_STEPS:
        raise invalid(f"'side' must be at least 1, and 'steps' at least {SAMPLE_STEPS}")
    coding = Coding(name, numbers("knots", features, KNOTS[name]))
    lattice = Lattice(
        numbers("afferent", coding.inputs, side * side), numbers("lateral", side * side, 8)
    )
    return MushroomBody(Network(coding, lattice, readout(""), steps), readout("chip_"))


def arrays(body: MushroomBody) -> dict[str, NDArray[Any]]:
    """What a model file holds."""
    network = body.network
    return {
        "coding": np.array(network.coding.name),
        "features": np.array(body.features),
        "side": np.array(network.lattice.side),
        "steps": np.array(network.steps),
        "knots": network.coding.knots,
        "afferent": network.lattice.afferent,
        "lateral": network.lattice.lateral,
        "weights": network.readout.weights,
        "intercept": network.readout.intercept,
        "chip_weights": body.chip_readout.weights,
        "chip_intercept": body.chip_readout.intercept,
    }
