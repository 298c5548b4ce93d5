"""Each world as a Gymnasium environment, with the senses, limits and seeds that the insect has."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from instar import behaviours
from instar.behaviours import scenarios
from instar.control.guarded_robot import GuardedRobot
from instar.core.arrays import Floats
from instar.core.errors import InputError
from instar.core.geometry import yaw_of
from instar.core.robot import Robot
from instar.core.signals import HEAD_JOINTS, Imu, Joints, Odometry, Odour, Scan, Twist, Vector
from instar.core.topics import CMD_VEL_RAW, HEAD_TARGET, Signals

try:
    import gymnasium
    from gymnasium import spaces
    from gymnasium.envs.registration import EnvSpec
except ImportError as error:
    raise InputError("This needs Gymnasium: install instar with its 'sim' extra.") from error

Observation = dict[str, Floats]
_BOUND = 1e6


def make_env(scenario: str, settings: Mapping[str, Any] | None = None) -> "gymnasium.Env[Any, Any]":
    """The environment of a scenario's name or file, with settings changed by dotted key."""
    arguments = {"scenario": scenario, "settings": dict(settings or {})}
    return gymnasium.make(
        EnvSpec("instar/World-v0", f"{__name__}:WorldEnv", kwargs=arguments)
    ).unwrapped


class WorldEnv(gymnasium.Env[Any, Floats]):
    """The reward is 1 at the end of a successful episode, whose `info` then has its `metrics`."""

    def __init__(self, scenario: str, settings: Mapping[str, Any]) -> None:
        self.settings = scenarios.load(scenario, settings)
        self._behaviour = behaviours.find(self.settings.behaviour)
        self._robot: GuardedRobot | None = None
        first = self._begin(self.settings.seed)
        self.observation_space = spaces.Dict(
            {name: spaces.Box(-_BOUND, _BOUND, v.shape, np.float64) for name, v in first.items()}
        )
        self.action_space = spaces.Box(-1, 1, (_action_size(self.settings.robot),), np.float64)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """`seed` gives the episode that `instar run --seed` gives."""
        super().reset(seed=seed)
        seed = int(self.np_random.integers(2**32)) if seed is None else seed
        return self._begin(seed), {"seed": seed}

    def _begin(self, seed: int) -> Observation:
        self.close()
        settings = self.settings.model_copy(update={"seed": seed})
        self._robot = GuardedRobot(self._behaviour, settings)
        return self._observe(self._robot)

    def _observe(self, robot: GuardedRobot) -> Observation:
        """Like a controller, a policy skips the steps whose readings are lost."""
        robot.sense()
        while not (robot.heard or robot.over):
            robot.step()
            robot.sense()
        if not robot.senses:
            raise InputError("Every reading of the episode was lost: lower faults.dropped.")
        return {
            topic.name: _numbers(signal, self.settings.robot).clip(-_BOUND, _BOUND)
            for topic, signal in robot.senses.items()
        }

    def step(self, action: Floats) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        robot = self._robot
        if robot is None or np.shape(action) != self.action_space.shape:
            raise InputError(f"Reset first, and give an action of shape {self.action_space.shape}.")
        robot.command(_commands(self.settings.robot, np.clip(action, -1, 1).tolist()))
        robot.step()
        seen = self._observe(robot)
        info = {"metrics": robot.world.metrics()} if robot.over else {}
        reward = float(robot.over and bool(info["metrics"]["success"]))
        ended = robot.world.done
        return seen, reward, ended, robot.over and not ended, info

    def close(self) -> None:
        if self._robot:
            self._robot.close()
        self._robot = None


def _action_size(robot: Robot) -> int:
    return {"hopper": 3, "drone": 6}.get(robot.kind, 5 if robot.head.fitted else 2)


def _commands(robot: Robot, action: list[float]) -> Signals:
    speed, turn = robot.max_speed_m_s, robot.max_turn_rad_s
    if robot.kind == "hopper":
        forward, left, up = (speed * part for part in action)
        return Signals({CMD_VEL_RAW: Twist((forward, left, up)) if up > 0 else Twist()})
    if not robot.head.fitted:
        return Signals({CMD_VEL_RAW: Twist.planar(speed * action[0], turn * action[1])})
    *body, pan, tilt = action
    head = (
        math.radians(pan * robot.head.max_pan_deg),
        math.radians(tilt * robot.head.max_tilt_deg),
    )
    if robot.kind == "drone":
        forward, left, up, yaw = body
        twist = Twist((speed * forward, speed * left, speed * up), (0.0, 0.0, turn * yaw))
    else:
        forward, yaw, pitch = body
        twist = Twist((speed * forward, 0.0, 0.0), (0.0, turn * pitch, turn * yaw))
    return Signals({CMD_VEL_RAW: twist, HEAD_TARGET: Joints(HEAD_JOINTS, head)})


def _numbers(signal: Any, robot: Robot) -> Floats:
    match signal:
        case Scan():
            far = float(signal.range_max_m)
            ranges = np.nan_to_num(signal.ranges_m, nan=far, posinf=far, neginf=1e-3)
            values = np.where(ranges == 0, far, ranges).tolist()
        case Vector():
            values = [signal.x, signal.y, signal.z]
        case Odour():
            values = signal.concentrations.tolist()
        case Joints():
            values = signal.positions_rad
        case Imu():
            values = signal.angular_rad_s
        case Odometry() if robot.kind == "drone":
            values = (*signal.position_m, *signal.orientation, *signal.twist.linear)
        case Odometry():
            place = (*signal.position_m[:2], yaw_of(signal.orientation))
            values = (*place, signal.twist.linear[0], signal.twist.angular[2])
        case _:
            values = signal
    return np.array(values, np.float64)
