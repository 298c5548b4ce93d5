"""A robot in the wind, and how it fares in a predator's attacks."""

import cmath
import math
import statistics
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from instar.behaviours.escape import air
from instar.behaviours.escape.attack import Attack, gap_m, outline
from instar.behaviours.escape.settings import Settings
from instar.core.arrays import Complexes
from instar.core.contracts import Metrics
from instar.core.errors import InputError
from instar.core.geometry import frame_of, wrap, yaw_of
from instar.core.seeds import stream
from instar.core.signals import Marker, Odometry, Scene, Twist, Vector
from instar.core.topics import (
    ALARM,
    CERCUS_LEFT,
    CERCUS_RIGHT,
    CMD_VEL,
    GROUND_TRUTH,
    MARKERS,
    Signals,
)
from instar.core.vectors import cross
from instar.sim import hopper
from instar.sim.physics import Physics
from instar.sim.rover import Rover
from instar.sim.styles import OTHER_COLOUR

_PAUSE_S = 0.7  # after a strike, and for which the robot must have stood before the next stalk


_STILL = Twist()
_CALM_M_S = 0.002
_CALM_STEPS = 10  # after so many with no motion, physics sleeps until the next command


class EscapeWorld:
    def __init__(self, settings: Settings, *, gui: bool = False) -> None:
        self._settings = settings
        self._air = _air(settings)
        self._wind, self._noise = next(self._air)  # a bad wind file is refused here
        step_s = 0.001 if settings.robot.kind == "hopper" else 0.005
        self._physics = Physics(settings.period_s, longest_step_s=step_s, gui=gui)
        self._robot = _robot(settings, self._physics)
        self._show_predator = self._physics.ball(settings.predator.radius_m, OTHER_COLOUR)
        self._score = Score(settings, self._truth_now)
        self._cerci_m = air.mounts_m(settings)
        self._steps, self._calm_steps = 0, _CALM_STEPS
        self._fleeing = False
        self._locate()
        self._score.advance(0.0, resting=True)
        air.predator_wave(settings.predator, self._places_m, self._heights_m, 0j)  # loads a kernel

    @property
    def done(self) -> bool:
        return self._score.over

    def sense(self) -> Signals:
        flow, signals = self._wind, Signals({GROUND_TRUTH: self._truth})
        if self._score.predator:
            (place, velocity), predator = self._score.predator, self._settings.predator
            radius_m, offsets_m = predator.radius_m, self._places_m - place
            flow = flow + air.predator_wave(predator, offsets_m, self._heights_m, velocity)
            centre = (place.real, place.imag, radius_m)
            marker = Marker("predator", "spheres", np.array([centre]), 2 * radius_m, OTHER_COLOUR)
            signals[MARKERS] = Scene((marker,))
            self._show_predator(centre)
        left, right = air.felt(flow, self._rotation, self._cerci_m_s, self._noise).tolist()
        signals[CERCUS_LEFT], signals[CERCUS_RIGHT] = Vector(*left), Vector(*right)
        return signals

    def step(self, commands: Signals) -> None:
        command, period_s = commands[CMD_VEL], self._settings.period_s
        if command != _STILL:
            self._calm_steps = 0
        self._note_flight(command, commands.get(ALARM))
        if self._calm_steps < _CALM_STEPS:
            self._move(command)
        else:
            self._score.advance((self._steps + 1) * period_s, resting=True)
        self._steps += 1
        self._wind, self._noise = next(self._air)
        self._physics.watch(self._robot.body, 10 * self._settings.robot.radius_m)

    def _note_flight(self, command: Twist, alarm: Vector | None) -> None:
        """An alarm shows where the robot thinks that the attack is, and so does a jump."""
        forward, left, up = command.linear
        towards = complex(alarm.x, alarm.y) if alarm else -complex(forward, left) if up > 0 else 0j
        fleeing = bool(towards) or command != _STILL
        if fleeing and not self._fleeing:
            self._score.robot_fled(cmath.phase(towards) if towards else None)
        self._fleeing = fleeing

    def _move(self, command: Twist) -> None:
        self._robot.drive(command)
        for substep in range(1, self._physics.substeps + 1):
            self._physics.stepSimulation()
            if isinstance(self._robot, hopper.Hopper):
                self._robot.after_substep()
            time_s = self._steps * self._settings.period_s + substep * self._physics.step_s
            self._score.advance(time_s, resting=False)
        self._locate()
        calm = np.abs(self._cerci_m_s).max() < _CALM_M_S
        self._calm_steps = self._calm_steps + 1 if calm else 0
        if self._calm_steps == _CALM_STEPS:
            self._cerci_m_s *= 0

    def _truth_now(self) -> Odometry:
        """The pose of the body's middle, which a hopper's cerci are level with."""
        truth = self._robot.truth()
        if isinstance(self._robot, Rover):
            return replace(truth, position_m=(*truth.position_m[:2], air.middle_m(self._settings)))
        return truth

    def _locate(self) -> None:
        self._truth = truth = self._truth_now()
        self._rotation = frame_of(truth.orientation)
        places = self._cerci_m @ self._rotation.T + truth.position_m
        self._places_m, self._heights_m = places[:, :2] @ [1, 1j], places[:, 2]
        spin = truth.twist.angular
        self._cerci_m_s = np.array(truth.twist.linear) + [
            cross(spin, cercus) for cercus in self._cerci_m.tolist()
        ]

    def metrics(self) -> Metrics:
        return self._score.metrics()

    def outcome(self) -> str:
        return self._score.outcome()

    def close(self) -> None:
        self._physics.close()


