"""What a robot on a route says on `route_status`, and what that means for its job."""

from typing import Any

from instar.behaviours.route_following.route import Route
from instar.behaviours.route_following.settings import Settings
from instar.core.signals import Control

STARTING = Control("starting", "Finding the route's start.")
JOINING = Control("starting", "Finding its place on the route.")
FOLLOWING = Control("following", "Following the route.")
DETOURING = Control("following", "Going round something that blocks the route.")
ARRIVED = Control("arrived", "Stopped at the route's end.")
BLOCKED = Control("blocked", "Stopped: the way is blocked. It goes on when the way is clear.")
LOST = Control("lost", "Stopped: lost. Nothing here looks like the route.")
ELSEWHERE = Control("lost", "Stopped: lost. This does not look like the route's start.")
ALIKE = Control("lost", "Stopped: lost. Several places or headings on the route look like this.")
UNSURE = Control(
    "lost", "Stopped where the route should end, but it has seen too little to be sure of that."
)
UNTAUGHT = Control("untaught", "There is no --model, so no route to repeat. --teach makes one.")
UNCHOSEN = Control("untaught", "--model holds several routes. Choose one with job.route.")
UNSEEN_WAY = Control(
    "untaught",
    "The lidar does not see all round, so it has never seen the way back. Teach that as a route.",
)
FINAL = (ARRIVED, UNSURE, UNTAUGHT, UNCHOSEN, UNSEEN_WAY)


def first(settings: Settings, route: Route) -> Control:
    if not route.length_m:
        return UNCHOSEN if settings.model else UNTAUGHT
    return STARTING if settings.job.start == "mark" else JOINING


def paused(number: int, count: int) -> Control:
    return Control("paused", f"Waiting at pause {number} of {count}, on the taught heading.")


def job_state(state: Control, *, given_up: bool) -> Any:
    """A robot that is lost holds its job up while it looks, until it has `given_up`."""
    if state is ARRIVED:
        return "succeeded"
    if state in FINAL or given_up:
        return "failed"
    return "blocked" if state.part in ("blocked", "lost") else "running"
