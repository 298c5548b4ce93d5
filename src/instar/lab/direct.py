"""Running and recording one episode in one process."""

import gc
from contextlib import ExitStack, closing

from instar.core.interrupts import catching_interrupts
from instar.core.pacing import Pacer
from instar.core.settings import Scenario
from instar.core.signals import Health
from instar.core.topics import DIAGNOSTICS, JOB, SAFETY_STATE
from instar.files.run_folder import RunFolder
from instar.lab.loop import Loop
from instar.lab.recording import Recording
from instar.lab.report import report_run
from instar.lab.start_circuits import start_backend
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
        # Even on the wall clock, each step here waits for its command.
        recording = Recording(
            settings, folder, mode="lockstep", transport="direct", foxglove_port=foxglove_port
        )
        if realtime:
            gc.freeze()  # or a full collection walks every library, in the middle of a step
        pacer = Pacer(settings.period_s)
        told: list[Health] = []
        status: Health | None = None
        stamp_ns = 0
        try:
            while not (loop.robot.over or interrupted.is_set()):
                stamp_ns = loop.robot.stamp_ns
                step, healths = loop.step(), loop.healths()
                news = [(DIAGNOSTICS, health) for health in healths if health not in told]
                told = healths
                if loop.robot.heard and loop.robot.safety.status != status:
                    step[SAFETY_STATE] = status = loop.robot.safety.status
                for topic, value in [*step.items(), *news]:
                    recording.add(topic, messages.serialise(topic, value, stamp_ns), stamp_ns)
                if realtime or gui or foxglove_port:
                    pacer.wait()
        finally:
            final_reports = loop.final_reports(pacer.missed if realtime else None)
            if result := loop.job.news():  # at the last step
                recording.add(JOB, messages.serialise(JOB, result, stamp_ns), stamp_ns)
            stamp_ns = loop.robot.stamp_ns
            for report in final_reports.values():
                data = messages.serialise(DIAGNOSTICS, report, stamp_ns)
                recording.add(DIAGNOSTICS, data, stamp_ns)
            recording.close(final_reports)
            if draw := getattr(loop.robot.world, "draw", None):
                folder.write_picture(draw)
            report_run(folder)
