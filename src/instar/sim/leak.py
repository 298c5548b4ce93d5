"""A leak in a building: where it is, what the robot feels of its gas, and the search's score."""

import math

import numpy as np

from instar.core.contracts import Metrics
from instar.core.errors import InputError
from instar.core.seeds import stream
from instar.core.settings import Scenario
from instar.core.signals import Marker, Scene, Twist
from instar.core.topics import CMD_VEL, MARKERS, ODOUR, WIND, Signals
from instar.sim.air.field import make_field
from instar.sim.air.gas import Gas
from instar.sim.arena import START_GAP_M
from instar.sim.building import InABuilding, Leak
from instar.sim.floor import Floor
from instar.sim.gas_sensors import AirSensors
from instar.sim.styles import AIR_COLOUR, OTHER_COLOUR, SOURCE_COLOUR

FROM_THE_START_M = 3.0
_LONGEST_STEP_S, _LONGEST_STRIDE_M = 0.05, 0.02  # of the physics
_GAS_STEP_S = 0.2
_ANEMOMETER_NOISE_M_S = 0.02
_SHOW_EVERY_S, _EVERY_NTH_PUFF = 2.0, 6
_ARROWS, _ARROW_S = 400, 0.8
NEAR_M = 1.0
STOPPED_S = 15.0  # longer than any pause to smell or to listen
_PROMPT_S = 1.0


class LeakSite:
    """`source_m` is None if there is no leak. It gives no gas until it is opened."""

    def __init__(self, settings: InABuilding, *, gui: bool = False) -> None:
        air, leak, sensor = settings.air, settings.leak, settings.sensor
        step_s = min(_LONGEST_STEP_S, _LONGEST_STRIDE_M / settings.robot.max_speed_m_s)
        seeded = leak.enabled and not leak.position
        self.floor = floor = Floor(
            settings,
            settings.world,
            roam_m=FROM_THE_START_M if seeded else 0.0,
            physics_step_s=step_s,
            gui=gui,
        )
        self._leak, self._period_s = leak, settings.period_s
        self._steps = 0
        self.source_m = _source_m(settings, floor, leak) if leak.enabled else None
        self.field = make_field(air, floor.arena.grid, floor.place_m, floor.robot.sensor_height_m)
        self.gas = Gas(self.field, air.wander_rad, stream(settings.seed, "gas"))
        self._sensors = AirSensors(settings, sensor)
        self._rng = stream(settings.seed, "anemometer")

    def open(self) -> None:
        """Start to leak, as if `leak.head_start_s` ago."""
        self.gas.source_m = source_m = self.source_m
        if source_m is not None:
            self.floor.physics.ball(0.1, SOURCE_COLOUR)((source_m.real, source_m.imag, 0.1))
        for _ in range(round(self._leak.head_start_s / _GAS_STEP_S)):
            self.gas.advance(_GAS_STEP_S)

    def step(self, command: Twist) -> None:
        self.floor.drive(command)
        self._steps += 1
        self.gas.advance(self._period_s)

    def sense(self) -> Signals:
        """What stands still is shown before the first step only, and the gas now and then."""
        signals = Signals(self.floor.sense() | self._smell())
        if not self._steps:
            signals |= self.floor.fixtures(self._air(), *self.markers())
        elif MARKERS in signals or self._steps % math.ceil(_SHOW_EVERY_S / self._period_s) == 0:
            signals[MARKERS] = Scene(self.markers())
        return signals

    def _smell(self) -> Signals:
        floor, sensors = self.floor, self._sensors
        place_m, heading = floor.place_m, floor.heading
        present = self.gas.concentration(place_m + heading * sensors.antennae_m)
        felt_m_s = self.gas.wind_m_s(place_m) / heading - complex(*floor.truth.twist.linear[:2])
        felt_m_s += complex(*self._rng.normal(0, _ANEMOMETER_NOISE_M_S, 2))
        odour = sensors.odour(self._leak.strength * present)
        return Signals({ODOUR: odour, WIND: sensors.wind(felt_m_s)})

    def _air(self) -> Marker:
        """A stroke downwind from each point of a lattice."""
        grid, flow = self.field.grid, self.field.velocities_m_s
        stride = max(1, round(math.sqrt(np.count_nonzero(flow) / _ARROWS)))
        chosen = np.zeros(flow.shape, bool)
        chosen[::stride, ::stride] = flow[::stride, ::stride] != 0
        tails_m = grid.centres_m(chosen)
        ends_m = np.column_stack([tails_m, tails_m + _ARROW_S * flow[chosen]]).ravel()
        return Marker.of("air", "lines", ends_m, 0.015, AIR_COLOUR)

    def markers(self) -> tuple[Marker, ...]:
        """Some of the puffs, the same ones each time; the leak; and any contacts."""
        shown_m = self.gas.places_m[self.gas.numbers % _EVERY_NTH_PUFF == 0]
        source_m = [] if self.gas.source_m is None else [self.gas.source_m]
        return (
            Marker.of("gas", "spheres", shown_m, 0.25, OTHER_COLOUR),
            Marker.of("leak", "spheres", source_m, 0.6, SOURCE_COLOUR),
            *self.floor.contact_markers(),
        )


