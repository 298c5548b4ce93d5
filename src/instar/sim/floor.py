"""A robot with a lidar, among the walls of an occupancy map."""

import cmath

import numpy as np

from instar.core.arrays import Complexes, Floats
from instar.core.geometry import Pose, facing, yaw_of
from instar.core.robot import Lidar, Robot
from instar.core.seeds import stream
from instar.core.settings import Scenario
from instar.core.signals import Marker, Odometry, Scene, Twist
from instar.core.topics import GROUND_TRUTH, MAP, MARKERS, ODOM, SCAN, Signals
from instar.sim.arena import Arena, read_arena, start_in
from instar.sim.building import Place
from instar.sim.physics import Physics
from instar.sim.ranging import RangeSensor
from instar.sim.rover import Rover
from instar.sim.styles import OTHER_COLOUR
from instar.sim.true_state import TrueState

_MOST_CONTACTS_SHOWN = 100
_HOVER_HEIGHT_M = 0.5
_FACES_PER_MESH = 20_000  # PyBullet takes at most 131,072 vertices in one shape


class Floor(TrueState):
    """The walls, the start and the robot of one episode.

    Attributes:
        discs: The centre and radius of each moving thing that the lidar sees.
    """

    def __init__(
        self,
        settings: Scenario,
        place: Place,
        *,
        arena: Arena | None = None,
        sonar: Lidar | None = None,
        noise_m: float = 0.01,
        roam_m: float = 0.0,
        physics_step_s: float = 0.01,
        gui: bool = False,
    ) -> None:
        arena = arena or read_arena(place)
        radius_m = settings.robot.radius_m
        self.start = start_in(arena, place, settings.seed, radius_m, roam_m=roam_m)
        self.physics = Physics(settings.period_s, longest_step_s=physics_step_s, gui=gui)
        hovers = settings.robot.kind == "flyer" and settings.robot.level
        self.robot = (Hoverer if hovers else Rover)(self.physics, settings.robot, self.start)
        super().__init__(arena, radius_m, self.robot.truth())
        self._walls = raise_walls(
            self.physics, self.arena.faces(), 2.5 * self.robot.sensor_height_m
        )
        lidar, rays = (sonar, 9) if sonar else (settings.robot.lidar, 1)
        rng = stream(settings.seed, "scan")
        self._sensor = RangeSensor(self._cast, lidar, rng, rays=rays, noise_m=noise_m)
        self.discs: list[tuple[complex, float]] = []

    def sense(self) -> Signals:
        scan = self._sensor.scan(self.place_m, self.heading)
        signals = Signals({SCAN: scan, ODOM: self.robot.odometry(), GROUND_TRUTH: self.truth})
        if self._new_contact:
            signals[MARKERS] = Scene(self.contact_markers())
        return signals

    def contact_markers(self) -> tuple[Marker, ...]:
        """Where it has touched walls lately, if it has."""
        shown_m = self.contacts_m[-_MOST_CONTACTS_SHOWN:]
        return (Marker.of("contacts", "spheres", shown_m, 0.1, OTHER_COLOUR),) if shown_m else ()

    def fixtures(self, *others: Marker) -> Signals:
        """The map, and the walls among other markers. They stand still, so send them once."""
        ends = np.pad(self.arena.faces().reshape(-1, 2), ((0, 0), (0, 1)))
        walls = Marker("walls", "lines", ends, 0.03, (0.8, 0.8, 0.8))
        return Signals({MARKERS: Scene((walls, *others)), MAP: self.arena.grid.as_signal()})

    def drive(self, command: Twist) -> None:
        """For one control period."""
        self.robot.drive(command)
        touching = False
        for _ in range(self.physics.substeps):
            self.physics.stepSimulation()
            touching = touching or self._touches_a_wall()
        self.moved(self.robot.truth(), touching=touching)
        self.physics.watch(self.robot.body, distance_m=5.0)

    def carry(self, place_m: complex, yaw_rad: float) -> None:
        """Put the robot down elsewhere. Its wheels do not notice."""
        body = self.robot.body
        (*_, height_m), _ = self.physics.getBasePositionAndOrientation(body)
        position_m = (place_m.real, place_m.imag, height_m)
        self.physics.resetBasePositionAndOrientation(body, position_m, facing(yaw_rad))
        self.truth = self.robot.truth()

    def _cast(self, start_m: complex, rays_m: Complexes) -> Floats:
        shares = self.arena.cast(start_m, rays_m)
        for centre_m, radius_m in self.discs:
            ahead = (centre_m - start_m) / rays_m  # in units of each ray
            half_chord2 = (radius_m / abs(rays_m)) ** 2 - ahead.imag**2
            hit = (half_chord2 > 0) & (ahead.real > 0)
            entry = np.maximum(ahead.real[hit] - np.sqrt(half_chord2[hit]), 0)
            shares[hit] = np.minimum(shares[hit], entry)
        return shares

    def _touches_a_wall(self) -> bool:
        return any(
            point[8] <= 0 or point[9] > 0  # the gap, and the force across it
            for wall in self._walls
            for point in self.physics.getContactPoints(self.robot.body, wall)
        )


