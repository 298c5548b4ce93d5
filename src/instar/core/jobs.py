"""What a job is asked to do, and what a behaviour says of it."""

from dataclasses import dataclass, field
from typing import Any, Literal

from pydantic import Field

from instar.core.sections import Section
from instar.core.topics import ODOM, Topic

ENDINGS = ("succeeded", "failed", "cancelled")


class JobSettings(Section):
    limit_s: float = Field(0.0, ge=0, le=604_800)
    """The time allowed for a job. With 0, a search has `duration_s`, and any other job no limit."""


@dataclass(frozen=True)
class Goal:
    """That a behaviour's job has an end, of which its controllers tell by `PROGRESS`.

    Attributes:
        unmet: What to say if the time runs out, such as "No leak was found".
        limit_s: The time allowed if `job.limit_s` is 0; itself 0 for no limit.
    """

    unmet: str
    limit_s: float = 0.0


@dataclass(frozen=True)
class Progress:
    """How a job stands: why, in a sentence, and any figures or results that JSON can hold."""

    state: Literal["running", "blocked", "succeeded", "failed"]
    reason: str
    values: dict[str, Any] = field(default_factory=dict)


def found(name: str, what: str, place_m: complex, **more: float) -> Progress:
    """A search has succeeded at this place, by the odometry. `what` begins the reason."""
    x_m, y_m = round(float(place_m.real), 3), round(float(place_m.imag), 3)
    reason = f"{what} at x = {x_m:.2f} m, y = {y_m:.2f} m in the {ODOM.frame} frame."
    result = {"frame": ODOM.frame, "position": [x_m, y_m], **more}
    return Progress("succeeded", reason, {name: result})


# A controller adds it to its commands. The control step takes it out, so it is on no ROS topic.
PROGRESS = Topic("progress", Progress)
