"""A rover in a building, which a cart and a target visit before gas starts to leak."""

import cmath
import math
from collections import deque
from itertools import chain

import numpy as np

from instar.behaviours.sentry.settings import (
    CERCI_HEIGHT_M,
    CERCI_M,
    CERCI_NOISE_M_S,
    HALF_VIEW_RAD,
    Settings,
)
from instar.behaviours.sentry.visitors import Cart, Target, Visitor
from instar.core.contracts import Metrics
from instar.core.palette import GREEN, GREY, rgb
from instar.core.seeds import stream
from instar.core.signals import Imu, Marker, Scene, Vector
from instar.core.topics import CERCUS_LEFT, CERCUS_RIGHT, CMD_VEL, EYE, IMU, MARKERS, Signals
from instar.sim.draught import draught
from instar.sim.leak import LeakSite, Search

# As in the scenario room_escape.
_DRAUGHT_M_S, _TURBULENCE, _EDDY_M = 0.1, 0.4, 0.3
_CALMEST_M_S = 0.05  # still corners have the eddies of this draught
_EYE_LATENCY_S, _EYE_NOISE_RAD = 0.05, math.radians(0.5)


_LEAKS_BY_S = 300.0  # whether or not the visitors have come
PATROL_S, PATROL_M = 120.0, 8.0
_CORNER_RAD = math.radians(60)
_COLOURS = {"cart": rgb(GREY), "target": rgb(GREEN)}


class SentryWorld:
    def __init__(self, settings: Settings, *, gui: bool = False) -> None:
        self._settings = settings
        self._site = site = LeakSite(settings, gui=gui)
        self._search = Search(site, settings.period_s)
        self._cart, self._target = Cart(settings, site.floor), Target(settings, site.floor)
        self._cerci, self._eye = (
            Cerci(settings, site, self._cart),
            Eye(settings, site, self._target),
        )
        self._score = Score(self._search, self._cart, self._target)
        self._leaking = self._visited = False

    @property
    def done(self) -> bool:
        return self._search.stopped and not self._visited

    def sense(self) -> Signals:
        floor, cart = self._site.floor, self._cart
        floor.discs = [] if cart.place_m is None else [(cart.place_m, cart.radius_m)]
        signals = self._site.sense()
        signals[CERCUS_LEFT], signals[CERCUS_RIGHT] = self._cerci.read()
        signals[EYE] = self._eye.read()
        if self._settings.robot.imu:
            signals[IMU] = Imu(floor.truth.twist.angular)
        if self._visited or MARKERS in signals:
            site = signals[MARKERS].markers if MARKERS in signals else self._site.markers()
            signals[MARKERS] = Scene((*site, *self._score.markers()))
        return signals

    def step(self, commands: Signals) -> None:
        floor, search, step_s = self._site.floor, self._search, self._settings.period_s
        cart, target = visitors = self._cart, self._target
        was_m, self._visited = floor.place_m, any(v.place_m is not None for v in visitors)
        self._site.step(commands[CMD_VEL])
        search.moved(commands)
        time_s = search.under_way_s
        if time_s <= PATROL_S:
            following = floor.follows_a_wall(self._settings.control.wall_scale)
            turn_rad = floor.truth.twist.angular[2] * step_s
            self._score.patrols(abs(floor.place_m - was_m), turn_rad, following=following)
        if self._visited:
            for visitor in visitors:
                visitor.advance(time_s, step_s, was_m)
        elif not self._leaking:
            cart.set_off(time_s, search.still_s)
            if search.moving:
                target.set_off(time_s)
            gone = all(visitor.left_s is not None for visitor in visitors)
            self._leaking = time_s >= (PATROL_S if gone else _LEAKS_BY_S)
            if self._leaking:
                self._site.open()

    def metrics(self) -> Metrics:
        return self._score.metrics()

    def outcome(self) -> str:
        return self._score.outcome()

    def close(self) -> None:
        self._site.floor.physics.close()