class Hoverer:
    """A drone that holds its own height and flies as it is told, with the methods of a `Rover`."""

    sensor_height_m = _HOVER_HEIGHT_M

    def __init__(self, physics: Physics, robot: Robot, start: tuple[float, float, float]) -> None:
        self._physics = physics
        self._start = Pose(complex(*start[:2]), start[2])
        physics.setGravity(0, 0, 0)
        disc = physics.createCollisionShape(
            physics.GEOM_CYLINDER, radius=robot.radius_m, height=robot.radius_m / 2
        )
        self.body = physics.createMultiBody(
            1, disc, -1, (*start[:2], _HOVER_HEIGHT_M), facing(start[2])
        )
        physics.changeDynamics(self.body, -1, lateralFriction=0, linearDamping=0, angularDamping=0)

    def drive(self, command: Twist) -> None:
        physics, truth = self._physics, self.truth()
        yaw_rad, turn_rad_s = yaw_of(truth.orientation), command.angular[2]
        # Level again, should a wall have tipped it.
        place_m = (*truth.position_m[:2], _HOVER_HEIGHT_M)
        physics.resetBasePositionAndOrientation(self.body, place_m, facing(yaw_rad))
        halfway_rad = yaw_rad + turn_rad_s * physics.step_s * physics.substeps / 2  # an arc's chord
        course = complex(*command.linear[:2]) * cmath.rect(1, halfway_rad)
        physics.resetBaseVelocity(self.body, (course.real, course.imag, 0), (0, 0, turn_rad_s))

    def truth(self) -> Odometry:
        return self._physics.odometry(self.body)

    def odometry(self) -> Odometry:
        """Its exact way from the start."""
        truth = self.truth()
        place_m, yaw_rad = Pose.of(truth).since(self._start)
        return Odometry((place_m.real, place_m.imag, _HOVER_HEIGHT_M), facing(yaw_rad), truth.twist)


def raise_walls(physics: Physics, faces: Floats, height_m: float) -> list[int]:
    """The bodies of walls with these faces, shape (faces, 2, 2)."""
    return [
        _wall_mesh(physics, faces[first : first + _FACES_PER_MESH], height_m)
        for first in range(0, len(faces), _FACES_PER_MESH)
    ]


def _wall_mesh(physics: Physics, faces: Floats, height_m: float) -> int:
    heights = np.broadcast_to([[0], [0], [height_m], [height_m]], (len(faces), 4, 1))
    vertices = np.concatenate([faces[:, [0, 1, 1, 0]], heights], axis=2).reshape(-1, 3).tolist()
    indices = (4 * np.arange(len(faces))[:, None] + [0, 1, 2, 0, 2, 3]).ravel().tolist()
    shape = physics.createCollisionShape(
        physics.GEOM_MESH,
        vertices=vertices,
        indices=indices,
        flags=physics.GEOM_FORCE_CONCAVE_TRIMESH,
    )
    look = -1
    if physics.gui:
        both_sides = indices + indices[::-1]
        look = physics.createVisualShape(
            physics.GEOM_MESH, vertices=vertices, indices=both_sides, rgbaColor=(0.3, 0.4, 0.6, 1)
        )
    return physics.createMultiBody(0, shape, look)
