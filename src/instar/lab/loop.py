"""One episode in one process: the same objects as the ROS nodes hold, called in turn."""

from instar import behaviours
from instar.backends import Rack
from instar.control.control_step import ControlStep
from instar.control.guarded_robot import GuardedRobot
from instar.core.settings import Scenario
from instar.core.signals import Health
from instar.core.topics import Signals


class Loop:
    """World, controller, circuit and safety, stepped together."""

    def __init__(self, settings: Scenario, rack: Rack | None, *, gui: bool = False) -> None:
        behaviour = behaviours.find(settings.behaviour)
        self._control = ControlStep(behaviour, settings)
        self.job = self._control.job
        self._rack = rack or Rack()
        self.robot = GuardedRobot(behaviour, settings, gui=gui)

    def step(self) -> Signals:
        """Run one control step, and return every signal of it."""
        robot = self.robot
        signals = robot.sense()
        if robot.heard:
            commands = self._control.run(robot.stamp_ns / 1e9, robot.senses, self._rack)
            robot.command(commands)
            signals.update(commands)
        robot.step()
        return signals

    def healths(self) -> list[Health]:
        own = [self.robot.safety.health, self.job.health]
        return own + ([self._rack.health] if self._rack else [])

    def final_reports(self, missed_deadlines: int | None = None) -> dict[str, Health]:
        reports = [
            self.robot.final_report(missed_deadlines),
            self._control.final_report(),
            Health("safety", True, "finished", self.robot.safety.tally()),
        ]
        if self._rack:
            reports.append(Health("inference", True, "finished", self._rack.tally()))
        return {report.part: report for report in reports}

    def close(self) -> None:
        self.robot.close()