class Score:
    """Success is to survive every strike; with no predator, to make no jump.

    A jump before the strike is false, and gains nothing: the predator stalks again.
    """

    def __init__(self, settings: Settings, truth: Callable[[], Odometry]) -> None:
        self._settings, self._truth = settings, truth
        self._rng = stream(settings.seed, "attacks")
        self._centres_m, self._radii_m = outline(settings)
        self._reach_m = float((np.linalg.norm(self._centres_m, axis=1) + self._radii_m).max())
        self._attack: Attack | None = None
        self._first: Attack | None = None
        self._began_s, self._origin_m, self._heading = 0.0, 0j, 1 + 0j
        self._time_s = 0.0
        self._next_s = settings.predator.wait_s if settings.predator.enabled else math.inf
        self._survived = self._false_jumps = 0
        self._errors_deg: list[float] = []
        self._warnings_s: list[float] = []
        self._noticed = False  # the present strike
        self.caught = False
        self.predator: tuple[complex, complex] | None = None  # place and velocity

    @property
    def over(self) -> bool:
        return self.caught or self._survived == self._settings.predator.attacks

    @property
    def _striking(self) -> bool:
        attack = self._attack
        return bool(attack and attack.stalk_s <= self._time_s - self._began_s <= attack.end_s)

    def advance(self, time_s: float, *, resting: bool) -> None:
        self._time_s = time_s
        if self._attack is None:
            if not resting:
                self._next_s = max(self._next_s, time_s + _PAUSE_S)
            if time_s < self._next_s or self.over:
                return
            self._attack = Attack.random(self._settings, self._rng)
            self._first, self._noticed = self._first or self._attack, False
            robot = self._truth()
            self._began_s, self._origin_m = time_s, complex(*robot.position_m[:2])
            self._heading = cmath.rect(1, yaw_of(robot.orientation))
        place, velocity = map(complex, self._attack.motion(time_s - self._began_s))
        self.predator = (self._origin_m + self._heading * place, self._heading * velocity)
        self.caught |= self._striking and self._touches(self.predator[0])
        if time_s - self._began_s > self._attack.end_s + _PAUSE_S and not self.caught:
            self._survived += 1
            self._attack = self.predator = None

    def robot_fled(self, guess_rad: float | None) -> None:
        """`guess_rad` is where it takes the attack to come from, if it shows that."""
        if not (self._attack and self._striking):
            self._false_jumps += 1
            if self._attack and self._time_s - self._began_s < self._attack.stalk_s:
                self._attack = self.predator = None
        elif not self._noticed:
            attack, self._noticed = self._attack, True
            self._warnings_s.append(self._began_s + attack.contact_s(self._settings) - self._time_s)
            if guess_rad is not None:
                self._errors_deg.append(abs(math.degrees(wrap(guess_rad - attack.bearing_rad))))

    def _touches(self, place_m: complex) -> bool:
        robot, predator = self._truth(), self._settings.predator
        if abs(place_m - complex(*robot.position_m[:2])) > self._reach_m + predator.radius_m:
            return False
        centres = self._centres_m @ frame_of(robot.orientation).T + robot.position_m
        return bool(gap_m(predator, place_m, centres, self._radii_m) <= 0)

    def outcome(self) -> str:
        false = f"False jumps: {self._false_jumps}."
        if not self._settings.predator.enabled:
            return f"There was no predator. {false}"
        strikes = f"{self._survived} of {self._settings.predator.attacks} strikes"
        if self.caught:
            return f"The robot was caught, after it survived {strikes}. {false}"
        return f"The robot survived {strikes}{'' if self.over else ' before time ran out'}. {false}"

    def metrics(self) -> Metrics:
        hunted, first = self._settings.predator.enabled, self._first
        return {
            "success": self.over and not self.caught if hunted else not self._false_jumps,
            "caught": self.caught,
            "strikes_survived": self._survived,
            "false_jumps": self._false_jumps,
            "false_jumps_per_min": 60 * self._false_jumps / max(self._time_s, 1e-9),
            "direction_error_deg": statistics.fmean(self._errors_deg) if self._errors_deg else None,
            "warning_s": statistics.fmean(self._warnings_s) if self._warnings_s else None,
            "attack_speed_m_s": first.speed_m_s if first else None,
            "attack_angle_deg": math.degrees(first.bearing_rad) if first else None,
        }


def _robot(settings: Settings, physics: Physics) -> hopper.Hopper | Rover:
    if settings.robot.kind != "hopper":
        return Rover(physics, settings.robot, (0, 0, 0))
    if settings.robot.radius_m != hopper.RADIUS_M:
        raise InputError(f"The simulated hopper has one size: robot.radius_m={hopper.RADIUS_M}.")
    if settings.sensor.height_m:
        raise InputError("The hopper's cerci are level with its body: leave sensor.height_m out.")
    return hopper.Hopper(physics, (0, 0, 0))


def _air(settings: Settings) -> Iterator[tuple[Complexes, Complexes]]:
    """Each step's wind at the two cerci, and their readings' noise."""
    rng = stream(settings.seed, "sensor")
    for block in air.background(settings, stream(settings.seed, "wind")):
        yield from zip(block, air.sensor_noise(settings, rng, len(block)), strict=True)
