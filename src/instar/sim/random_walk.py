"""A quantity that wanders about zero, as the wind's direction does."""

import math

import numpy as np


def wandered(
    value: float, spread: float, step_s: float, memory_s: float, rng: np.random.Generator
) -> float:
    """One step of an Ornstein-Uhlenbeck process whose standard deviation is `spread`."""
    keep = math.exp(-step_s / memory_s)
    return keep * value + rng.normal(0, spread * math.sqrt(1 - keep**2))
