"""How the robot fares in the predator's attacks, one after another."""

import cmath
import math
import statistics

from instar.behaviours.escape.attack import Attack, gap_m, outline
from instar.behaviours.escape.settings import Settings
from instar.core.contracts import Metrics
from instar.core.geometry import frame_of, wrap, yaw_of
from instar.core.seeds import stream
from instar.core.signals import Odometry

_PAUSE_S = 0.7  # after a strike, and for which the robot must have stood before the next stalk


class EscapeScore:
    """Success is to survive every strike; with no predator, to make no jump.

    A jump before the strike is false, and gains nothing: the predator stalks again.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._rng = stream(settings.seed, "attacks")
        self._centres_m, self._radii_m = outline(settings)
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

    def advance(self, time_s: float, robot: Odometry, *, resting: bool) -> None:
        self._time_s = time_s
        if self._attack is None:
            if not resting:
                self._next_s = max(self._next_s, time_s + _PAUSE_S)
            if time_s < self._next_s or self.over:
                return
            self._attack = Attack.draw(self._settings, self._rng)
            self._first, self._noticed = self._first or self._attack, False
            self._began_s, self._origin_m = time_s, complex(*robot.position_m[:2])
            self._heading = cmath.rect(1, yaw_of(robot.orientation))
        place, velocity = map(complex, self._attack.motion(time_s - self._began_s))
        self.predator = (self._origin_m + self._heading * place, self._heading * velocity)
        self.caught |= self._striking and self._touches(self.predator[0], robot)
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

    def _touches(self, place_m: complex, robot: Odometry) -> bool:
        centres = self._centres_m @ frame_of(robot.orientation).T + robot.position_m
        return bool(gap_m(self._settings.predator, place_m, centres, self._radii_m) <= 0)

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
