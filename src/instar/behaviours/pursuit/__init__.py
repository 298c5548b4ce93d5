"""A dragonfly's gain fields (Chance et al.): steer head and body to intercept prey."""

from typing import TYPE_CHECKING

from instar.behaviours.pursuit.settings import Settings
from instar.core.contracts import Baseline, Behaviour, Controller, World
from instar.core.drawing import Drawing, Labels
from instar.core.errors import InputError
from instar.core.interface import Interface, Values
from instar.core.topics import (
    EYE,
    GROUND_TRUTH,
    HEAD_TARGET,
    IMU,
    JOINT_STATES,
    MARKERS,
    ODOM,
    Topics,
)

if TYPE_CHECKING:
    from instar.circuits.gain_field.circuit import GainField


class Pursuit(Behaviour[Settings]):
    summary = "A dragonfly's gain fields intercept prey in 3-D"
    settings = Settings
    observed = (GROUND_TRUTH, MARKERS)
    live = ("control.poster_head_gain", "control.latency_s")
    estimates = (("eye.latency_s", "control.latency_s"),)
    paper = "dragonfly"

    def sensors(self, settings: Settings) -> Topics:
        robot = settings.robot
        seeing: Topics = (EYE, JOINT_STATES) if robot.head.fitted else (EYE,)
        if robot.kind == "drone":
            return (*seeing, ODOM)
        return (*seeing, IMU) if robot.imu else seeing

    def commands(self, settings: Settings) -> Topics:
        commands = super().commands(settings)
        return (*commands, HEAD_TARGET) if settings.robot.head.fitted else commands

    def controller(self, settings: Settings) -> Controller | Baseline:
        from instar.behaviours.pursuit.controllers import (
            Dragonfly,
            Poster,
            ProportionalNavigation,
            PurePursuit,
        )

        settings = self.told_settings(settings)
        if settings.controller == "proportional_navigation":
            return ProportionalNavigation(settings)
        if settings.controller == "pure_pursuit":
            return PurePursuit(settings)
        return Poster(settings) if settings.controller == "poster" else Dragonfly(settings)

    def uses_circuit(self, settings: Settings) -> bool:
        return settings.controller in ("gain_field", "poster")

    def circuit(self, settings: Settings) -> "GainField":
        from instar.circuits.gain_field.circuit import GainField

        settings = self.told_settings(settings)
        if settings.model:
            raise InputError("The gain field's weights are computed, so it takes no model file.")
        if settings.controller == "poster":
            return GainField(visual_gain=1.0, head_gain=-1.0)
        return GainField(visual_gain=settings.visual_gain, head_gain=1.0)

    def drawing(self, settings: Settings) -> Drawing:
        from instar.behaviours.pursuit.drawing import drawing

        return drawing(settings)

    def labels(self, settings: Settings, circuit: str) -> Labels:
        from instar.behaviours.pursuit.drawing import LABELS

        return LABELS

    def interface(self, settings: Settings, circuit: str) -> Interface:
        from instar.circuits.gain_field.circuit import HEAD_RAD, VISUAL_RAD

        if settings.controller == "poster":
            x, y, turn = "The prey from the course", "The fovea from the course", "x - y"
        else:
            x, y = "The prey from the remembered gaze", "That gaze from the course"
            turn = f"{settings.visual_gain:g} x + y"
        eye_rad, head_rad = float(VISUAL_RAD[-1]), float(HEAD_RAD[-1])
        return Interface(
            [
                Values(f"x: {x}, left and up", "rad", -eye_rad, eye_rad, 2),
                Values(f"y: {y}, left and up", "rad", -head_rad, head_rad, 2),
            ],
            [Values(f"The turn {turn}, left and up", "rad", -head_rad, head_rad, 2)],
        )

    def world(self, settings: Settings, *, gui: bool = False) -> World:
        from instar.behaviours.pursuit.world import PursuitWorld

        return PursuitWorld(settings, gui=gui)
