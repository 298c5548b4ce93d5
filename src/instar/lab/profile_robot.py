"""The simulated robot as the profile's drivers would present it, for `instar sim`."""

from typing import Any

from instar.control.guard import Guard
from instar.core.contracts import Behaviour
from instar.core.settings import Scenario
from instar.core.signals import HEAD_JOINTS, Imu, Joints
from instar.core.topics import (
    CMD_VEL,
    GROUND_TRUTH,
    HEAD_TARGET,
    IMU,
    JOINT_STATES,
    ODOM,
    SCAN,
    Signals,
    Topic,
    Topics,
)
from instar.sim.ranging import open_space
from instar.sim.simulated_robot import SimulatedRobot


class ProfileRobot(SimulatedRobot):
    """It has the profile's sensors, signs and limits. Nothing keeps it from a wall."""

    def __init__(self, behaviour: Behaviour[Any], settings: Scenario, *, gui: bool = False) -> None:
        self._profile = profile = settings.robot
        self._given = behaviour.published(settings)
        simulated = settings
        if profile.kind == "fixed":  # a flyer that gets no command stays where it is
            still = profile.model_copy(update={"kind": "flyer"})
            simulated = settings.model_copy(update={"robot": still})
        super().__init__(behaviour, simulated, gui=gui)
        self._settings, self.topics = settings, self._fitted(self._given)
        self._limits = Guard(profile, settings.period_s)  # shown no scan, it only limits
        self._head = Joints()

    def _fitted(self, given: Topics) -> Topics:
        """The world's topics, and before them the profile's other sensors."""
        has: dict[Topic[Any], bool | None] = {
            ODOM: self._profile.kind != "fixed",
            IMU: self._profile.imu,
            SCAN: self._profile.has_lidar,
        }
        added = [t for t in has if has[t] and t not in given and GROUND_TRUTH in given]
        return (*added, *(topic for topic in given if has.get(topic) is not False))

    def sense(self) -> Signals:
        signals = super().sense()
        if JOINT_STATES in signals and signals[JOINT_STATES].names == HEAD_JOINTS:
            signals[JOINT_STATES] = self._profile.head.joints(*signals[JOINT_STATES].positions_rad)
        if truth := signals.get(GROUND_TRUTH):
            exact = Signals({ODOM: truth, IMU: Imu(truth.twist.angular)})
            signals.update({topic: exact[topic] for topic in exact if topic not in self._given})
        if SCAN in self.topics and SCAN not in self._given:  # a world without walls
            signals[SCAN] = open_space(self._profile.lidar)
        return signals

    def command(self, commands: Signals) -> None:
        """A velocity, or a position controller's two angles, as the real robot takes them."""
        for command in commands.values():
            if not isinstance(command, Joints):
                super().command(Signals({CMD_VEL: self._profile.in_own_signs(command)}))
                continue
            head = self._profile.head
            named = Joints(head.joints(0, 0).names, command.positions_rad)
            if len(command.positions_rad) == 2 and (angles_rad := head.angles_rad(named)):
                self._head = Joints(HEAD_JOINTS, head.within(angles_rad))

    def _in_force(self) -> Signals:
        """The head's target does not time out."""
        velocity = self._limits.check(self.stamp_ns / 1e9, super()._in_force()[CMD_VEL])
        return Signals({CMD_VEL: velocity, HEAD_TARGET: self._head})

    def result(self) -> dict[str, Any]:
        """The score so far."""
        outcome, metrics = self.world.outcome(), self.world.metrics()
        return {"sim_time_s": self.stamp_ns / 1e9, "outcome": outcome, "metrics": metrics}
