"""A private PyBullet engine for one episode."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from math import ceil
from typing import Any

from instar.core.errors import InputError
from instar.core.signals import Odometry, Twist, Vector3


@contextmanager
def _silenced(descriptor: int) -> Iterator[None]:
    kept = os.dup(descriptor)
    with open(os.devnull, "w") as sink:  # noqa: PTH123
        os.dup2(sink.fileno(), descriptor)
    try:
        yield
    finally:
        os.dup2(kept, descriptor)
        os.close(kept)


try:
    with _silenced(2):  # it prints its build date
        import pybullet
except ImportError as error:
    raise InputError("Simulation needs PyBullet: install instar with its 'sim' extra.") from error

GRAVITY_M_S2 = 9.81


def check_screen() -> None:
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        raise InputError("--gui needs a screen, and DISPLAY is not set.")


class Physics:
    """The `pybullet` module, bound to a connection of its own, with a floor and a fixed step.

    Every episode builds a new one: PyBullet does not repeat a run from restored state.
    """

    def __init__(self, period_s: float, *, longest_step_s: float, gui: bool = False) -> None:
        self.gui = gui
        self._client = pybullet.connect(pybullet.GUI if gui else pybullet.DIRECT)
        self.substeps = ceil(period_s / longest_step_s - 1e-9)
        self.step_s = period_s / self.substeps
        self.setPhysicsEngineParameter(fixedTimeStep=self.step_s, deterministicOverlappingPairs=1)
        self.setGravity(0, 0, -GRAVITY_M_S2)
        self.floor = self.createMultiBody(0, self.createCollisionShape(self.GEOM_PLANE))
        self.changeDynamics(self.floor, -1, lateralFriction=1.0)
        if gui:
            self.configureDebugVisualizer(self.COV_ENABLE_GUI, 0)

    def __getattr__(self, name: str) -> Any:
        member = getattr(pybullet, name)
        if callable(member):
            member = partial(member, physicsClientId=self._client)
        setattr(self, name, member)  # so that this look-up runs once for each name
        return member

    def odometry(self, body: int) -> Odometry:
        """The true pose of a body's centre of mass, and its velocity in its own frame."""
        position, orientation = self.getBasePositionAndOrientation(body)
        x, y, z, w = orientation
        (linear, angular), back = self.getBaseVelocity(body), (-x, -y, -z, w)
        twist = Twist(pybullet.rotateVector(back, linear), pybullet.rotateVector(back, angular))
        return Odometry(position, orientation, twist)

    def joints(self, body: int) -> dict[str, int]:
        """Index of each joint, by its name in the URDF."""
        return {self.getJointInfo(body, i)[1].decode(): i for i in range(self.getNumJoints(body))}

    def ball(self, radius_m: float, colour: Vector3) -> Callable[[Vector3], None]:
        """A sphere for the window alone, and the function that moves it."""
        if not self.gui:
            return lambda _: None
        look = self.createVisualShape(self.GEOM_SPHERE, radius_m, rgbaColor=(*colour, 1))
        body = self.createMultiBody(0, -1, look, (0, 0, -1))
        return lambda place: self.resetBasePositionAndOrientation(body, place, (0, 0, 0, 1))

    def watch(self, body: int, distance_m: float) -> None:
        """Keep the window's camera on a body."""
        if self.gui:
            position, _ = self.getBasePositionAndOrientation(body)
            self.resetDebugVisualizerCamera(distance_m, 0, -65, position)

    def close(self) -> None:
        if self.isConnected():
            self.disconnect()
