"""Each wheeled behaviour, drawn at an obstacle by the stand-in robot's senses."""

BURGER = "turtlebot3_burger"
# The stand-in's lure, and the arguments of `drive`. The puffs are no predator's, so the escape
# takes the detector that any puff sets off. Each start has a new wind, so the old is forgotten.
BEHAVIOURS = {
    "wall_following": ((), ("--backend", "cpu")),
    "odour_tracking": (
        ("--lure=odour",),
        ("--backend", "cpu", "--set", "control.wind_memory_s=0.2"),
    ),
    "wheeled_escape": (("--lure=puffs",), ("--controller", "threshold", "--set", "rate_hz=50")),
    "pursuit": (("--lure=prey",), ("--backend", "cpu", "--set", "rate_hz=30")),
}


def lured(harness, behaviour):
    """A TurtleBot3 with inertia and a worn lidar, and its armed drive, in a domain of their own."""
    lure, arguments = BEHAVIOURS[behaviour]
    harness.next_domain()
    robot = harness.robot(BURGER, "--worn", "--acceleration=1", *lure)
    return robot, harness.instar("drive", behaviour, "--robot", BURGER, "--arm", *arguments)


def approach(robot, obstacle, seed, near_m, longest_s=50):
    """The least gap from a seeded start until two seconds after it came near."""
    robot.order("clear")  # or the guard would remember the last obstacle, in its blind zone
    robot.lets_pass(5)
    until_s = robot.order("start", obstacle, seed)["at_s"] + longest_s
    robot.wait_for("state", lambda state: state["gap_m"] < near_m or state["at_s"] > until_s)
    robot.lets_pass(20)
    return robot.heard("state")[-1]["least_gap_m"]
