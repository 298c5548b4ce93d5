"""One trial in Gazebo: following a wall, teaching and repeating a route, or hitting a wall."""

import cmath
import signal
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from subprocess import Popen
from typing import Any

import numpy as np

from benchmarks.gazebo import picture, robot, scoring
from benchmarks.gazebo.children import child, with_log
from benchmarks.gazebo.install import Gazebo
from benchmarks.gazebo.log import Log
from benchmarks.gazebo.simulation import GazeboDiedError, Simulation
from benchmarks.gazebo.trials import Trial
from benchmarks.gazebo.world import origin_m, write_world
from instar.behaviours.route_following.simulation.episode_setup import set_up
from instar.behaviours.route_following.simulation.teacher import Teacher, joystick, teacher_of
from instar.core.errors import InstarError
from instar.core.geometry import Pose
from instar.core.settings import Scenario
from instar.core.signals import Twist
from instar.files.run_folder import RunFolder
from instar.ros.supervisor import JOB_FAILED
from instar.sim.arena import read_arena, start_in

_STARTING_S = 120.0  # with an empty cache, instar compiles its kernels first
_STANDING_S = 20.0  # after which a repeat is given up
_SETTLING_S = 3.5  # a little more than the score needs to see that the robot has stopped
_AHEAD_M, _AT_THE_END_M = 0.15, 0.05
_SLOWEST_M_S = 0.03
_CRASH_FROM_M, _CRASH_S = 0.3, 4.0
_SCAN_ERROR_M = 0.05
_MOST_RESTARTS = 2
_MODEL = "route.npz"

Result = dict[str, Any]


