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
from benchmarks.gazebo.workers import Trial
from instar import ros
from instar.behaviours import scenarios
from instar.core.errors import InstarError
from instar.core.settings import Scenario
from instar.files.atomic import new_folder
from instar.sim.arena import read_arena, start_in

BEHAVIOURS = ("wall_following", "route_following")
DURATION_S, ROUTE_M = 75.0, 10.0
FAILED = 3  # the exit status after a contact or a failure, as `instar drive` has it


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "python -m benchmarks.gazebo",
        description="Drive a TurtleBot3 in Gazebo with `instar drive`, and score it.",
    )
    add = parser.add_argument
    add("--map", default="two_rooms", help="a Nav2 map's YAML file, or a shipped map's name")
    add("--behaviour", choices=BEHAVIOURS, help="by default both")
    add("--starts", type=_count, default=1, help="episodes of each behaviour (1)")
    add("--seed", type=int, default=0, help="that of the first start (0)")
    add("--duration", type=float, metavar="S", help=f"of wall following ({DURATION_S:g})")
    add("--baseline", action="store_true", help="follow walls by the threshold rule")
    add("--route", type=float, metavar="M", help=f"the length of each route ({ROUTE_M:g})")
    add("--jobs", type=_count, default=1, help="episodes at a time (1)")
    add("--out", type=Path, help="a new folder for the results; by default under runs/")
    add("--json", action="store_true", help="print one JSON object on standard output")
    options = parser.parse_args(arguments)
    if options.behaviour == "wall_following" and options.route is not None:
        parser.error("--route is for route_following")
    if options.behaviour == "route_following" and options.duration is not None:
        parser.error("--duration is for wall_following")
    if options.baseline and options.behaviour != "wall_following":
        parser.error("--baseline needs --behaviour wall_following")
    return options


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number of at least 1")
    return int(text)


def repeat_limit_s(route_m: float) -> float:
    """Over twice what a repeat needs."""
    return 30 + 10 * route_m


def plan(options: argparse.Namespace) -> list[Trial]:
    """The crash comes first, as a test of the world."""
    route_m = ROUTE_M if options.route is None else options.route
    own = {
        "wall_following": {
            "duration_s": DURATION_S if options.duration is None else options.duration,
            "controller": "threshold" if options.baseline else "mushroom_body",
        },
        "route_following": {"route.length_m": [route_m] * 2, "duration_s": repeat_limit_s(route_m)},
    }
    shared = {"robot": robot.PROFILE, "world.map": options.map, "backend": "emulator"}
    trials = [
        Trial(name, scenarios.load(name, shared | own[name] | {"seed": seed}))
        for seed in range(options.seed, options.seed + options.starts)
        for name in ([options.behaviour] if options.behaviour else BEHAVIOURS)
    ]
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
    name = f"{episode['task']}, seed {episode['seed']}"
    if "error" in episode:
        return f"{name}: ERROR. {episode['error']}"
    text = f"{name}: {'FAILED' if status([episode]) else 'passed'}. {episode['outcome']}"
    if touched := episode.get("lesson_contacts"):
        text += f" Contacts in the lesson: {touched}."
    if job := episode.get("job"):
        text += f" instar said: {job['state']}."
    if restarts := episode["restarts"]:
        text += f" Restarts after Gazebo died: {restarts}."
    if episode["task"] in BEHAVIOURS:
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
