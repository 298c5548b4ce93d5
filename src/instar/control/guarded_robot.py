"""A simulated robot behind the safety machine, for any policy in the same process."""

from typing import Any

from instar.control.safety import SafetyMachine
from instar.core.contracts import Behaviour
from instar.core.settings import Scenario
from instar.core.topics import CMD_VEL, CMD_VEL_RAW, Signals
from instar.sim.simulated_robot import SimulatedRobot


class GuardedRobot(SimulatedRobot):
    """It takes a controller's commands, and obeys what the safety machine makes of them.

    Attributes:
        senses: The newest whole set of readings, which is all that a controller may see.
    """

    def __init__(self, behaviour: Behaviour[Any], settings: Scenario, *, gui: bool = False) -> None:
        super().__init__(behaviour, settings, gui=gui)
        self.safety = SafetyMachine.in_lockstep(settings.robot, settings.period_s, self.sensors)
        self.senses = Signals()

    def sense(self) -> Signals:
        signals = super().sense()
        if self.heard:
            self.senses = Signals({topic: signals[topic] for topic in self.sensors})
        return signals

    def command(self, commands: Signals) -> None:
        """Adds `cmd_vel` to the commands."""
        wanted = commands[CMD_VEL_RAW]
        commands[CMD_VEL] = self.safety.step(self.stamp_ns / 1e9, self.senses, wanted)
        super().command(commands)
