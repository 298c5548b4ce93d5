"""What a report shows of odour tracking."""

from dataclasses import replace

from instar.behaviours.odour_tracking.controller import ON_HZ
from instar.behaviours.odour_tracking.settings import Settings
from instar.circuits.antennal_lobe import circuit
from instar.core.arrays import Floats
from instar.core.drawing import Drawing, Look
from instar.core.palette import BLUE, PURPLE, VERMILION, rgb
from instar.core.signals import Marker
from instar.core.topics import WIND, Signals
from instar.sim import styles


def drawing(settings: Settings) -> Drawing:
    return Drawing(
        robot=styles.fly("fly", VERMILION) if settings.plume.benchmark else None,
        markers={
            "odour": Look("puffs of odour", "dots", PURPLE, opacity=0.45),
            "source": styles.star("source"),
            "wind": Look("wind that the robot feels", "arrows", BLUE, width_px=2, on_robot=True),
        },
        overlay=_wind,
    )


def _wind(time_s: float, latest: Signals) -> list[Marker]:
    if WIND not in latest:
        return []
    felt_m_s = complex(latest[WIND].x, latest[WIND].y)
    return [Marker.of("wind", "lines", [0, felt_m_s], 0.0, rgb(BLUE))]


def _smelled(request: Floats, response: Floats) -> str:
    left, right = (response > ON_HZ).tolist()
    if left == right:
        return "odour at both antennae" if left else "no odour"
    return f"odour at the {'left' if left else 'right'} antenna"


LABELS = replace(circuit.LABELS, meaning=_smelled)
