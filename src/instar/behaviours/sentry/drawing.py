"""What a report shows of the sentry."""

import math

from instar.behaviours.sentry.settings import (
    CERCI_HEIGHT_M,
    CERCI_NOISE_M_S,
    HALF_VIEW_RAD,
    Settings,
)
from instar.core.drawing import Drawing
from instar.core.palette import GREEN
from instar.sim import styles
from instar.sim.draught import cylinder_wave
from instar.sim.styles import BUILDING, SIGHT, WAKE, Wake, sight


def drawing(settings: Settings) -> Drawing:
    cart = settings.cart
    wake = Wake(
        "cart",
        lambda offsets_m, velocity_m_s: cylinder_wave(
            offsets_m, CERCI_HEIGHT_M, velocity_m_s, cart.radius_m, cart.height_m
        ),
        (CERCI_NOISE_M_S, cart.speed_m_s[1]),
    )
    view = sight((0.0, 0.0), HALF_VIEW_RAD, 4 * settings.robot.radius_m)
    visitors = {"cart": styles.CART, "target": styles.ball("rolling target", GREEN)}
    return Drawing(
        markers=BUILDING | WAKE | SIGHT | visitors,
        overlay=lambda time_s, latest: [*view, *wake(time_s, latest)],
        half_view_deg=math.degrees(HALF_VIEW_RAD),
    )
