"""What a report shows of an escape."""

from instar.behaviours.escape import air
from instar.behaviours.escape.settings import Settings
from instar.circuits.cercal import chip
from instar.core.arrays import Floats
from instar.core.drawing import Drawing, Labels
from instar.core.palette import PURPLE
from instar.sim import styles
from instar.sim.styles import WAKE, Wake


def drawing(settings: Settings) -> Drawing:
    predator, height_m = settings.predator, air.height_m(settings)
    if predator.height_m:
        attacker = styles.CART
    elif settings.robot.kind == "hopper":
        attacker = styles.SPIDER
    else:
        attacker = styles.ball("attacker, a ball", PURPLE)
    wake = Wake(
        "predator",
        lambda offsets_m, velocity: air.predator_wave(predator, offsets_m, height_m, velocity),
        (settings.sensor.noise_m_s, predator.speed_m_s[1]),
    )
    return Drawing(markers=WAKE | {"predator": attacker}, overlay=wake, opens_on_a_move=True)


def _verdict(inputs: Floats, response: Floats) -> str:
    if not inputs.any():
        return "not listening"
    return "an attack" if response[0] > 0 else "no attack"


def labels(settings: Settings) -> Labels:
    bearing = ("threat ahead", "threat to the left") if settings.in_a_room else ()
    return Labels(
        title="Cercal ganglion",
        populations=chip.POPULATIONS,
        outputs=("jump neuron over its threshold", *bearing),
        meaning=_verdict,
    )
