"""How the gain field and proportional navigation both aim ahead of the prey."""

from instar.behaviours.pursuit.steering import Tracking

TRACKING = Tracking(alpha=0.77, beta=0.45, ahead_s=0.01)
MOST_RAD = 0.72
LEAK_PER_S = 1.6
TURN_GAIN_PER_S = 165.0
