"""Running and recording one episode in one process."""

import gc
from contextlib import ExitStack, closing

from instar.core.interrupts import catching_interrupts
from instar.core.pacing import Pacer
from instar.core.settings import Scenario
from instar.core.signals import Health
from instar.core.topics import DIAGNOSTICS, SAFETY_STATE
from instar.files.bag_writer import BagWriter
from instar.files.run_folder import RunFolder
from instar.files.summary import summarise
from instar.lab.live_view import LiveView
from instar.lab.loop import Loop
from instar.lab.recording import SimulatedRecording
from instar.lab.report import report_run
from instar.lab.starting import start_backend
from instar.wire import messages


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
        status: Health | None = None
        try:
            while not (loop.episode.over or interrupted.is_set()):
                stamp_ns = loop.episode.stamp_ns
                step, healths = loop.step(), loop.healths()
                news = [(DIAGNOSTICS, health) for health in healths if health not in told]
                told = healths
                if loop.episode.heard and loop.safety.status != status:
                    step[SAFETY_STATE] = status = loop.safety.status
                for topic, value in [*step.items(), *news]:
                    recording.add(topic, messages.serialise(topic, value, stamp_ns))
                if realtime or gui or foxglove_port:
                    pacer.wait()
        finally:
            final_reports = loop.final_reports(pacer.missed if realtime else None)
            for word in final_reports.values():
                recording.add(
                    DIAGNOSTICS, messages.serialise(DIAGNOSTICS, word, loop.episode.stamp_ns)
                )
            bag.close()
            folder.write_picture(loop.episode.world.draw)
            folder.write_summary(summarise(settings.model_dump(), "direct", final_reports))
            report_run(folder)
