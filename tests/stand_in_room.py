"""A round robot with a lidar among walls and posts. It shares no code with instar, and has no ROS.

Places are complex numbers, x + iy. The room is a square with a corner at the origin.
"""

import cmath
import math
import random

import numpy as np

ROOM_M = 3.0
POST = complex(ROOM_M / 2, ROOM_M / 2)
LURES = {"wall": complex(ROOM_M, ROOM_M / 2), "corner": complex(ROOM_M, ROOM_M), "post": POST}


class Room:
    """The robot starts near a corner, with a wall on its left.

    It does as it is told at once, unless it is given an `acceleration` in m/s2.
    """

    def __init__(self, radius_m, acceleration=math.inf):
        self.radius_m, self.acceleration = radius_m, acceleration
        self.place = complex(ROOM_M - radius_m - 0.7, ROOM_M - radius_m - 0.18)
        self.yaw, self.velocity, self.wanted, self.turn = 0.0, 0j, 0j, 0.0
        self.post_m = 0.0  # its diameter
        self.lure = None
        self.least_gap_m, self.driven_m = math.inf, 0.0

    def clear(self):
        """Stand in the middle of the empty room, where every beam finds a wall."""
        self.place, self.post_m = POST, 0.0

    def start(self, lure, seed):
        """Stand 0.45 to 0.7 m short of an obstacle, and roughly face it."""
        draw = random.Random(f"{lure} {seed}").uniform
        towards = {
            "wall": draw(-0.7, 0.7),
            "corner": math.pi / 4 + draw(-0.25, 0.25),
            "post": draw(-math.pi, math.pi),
        }[lure]
        # A post may be met with the nose or with a shoulder.
        aside = 1j * self.radius_m * draw(-0.9, 0.9) * (lure == "post")
        away_m = self.radius_m * (2 if lure == "corner" else 1) + draw(0.45, 0.7)
        self.place = LURES[lure] + (aside - away_m) * cmath.rect(1, towards)
        self.yaw, self.lure = towards + draw(-0.1, 0.1), cmath.rect(1, towards)
        self.velocity, self.post_m = 0j, 0.04 * (lure == "post")
        self.least_gap_m, self.driven_m = math.inf, 0.0

    @property
    def gap_m(self):
        x, y = self.place.real, self.place.imag
        post_m = abs(self.place - POST) - self.post_m / 2 if self.post_m else math.inf
        return min(x, y, ROOM_M - x, ROOM_M - y, post_m) - self.radius_m

    def advance(self, duration_s):
        steps = math.ceil(duration_s / 0.02)
        for _ in range(steps):
            step_s, change = duration_s / steps, self.wanted - self.velocity
            self.velocity += change * min(1, self.acceleration * step_s / (abs(change) or 1))
            self.place += self.velocity * cmath.rect(step_s, self.yaw + self.turn * step_s / 2)
            self.yaw += self.turn * step_s
            self.driven_m += abs(self.velocity) * step_s
            self.least_gap_m = min(self.least_gap_m, self.gap_m)

    def ranges(self, lidar_x_m, angles_rad):
        """The true distance along each beam, whose angle is from the robot's nose."""
        lidar = self.place + cmath.rect(lidar_x_m, self.yaw)
        rays = np.exp(1j * (self.yaw + angles_rad)) + (1e-12 + 1e-12j)
        axes = ((lidar.real, rays.real), (lidar.imag, rays.imag))
        reach_m = np.minimum(*((ROOM_M * (way > 0) - start) / way for start, way in axes))
        post = (POST - lidar) / rays
        hit = (post.real > 0) & (abs(post.imag) < self.post_m / 2)
        reach_m[hit] = post.real[hit] - np.sqrt(self.post_m**2 / 4 - post.imag[hit] ** 2)
        return reach_m


def worn(ranges_m, rng, false_echoes=0.0, echoes_within_m=1.0, blind_m=0.16):
    """As a cheap lidar reads them: with noise, a blind zone, and 5% of beams lost."""
    read_m = ranges_m + rng.normal(0, 0.005, len(ranges_m))
    short = rng.random(len(read_m)) < false_echoes
    depths_m = np.minimum(read_m[short], echoes_within_m) - blind_m
    read_m[short] = blind_m + rng.random(short.sum()) * depths_m
    read_m[(ranges_m < blind_m) | (rng.random(len(read_m)) < 0.05)] = math.nan
    return read_m
