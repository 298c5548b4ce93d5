"""`python -m benchmarks.gazebo`, which `make gazebo` runs."""

import argparse
import json
import sys
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from benchmarks.gazebo import children, install, robot, workers
from benchmarks.gazebo.network import restart_in_own_network
from benchmarks.gazebo.trials import DURATION_S, LAP_M, LAPS, ROUTE_M, Trial, route_tasks, routes
from instar import ros
from instar.behaviours import scenarios
from instar.core.errors import InstarError
from instar.core.settings import Scenario
from instar.files.atomic import new_folder
from instar.sim.arena import read_arena, start_in

BEHAVIOURS = ("wall_following", "route_following")
FAILED = 3  # the exit status after a contact or a failure, as `instar drive` has it


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "python -m benchmarks.gazebo",
        description="Drive a TurtleBot3 in Gazebo with `instar drive`, and score it.",
    )
    add = parser.add_argument
    add("--map", default="two_rooms", help="a Nav2 map's YAML file, or a shipped map's name")
    add("--behaviour", choices=BEHAVIOURS, help="by default both")
    add("--starts", type=_count, default=1, help="seeds for each behaviour (1)")
    add("--seed", type=int, default=0, help="that of the first start (0)")
    add("--duration", type=float, metavar="S", help=f"of wall following ({DURATION_S:g})")
    add("--baseline", action="store_true", help="follow walls by the threshold rule")
    add("--route", type=float, metavar="M", help=f"the length of each route ({ROUTE_M:g})")
    add("--laps", type=_count, help=f"of a closed route of {LAP_M:g} m; 1 leaves it out ({LAPS})")
    add("--keyframes", action="store_true", help="drive each route by scan matching too")
    add("--jobs", type=_count, default=1, help="episodes at a time (1)")
    add("--out", type=Path, help="a new folder for the results; by default under runs/")
    add("--json", action="store_true", help="print one JSON object on standard output")
    options = parser.parse_args(arguments)
    for name in ("route", "laps", "keyframes") if options.behaviour == "wall_following" else ():
        if getattr(options, name) is not parser.get_default(name):
            parser.error(f"--{name} is for route_following")
    if options.behaviour == "route_following" and options.duration is not None:
        parser.error("--duration is for wall_following")
    if options.baseline and options.behaviour != "wall_following":
        parser.error("--baseline needs --behaviour wall_following")
    return options


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number of at least 1")
    return int(text)


def plan(options: argparse.Namespace) -> list[Trial]:
    """The crash comes first, as a test of the world."""
    walls = {
        "duration_s": DURATION_S if options.duration is None else options.duration,
        "controller": "threshold" if options.baseline else "mushroom_body",
    }
    tasks = route_tasks(ROUTE_M if options.route is None else options.route, options.laps or LAPS)
    controllers = ("kenyon", "keyframes") if options.keyframes else ("kenyon",)
    trials = []
    for seed in range(options.seed, options.seed + options.starts):
        shared = {"robot": robot.PROFILE, "world.map": options.map, "backend": "emulator"}
        shared["seed"] = seed
        if options.behaviour != "route_following":
            trials.append(Trial("wall_following", scenarios.load("wall_following", shared | walls)))
        if options.behaviour != "wall_following":
            trials += routes(shared, tasks, controllers)
    _check_map(trials[0].settings)
    return [Trial("crash", trials[0].settings), *trials]


def _check_map(settings: Scenario) -> None:
    start_in(read_arena(settings.world), settings.world, settings.seed, settings.robot.radius_m)


def status(episodes: Sequence[dict[str, Any]]) -> int:
    if any("error" in episode for episode in episodes):
        return InstarError.exit_code
    passed = (e["metrics"]["success"] and not e.get("lesson_contacts") for e in episodes)
    return 0 if all(passed) else FAILED


def describe(episode: dict[str, Any]) -> str:
    by = "" if episode["task"] == "crash" else f" by {episode['controller']}"
    name = f"{episode['task']}{by}, seed {episode['seed']}"
    if "error" in episode:
        return f"{name}: ERROR. {episode['error']}"
    text = f"{name}: {'FAILED' if status([episode]) else 'passed'}. {episode['outcome']}"
    if touched := episode.get("lesson_contacts"):
        text += f" Contacts in the lesson: {touched}."
    if job := episode.get("job"):
        text += f" instar said: {job['state']}."
    if restarts := episode["restarts"]:
        text += f" Restarts after Gazebo died: {restarts}."
    if episode["task"] not in ("crash", "wrong_start"):
        text += f" Odometry ended {episode['gazebo']['odometry_error_m']:.2f} m off."
    return text


def measure(gazebo: install.Gazebo, trials: Sequence[Trial], options: argparse.Namespace) -> int:
    folder, episodes = new_folder(options.out, "gazebo").resolve(), []
    result = {"gazebo": gazebo.version, "map": options.map, "episodes": episodes}
    output = sys.stderr if options.json else sys.stdout
    print(
        f"Gazebo {gazebo.version} runs in real time. Writing to {folder}", file=output, flush=True
    )
    for batch in (trials[:1], trials[1:]):
        with closing(workers.run(gazebo, batch, folder, options.jobs)) as results:
            for episode in results:
                episodes.append(episode)
                (folder / "results.json").write_text(json.dumps(result, indent=2) + "\n")
                print(describe(episode), file=output, flush=True)
        if status(episodes[:1]):
            raise InstarError("The test of the world failed, so no score could be trusted.")
    passed = sum(not status([episode]) for episode in episodes[1:])
    print(f"{passed} of {len(episodes) - 1} episodes passed.", file=output)
    if options.json:
        print(json.dumps(result))
    return status(episodes)


def main(arguments: Sequence[str], *, own_network: bool = False) -> int:
    options = parse(arguments)
    try:
        trials = plan(options)
        gazebo = install.find()
        ros.require("")
        children.require()
        if not own_network:
            print(
                "This system allows no network namespace. Gazebo sends on loopback only, but its"
                " discovery listens on every address.",
                file=sys.stderr,
            )
        return measure(gazebo, trials, options)
    except InstarError as error:
        print(error, file=sys.stderr)
        return error.exit_code
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return 130


if __name__ == "__main__":
    isolated = restart_in_own_network("benchmarks.gazebo", sys.argv[1:])
    sys.exit(main(sys.argv[1:], own_network=isolated))