class Search:
    """A robot says where the leak is by stopping there, so one that is stuck is wrong too."""

    def __init__(self, site: LeakSite, period_s: float) -> None:
        self._floor, self._site, self._period_s = site.floor, site, period_s
        self._steps = self._still_steps = self._waited_steps = 0
        self._reached_s: float | None = None

    @property
    def time_s(self) -> float:
        return self._steps * self._period_s

    @property
    def under_way_s(self) -> float:
        """Without a long wait at the start, as `instar sim` has for its driver."""
        return self.time_s - max(self._waited_steps * self._period_s - _PROMPT_S, 0.0)

    @property
    def still_s(self) -> float:
        """Since it last moved; zero if it never has."""
        return self._still_steps * self._period_s if self._waited_steps < self._steps else 0.0

    @property
    def moving(self) -> bool:
        return not self._still_steps

    @property
    def stopped(self) -> bool:
        return self.still_s >= STOPPED_S

    @property
    def found(self) -> bool:
        return self.stopped and self._at_the_leak()

    @property
    def right(self) -> bool:
        """It has stopped at the leak, or there is none and it has not stopped."""
        return not self.stopped if self._site.source_m is None else self.found

    def moved(self, commands: Signals) -> None:
        self._steps += 1
        self._still_steps = self._still_steps + 1 if commands[CMD_VEL] == Twist() else 0
        if self._still_steps == self._steps:
            self._waited_steps = self._steps
        if self._reached_s is None and self._at_the_leak():
            self._reached_s = self.time_s

    def _at_the_leak(self) -> bool:
        gas, place_m = self._site.gas, self._floor.place_m
        if gas.source_m is None or abs(place_m - gas.source_m) > NEAR_M:
            return False
        return gas.in_sight(place_m, gas.source_m)

    def metrics(self) -> Metrics:
        source_m, contacts = self._site.source_m, len(self._floor.contacts_m)
        missed_by_m = None if source_m is None else abs(self._floor.place_m - source_m)
        return {
            "success": self.right and not contacts,
            "reached": self._reached_s is not None,
            "stopped": self.stopped,
            "wrong_stop": self.stopped and not self.found,
            "stop_distance_m": missed_by_m if self.stopped else None,
            "time_to_source_s": self._reached_s,
            "contacts": contacts,
        }

    def outcome(self) -> str:
        source_m, contacts = self._site.source_m, len(self._floor.contacts_m)
        stop = f"stopped after {self.time_s - self.still_s:.0f} s"
        if source_m is None:
            text = f"There was no leak, and the robot {stop if self.stopped else 'did not stop'}."
        elif self.stopped:
            place = "at the leak:" if self.found else "in the wrong place:"
            text = f"The robot {stop}, {place} {abs(self._floor.place_m - source_m):.2f} m from it."
        elif self._reached_s is None:
            text = "The robot did not reach the leak."
        else:
            text = f"The robot reached the leak in {self._reached_s:.0f} s, but did not stop."
        return f"{text} Contacts with walls: {contacts}." if contacts else text


def _source_m(settings: Scenario, floor: Floor, leak: Leak) -> complex:
    arena, grid = floor.arena, floor.arena.grid
    if leak.position:
        source_m = complex(*leak.position)
        if not (
            arena.clearance_m(*leak.position)
            and arena.region(floor.place_m, 0.0)[grid.cells_at(np.array(source_m))]
        ):
            raise InputError(
                f"leak.position {list(leak.position)} is in a wall, off the map {grid.path}, or"
                " sealed off from the robot. Choose a free place, or leave it out."
            )
        return source_m
    region = arena.region(floor.place_m, settings.robot.radius_m + START_GAP_M)
    indoors = arena.indoors.among(region)
    region[region] = abs(grid.centres_m(region) - floor.place_m) >= FROM_THE_START_M
    if not (region & indoors).any():
        raise InputError(
            f"{grid.path} has no place for a leak that is {FROM_THE_START_M:g} m from the start"
            " and that the robot can get to. Give leak.position."
        )
    drawn = arena.indoors.choose(stream(settings.seed, "leak"), region)
    return complex(grid.centres_m(region)[drawn])