@dataclass
class Episode:
    """The starts and routes are those of our simulator for the same seed."""

    gazebo: Gazebo
    trial: Trial
    folder: Path
    ros: Mapping[str, str]  # the environment of instar
    wanted: Callable[[], bool]

    def __post_init__(self) -> None:
        self.settings = self.trial.settings
        self._arena = read_arena(self.settings.world)

    def run(self) -> list[Result]:
        if not self.trial.drives:
            name = "crash" if self.trial.task == "crash" else "run"
            return [self._with_restarts(name, getattr(self, self.trial.task))]
        taught = self._with_restarts("lesson", self._lesson)
        results = []
        for drive in self.trial.drives:
            name = f"{drive.task}-{drive.settings.controller}"
            result = self._with_restarts(name, partial(self._repeat, name, drive, taught["log"]))
            result["restarts"] += taught.pop("restarts", 0)  # the lesson's count with the first
            results.append(drive.label | result)
        return results

    def _with_restarts(self, name: str, task: Callable[[], Result]) -> Result:
        """If Gazebo itself dies, the task begins again, and its old folder is kept."""
        for restarts in range(_MOST_RESTARTS):
            try:
                return task() | {"restarts": restarts}
            except GazeboDiedError:
                (self.folder / name).rename(self.folder / f"{name}-died-{restarts + 1}")
        return task() | {"restarts": _MOST_RESTARTS}

    def crash(self) -> Result:
        """Without instar, straight into the nearest wall: the contact must be counted."""
        place_m = self._seeded_start().place_m
        ends_m = self._arena.faces().mean(axis=1) @ [1, 1j]
        wall_m = complex(ends_m[abs(ends_m - place_m).argmin()]) - place_m
        while self._arena.clearance_m(place_m.real, place_m.imag) > _CRASH_FROM_M:
            place_m += 0.01 * wall_m / abs(wall_m)
        speed_m_s = self.settings.robot.max_speed_m_s
        with self._world("crash", Pose(place_m, cmath.phase(wall_m))) as simulation:
            log = simulation.log
            for _ in range(round((_CRASH_S + abs(wall_m) / speed_m_s) / 0.1)):
                simulation.command(Twist.planar(speed_m_s, 0.0))
                simulation.run_for(0.1)
                if log.touches_s and log.now_s > log.touches_s[0] + 1:
                    break
        contacts = scoring.contacts(log, self._arena, self.settings)
        metrics = {"success": contacts > 0, "contacts": contacts}
        outcome = f"Driven into a wall on purpose. Contacts counted: {contacts}."
        return self._result("crash", metrics, outcome, {"crash": log})

    def wall_following(self) -> Result:
        with self._world("run", self._seeded_start()) as simulation:
            log, duration_s = simulation.log, self.settings.duration_s
            with self._drive("run", self.settings, simulation, "--arm") as drive:
                began_s = log.now_s
                simulation.run_until(
                    lambda: (
                        drive.poll() is not None
                        or log.now_s > (log.set_off_s or began_s) + duration_s
                    )
                )
        metrics, outcome = scoring.wall_following(log, self._arena, self.settings)
        return self._result("run", metrics, outcome, {"true path": log})

    def _lesson(self) -> Result:
        teacher, model = teacher_of(self.settings), self.folder / "lesson" / _MODEL
        with (
            self._world("lesson", teacher.poses[0], robot.LESSON_MISMATCH) as simulation,
            self._drive("lesson", self.settings, simulation, "--teach", model),
        ):
            self._teach(simulation, teacher)
        return {"log": simulation.log}

    def _repeat(self, name: str, trial: Trial, lesson: Log) -> Result:
        settings = trial.settings
        options = (
            *("--model", self.folder / "lesson" / _MODEL, "--arm", "--until-done"),
            *("--set", f"job.laps={settings.job.laps}"),
        )
        with self._world(name, set_up(settings, teacher_of(settings)).start) as simulation:
            log = simulation.log
            with self._drive(name, settings, simulation, *options) as drive:
                began_s = log.now_s
                simulation.run_until(
                    lambda: (
                        drive.poll() is not None
                        or log.now_s > max(log.moved_s, began_s) + _STANDING_S
                        or log.now_s > began_s + settings.duration_s
                    )
                )
            simulation.run_for(log.moved_s + _SETTLING_S - log.now_s)
        metrics, outcome = scoring.route_following(log, lesson, self._arena, settings)
        summary = RunFolder(self.folder / name / "drive").read_summary()
        return self._result(name, metrics, outcome, {"lesson": lesson, trial.task: log}) | {
            "job": summary.get("job"),
            "lesson_contacts": scoring.contacts(lesson, self._arena, settings),
        }

    def _teach(self, simulation: Simulation, teacher: Teacher) -> None:
        """Along the simulated teacher's unsteady path, steering by the true pose."""
        log, path_m = simulation.log, teacher.path_m
        simulation.run_for(1.0)
        limit_s = log.now_s + abs(np.diff(path_m)).sum() / _SLOWEST_M_S
        goals = [*((goal_m, _AHEAD_M) for goal_m in path_m), (path_m[-1], _AT_THE_END_M)]
        for goal_m, within_m in goals:
            while abs(seen_m := Pose.of(log.truth.values[-1]).sees(goal_m)) > within_m:
                if log.now_s > limit_s:
                    raise InstarError(f"The teacher is stuck on its way to {goal_m:.2f}.")
                simulation.command(joystick(cmath.phase(seen_m), self.settings.robot.max_speed_m_s))
                simulation.run_for(0.09)
        simulation.command(Twist())
        simulation.run_for(1.0)

    def _seeded_start(self) -> Pose:
        settings = self.settings
        x, y, yaw = start_in(self._arena, settings.world, settings.seed, settings.robot.radius_m)
        return Pose(complex(x, y), yaw)

    def _world(self, name: str, start: Pose, mismatch: float = robot.MISMATCH) -> Simulation:
        world = write_world(self.folder / name, self._arena, start, mismatch)
        seed = 2 * self.settings.seed + (name == "lesson")
        return Simulation(self.gazebo, world, origin_m(self._arena), seed, self.wanted)

    @contextmanager
    def _drive(
        self, name: str, settings: Scenario, simulation: Simulation, *options: object
    ) -> Iterator["Popen[bytes]"]:
        """`instar drive`, from its first answer until the block ends it with Ctrl-C."""
        folder, log = self.folder / name, simulation.log
        command = (
            *(sys.executable, "-m", "instar", "drive", settings.behaviour),
            *("--robot", robot.PROFILE, "--use-sim-time", "--out", folder / "drive"),
            *("--controller", settings.controller, "--backend", settings.backend, *options),
        )
        with child(command, self.ros, said := folder / "instar.log", signal.SIGTERM) as drive:
            limit_s = log.now_s + _STARTING_S
            simulation.run_until(
                lambda: (
                    simulation.bridge.controller_runs
                    or drive.poll() is not None
                    or log.now_s > limit_s
                )
            )
            if not simulation.bridge.controller_runs:
                raise InstarError(with_log("instar did not start.", said))
            yield drive
            drive.send_signal(signal.SIGINT)
            limit_s = log.now_s + _STARTING_S
            simulation.run_until(lambda: drive.poll() is not None or log.now_s > limit_s)
        if drive.returncode not in (0, JOB_FAILED):
            raise InstarError(with_log(f"instar ended with status {drive.returncode}.", said))

    def _result(
        self, name: str, metrics: Mapping[str, Any], outcome: str, logs: Mapping[str, Log]
    ) -> Result:
        *_, log = logs.values()
        picture.draw(
            path := self.folder / name / "path.png", self._arena, self.settings.robot.lidar, logs
        )
        fidelity = scoring.fidelity(log, self._arena)
        if (error_m := fidelity["scan_error_m"] or 0.0) > _SCAN_ERROR_M:
            raise InstarError(
                f"Gazebo's scans are {error_m:.2f} m off the map, so it has not rendered the walls"
                f" as they are. See {path}"
            )
        return {"metrics": metrics, "outcome": outcome, "gazebo": fidelity}
