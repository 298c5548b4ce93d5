"""Each pursuer's gains. The gain field and proportional navigation share theirs."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Gains:
    alpha: float  # of the filter on the line of sight
    beta: float
    ahead_s: float = 0.0  # how far ahead that filter is read
    # A quicker head would turn an error in the assumed latency into a false motion of the prey.
    head_s: float = 0.0
    turn_per_s: float = 0.0  # the turn rate for each radian that the course is off
    leak_per_s: float = 1.6  # how fast the lead is forgotten
    most_lead_rad: float = 0.72


# By the kind of robot; any other kind has a flyer's.
LEADING = {
    "flyer": Gains(
        alpha=0.52, beta=0.4, ahead_s=0.011, head_s=0.2, turn_per_s=110.0, leak_per_s=2.85
    ),
    "drone": Gains(
        alpha=0.63,
        beta=0.27,
        ahead_s=0.44,
        head_s=0.11,
        turn_per_s=1.8,
        leak_per_s=2.1,
        most_lead_rad=0.83,
    ),
    "fixed": Gains(alpha=0.77, beta=0.45, ahead_s=0.01),
}
CHASING = {
    "flyer": Gains(alpha=0.85, beta=0.2, turn_per_s=200.0),
    "drone": Gains(alpha=0.7, beta=0.25, ahead_s=0.36, head_s=0.12, turn_per_s=3.0),
}
UNFILTERED = {"flyer": Gains(alpha=1.0, beta=0.0)}
