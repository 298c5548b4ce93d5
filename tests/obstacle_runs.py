"""Each wheeled behaviour, drawn at an obstacle by the stand-in robot's senses."""

from tests.driving import BURGER

WORN_BURGER = (BURGER, "--worn", "--acceleration=1")
# The stand-in's lure, and the settings of the drive. The puffs are no predator's, so the escape
# takes the detector that any puff sets off. Each start has a new wind, so the old is forgotten.
BEHAVIOURS = {
    "wall_following": ((), {"backend": "cpu"}),
    "odour_tracking": (("--lure=odour",), {"backend": "cpu", "control.wind_memory_s": 0.2}),
    "wheeled_escape": (("--lure=puffs",), {"controller": "threshold", "rate_hz": 50}),
    "pursuit": (("--lure=prey",), {"backend": "cpu", "rate_hz": 30}),
}


def lured(harness, behaviour):
    """A TurtleBot3 with inertia and a worn lidar, and its armed drive, in a domain of their own."""
    lure, changes = BEHAVIOURS[behaviour]
    arguments = (f"--set={key}={value}" for key, value in changes.items())
    harness.next_domain()
    robot = harness.robot(*WORN_BURGER, *lure)
    return robot, harness.instar("drive", behaviour, "--robot", BURGER, "--arm", *arguments)


def approach(robot, obstacle, seed, near_m, longest_s=50):
    """The least gap from a seeded start until two seconds after it came near."""
    robot.order("clear")  # or the guard would remember the last obstacle, in its blind zone
    robot.lets_pass(5)
    until_s = robot.order("start", obstacle, seed)["at_s"] + longest_s
    robot.wait_for("state", lambda state: state["gap_m"] < near_m or state["at_s"] > until_s)
    robot.lets_pass(20)
    return robot.heard("state")[-1]["least_gap_m"]