class Cerci:
    """They feel the building's flow, eddies in proportion to it, the cart and their own motion."""

    def __init__(self, settings: Settings, site: LeakSite, cart: Cart) -> None:
        self._site, self._cart = site, cart
        self._places_m = np.array(CERCI_M)
        self._rng = stream(settings.seed, "cerci")
        blocks = draught(
            speed_m_s=_DRAUGHT_M_S,
            turbulence=_TURBULENCE,
            eddy_m=_EDDY_M,
            apart_m=abs(CERCI_M[0] - CERCI_M[1]),
            rate_hz=settings.rate_hz,
            steps=round(10 * settings.rate_hz),
            rng=stream(settings.seed, "eddies"),
            eddies_only=True,
        )
        self._eddies_m_s = chain.from_iterable(blocks)

    def read(self) -> list[Vector]:
        floor = self._site.floor
        place_m, heading, twist = floor.place_m, floor.heading, floor.truth.twist
        flow_m_s = self._site.gas.wind_m_s(place_m)
        eddies_m_s = next(self._eddies_m_s) * max(abs(flow_m_s), _CALMEST_M_S) / _DRAUGHT_M_S
        wave_m_s = self._cart.wave_m_s(place_m + heading * self._places_m, CERCI_HEIGHT_M)
        own_m_s = complex(*twist.linear[:2]) + 1j * twist.angular[2] * self._places_m
        noise_m_s = self._rng.normal(0, CERCI_NOISE_M_S, 4).view(complex)
        felt_m_s = (flow_m_s + eddies_m_s + wave_m_s) / heading - own_m_s + noise_m_s
        return [Vector(air.real, air.imag) for air in felt_m_s.tolist()]


class Eye:
    """The target's bearing, late and noisy, while it is in view and no wall hides it."""

    def __init__(self, settings: Settings, site: LeakSite, target: Target) -> None:
        self._site, self._target = site, target
        self._rng = stream(settings.seed, "eye")
        self._seen: deque[Vector] = deque(maxlen=1 + round(_EYE_LATENCY_S * settings.rate_hz))

    def read(self) -> Vector:
        floor, place_m, seen = self._site.floor, self._target.place_m, Vector()
        if place_m is not None and self._site.gas.in_sight(floor.place_m, place_m):
            bearing_rad = cmath.phase((place_m - floor.place_m) / floor.heading)
            if abs(bearing_rad) < HALF_VIEW_RAD:
                bearing_rad += self._rng.normal(0, _EYE_NOISE_RAD)
                seen = Vector(math.cos(bearing_rad), math.sin(bearing_rad))
        self._seen.append(seen)
        return self._seen[0]


class Score:
    """The four stages. One whose visitor never came has failed."""

    def __init__(self, search: Search, cart: Cart, target: Target) -> None:
        self._search, self._cart, self._target = search, cart, target
        self._visitors: dict[str, Visitor] = {"cart": cart, "target": target}
        self._followed_m = self._leftwards_rad = 0.0
        self._rounded = False

    def patrols(self, stride_m: float, turn_rad: float, *, following: bool) -> None:
        """Driving straight on keeps to a wall too, so a patrol must also round an outer corner."""
        self._followed_m += stride_m * following
        self._leftwards_rad = max(self._leftwards_rad + turn_rad, 0.0) * following
        self._rounded |= self._leftwards_rad >= _CORNER_RAD

    def markers(self) -> list[Marker]:
        return [
            Marker.of(
                name,
                "spheres",
                [] if v.place_m is None else [v.place_m],
                2 * v.radius_m,
                _COLOURS[name],
            )
            for name, v in self._visitors.items()
        ]

    def metrics(self) -> Metrics:
        cart, target, search = self._cart, self._target, self._search.metrics()
        stages = {
            "patrolled": self._followed_m >= PATROL_M and self._rounded,
            "dodged": cart.left_s is not None and not cart.touched,
            "intercepted": target.touched,
            "found_leak": self._search.right,
        }
        chase_s = (target.left_s or 0) - (target.came_s or 0) if target.touched else None
        success = all(stages.values()) and not search["contacts"]
        return (
            search
            | stages
            | {"success": success, "wall_followed_m": self._followed_m, "chase_s": chase_s}
        )

    def outcome(self) -> str:
        cart, target = self._cart, self._target
        short = f", where a patrol needs {PATROL_M:.0f}" if self._followed_m < PATROL_M else ""
        if not self._rounded:
            short += ", and rounded no corner"
        dodge = "The cart hit it." if cart.touched else "It dodged the cart."
        chase = "It caught the target." if target.touched else "The target got away."
        return " ".join(
            [
                f"The sentry followed walls for {self._followed_m:.0f} m{short}.",
                "No cart came by." if cart.left_s is None else dodge,
                "No target came by." if target.left_s is None else chase,
                self._search.outcome(),
            ]
        )
