"""One episode in one process: the same objects as the ROS nodes hold, called in turn."""

import gc
from contextlib import ExitStack, closing

from instar import behaviours
from instar.backends import Backend
from instar.core.episode import Episode
from instar.core.interrupts import catching_interrupts
from instar.core.pacing import Pacer
from instar.core.settings import Scenario
from instar.core.signals import Health
from instar.core.topics import (
    CMD_VEL,
    CMD_VEL_RAW,
    DIAGNOSTICS,
    SCAN,
    Signals,
)
from instar.files.bags.writing import BagWriter
from instar.files.run_folder import RunFolder, summarise
from instar.lab.deciding import Decider, start_backend
from instar.lab.live_view import LiveView
from instar.lab.recording import SimulatedRecording
from instar.lab.report import report_run
from instar.safety.guard import Guard
from instar.wire import messages


class Loop:
    """World, controller, circuit and safety, stepped together."""

    def __init__(self, settings: Scenario, backend: Backend | None, *, gui: bool = False) -> None:
        behaviour = behaviours.find(settings.behaviour)
        self._decider = Decider(settings, backend)
        self._sensors = behaviour.sensors(settings)
        self._backend = backend
        self._guard = Guard(settings.robot, settings.period_s)
        self.episode = Episode(behaviour.world(settings, gui=gui), settings)

    def step(self) -> Signals:
        """Run one control step, and return every signal of it."""
        time_s = self.episode.stamp_ns / 1e9
        signals = self.episode.sense()
        senses = Signals({topic: signals[topic] for topic in self._sensors})
        commands = self._decider.decide(time_s, senses)
        commands[CMD_VEL] = self._guard.check(time_s, commands[CMD_VEL_RAW], senses.get(SCAN))
        self.episode.step(commands)
        signals.update(commands)
        return signals

    def healths(self) -> list[Health]:
        return [self._guard.health] + ([self._backend.health] if self._backend else [])

    def last_words(self, missed_deadlines: int | None = None) -> dict[str, Health]:
        words = [
            self.episode.last_word(missed_deadlines),
            Health("safety", True, "finished", self._guard.tally()),
        ]
        if self._backend:
            words.append(Health("inference", True, "finished", self._backend.tally()))
        return {word.part: word for word in words}

    def close(self) -> None:
        self.episode.world.close()


def run(
    settings: Scenario, folder: RunFolder, *, realtime: bool, gui: bool, foxglove_port: int = 0
) -> None:
    """Run and record one episode. Ctrl-C ends it early, with all its files."""
    with ExitStack() as stack:
        if backend := start_backend(settings):
            stack.enter_context(backend)
        loop = stack.enter_context(closing(Loop(settings, backend, gui=gui)))
        interrupted = stack.enter_context(catching_interrupts())
        view = stack.enter_context(closing(LiveView(foxglove_port))) if foxglove_port else None
        # Even on the wall clock, each step here waits for its command.
        bag = BagWriter(folder.bag, settings, mode="lockstep", transport="direct")
        recording = SimulatedRecording(settings, view.beside(bag.write) if view else bag.write)
        if realtime:
            gc.freeze()  # or a full collection walks every library, in the middle of a step
        pacer = Pacer(settings.period_s)
        told: list[Health] = []
        try:
            while not (loop.episode.over or interrupted.is_set()):
                stamp_ns = loop.episode.stamp_ns
                step, healths = loop.step(), loop.healths()
                news = [(DIAGNOSTICS, health) for health in healths if health not in told]
                told = healths
                for topic, value in [*step.items(), *news]:
                    recording.add(topic, messages.serialise(topic, value, stamp_ns))
                if realtime or gui or foxglove_port:
                    pacer.wait()
        finally:
            last_words = loop.last_words(pacer.missed if realtime else None)
            for word in last_words.values():
                recording.add(
                    DIAGNOSTICS, messages.serialise(DIAGNOSTICS, word, loop.episode.stamp_ns)
                )
            bag.close()
            folder.write_picture(loop.episode.world.draw)
            folder.write_summary(summarise(settings.model_dump(), "direct", last_words))
            report_run(folder)
