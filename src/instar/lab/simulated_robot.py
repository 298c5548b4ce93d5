"""A scenario's world, presented as the profile's robot: its sensors, its signs and its limits."""

from typing import Any

from instar import behaviours
from instar.control.guard import Guard
from instar.core.episode import Episode
from instar.core.settings import Scenario
from instar.core.signals import HEAD_JOINTS, Imu, Joints, Twist
from instar.core.topics import (
    CMD_VEL,
    GROUND_TRUTH,
    HEAD_TARGET,
    IMU,
    JOINT_STATES,
    ODOM,
    SCAN,
    TF,
    Signals,
    Topic,
    Topics,
)
from instar.core.transform_tree import moving_links
from instar.sim.description import describe
from instar.sim.physics import check_screen
from instar.sim.ranging import open_space


class SimulatedRobot:
    """One episode, which goes on when its outcome is settled. Nothing keeps it from a wall."""

    def __init__(self, settings: Scenario, *, gui: bool = False) -> None:
        behaviour, self._robot = behaviours.find(settings.behaviour), settings.robot
        self._given = behaviour.published(settings)
        self.topics = self._fitted(self._given)
        self.description = describe(self._robot, self.topics, behaviour.mounts(settings))
        if gui:
            check_screen()
        if self._robot.kind == "fixed":  # a flyer that gets no command stays where it is
            still = self._robot.model_copy(update={"kind": "flyer"})
            settings = settings.model_copy(update={"robot": still})
        self.episode = Episode(behaviour, settings, gui=gui)
        self._limits = Guard(self._robot, settings.period_s)  # shown no scan, it only limits
        self._velocity, self._until_s = Twist(), 0.0
        self._head = Joints()

    def _fitted(self, given: Topics) -> Topics:
        """The world's topics, and before them the profile's other sensors."""
        robot = self._robot
        has: dict[Topic[Any], bool | None] = {
            ODOM: robot.kind != "fixed",
            IMU: robot.imu,
            SCAN: robot.has_lidar,
        }
        added = [t for t in has if has[t] and t not in given and GROUND_TRUTH in given]
        return (*added, *(topic for topic in given if has.get(topic) is not False))

    @property
    def _time_s(self) -> float:
        return self.episode.stamp_ns / 1e9

    def drive(self, command: Twist) -> None:
        self._velocity = self._robot.in_own_signs(command)
        self._until_s = self._time_s + self._robot.command_timeout_s

    def look(self, command: Joints) -> None:
        """A position controller's two angles. Like one, it drops any other message."""
        head = self._robot.head
        named = Joints(head.joints(0, 0).names, command.positions_rad)
        if len(command.positions_rad) == 2 and (angles_rad := head.angles_rad(named)):
            self._head = Joints(HEAD_JOINTS, head.within(angles_rad))

    def step(self) -> None:
        wanted = self._velocity if self._time_s < self._until_s - 1e-9 else Twist()
        velocity = self._limits.check(self._time_s, wanted)
        self.episode.step(Signals({CMD_VEL: velocity, HEAD_TARGET: self._head}))

    def sense(self) -> Signals:
        """Those of its `topics` that are due, in their order, after /tf."""
        signals = self.episode.sense()
        if JOINT_STATES in signals and signals[JOINT_STATES].names == HEAD_JOINTS:
            signals[JOINT_STATES] = self._robot.head.joints(*signals[JOINT_STATES].positions_rad)
        if truth := signals.get(GROUND_TRUTH):
            if self.episode.heard:
                signals[TF] = moving_links(signals, self._robot.head)
            exact = Signals({ODOM: truth, IMU: Imu(truth.twist.angular)})
            signals.update({topic: exact[topic] for topic in exact if topic not in self._given})
        if SCAN in self.topics and SCAN not in self._given:  # a world without walls
            signals[SCAN] = open_space(self._robot.lidar)
        return Signals({topic: signals[topic] for topic in (TF, *self.topics) if topic in signals})

    def result(self) -> dict[str, Any]:
        world = self.episode.world
        return {"sim_time_s": self._time_s, "outcome": world.outcome(), "metrics": world.metrics()}

    def close(self) -> None:
        self.episode.world.close()
