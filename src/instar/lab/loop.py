"""One episode in one process: the same objects as the ROS nodes hold, called in turn."""

from instar import behaviours
from instar.backends import Rack
from instar.control.safety import SafetyMachine
from instar.core.episode import Episode
from instar.core.settings import Scenario
from instar.core.signals import Health
from instar.core.topics import CMD_VEL, CMD_VEL_RAW, Signals
from instar.lab.deciding import Decider


class Loop:
    """World, controller, circuit and safety, stepped together."""

    def __init__(self, settings: Scenario, rack: Rack | None, *, gui: bool = False) -> None:
        behaviour = behaviours.find(settings.behaviour)
        self._decider = Decider(settings, rack)
        self._sensors = behaviour.sensors(settings)
        self._rack = rack
        self.safety = SafetyMachine.in_lockstep(settings.robot, settings.period_s, self._sensors)
        self.episode = Episode(behaviour, settings, gui=gui)

    def step(self) -> Signals:
        """Run one control step, and return every signal of it."""
        time_s = self.episode.stamp_ns / 1e9
        signals = self.episode.sense()
        if not self.episode.heard:
            self.episode.step(None)
            return signals
        senses = Signals({topic: signals[topic] for topic in self._sensors})
        commands = self._decider.decide(time_s, senses)
        commands[CMD_VEL] = self.safety.step(time_s, senses, commands[CMD_VEL_RAW])
        self.episode.step(commands)
        signals.update(commands)
        return signals

    def healths(self) -> list[Health]:
        return [self.safety.health] + ([self._rack.health] if self._rack else [])

    def final_reports(self, missed_deadlines: int | None = None) -> dict[str, Health]:
        words = [
            self.episode.final_report(missed_deadlines),
            Health("safety", True, "finished", self.safety.tally()),
        ]
        if self._rack:
            words.append(Health("inference", True, "finished", self._rack.tally()))
        return {word.part: word for word in words}

    def close(self) -> None:
        self.episode.world.close()
