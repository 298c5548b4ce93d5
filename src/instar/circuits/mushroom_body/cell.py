"""The constants of a Kenyon cell and its synapse, in milliseconds, millivolts and microamperes."""

import math

STEP_MS = 0.08
SAMPLE_STEPS = 10  # outputs change over tens of milliseconds, so every tenth step holds them
SYNAPSE_MS = 20.0
SYNAPSE_PEAK = 10.0
PEAK_MV = 30.0
RESET_MV = -55.0
RECOVERY_JUMP = 6.0
REST_MV = (-5.1 - math.sqrt(5.1**2 - 4 * 0.04 * 154)) / (2 * 0.04)  # stable root of eqs. 1-2
INPUT_CURRENT = 35.0
