"""A Gazebo world with the walls of an occupancy map, and the robot in it."""

from pathlib import Path

import numpy as np

from benchmarks.gazebo import robot
from instar.core.arrays import Floats
from instar.core.geometry import Pose
from instar.sim.arena import Arena

WALL_HEIGHT_M = 0.5
_STEP_S = 0.01
_TRIANGLE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])


def origin_m(arena: Arena) -> complex:
    """Where Gazebo's origin is on the map: at the map's own, unless that is far from its middle.

    Gazebo renders in single precision, which is too coarse for coordinates such as UTM's.
    """
    middle_m = arena.grid.to_world(np.array(arena.grid.free.shape[::-1]) / 2)
    return complex(*middle_m.round(-3))


def write_world(folder: Path, arena: Arena, start: Pose, mismatch: float) -> Path:
    """Write world.sdf, and the mesh that it names. `start` is in the map's frame."""
    zero_m = origin_m(arena)
    folder.mkdir(parents=True)
    (folder / "walls.stl").write_bytes(_mesh(arena.faces() - [zero_m.real, zero_m.imag]))
    burger = robot.model(Pose(start.place_m - zero_m, start.yaw_rad), mismatch)
    (path := folder / "world.sdf").write_text(_world(burger))
    return path


def _mesh(faces_m: Floats) -> bytes:
    """Binary STL. Each face is there twice, since a triangle is seen from one side only."""
    faces_m = np.concatenate([faces_m, faces_m[:, ::-1]])
    heights_m = WALL_HEIGHT_M * np.array([0, 0, 1, 0, 1, 1])
    corners_m = np.dstack([faces_m[:, [0, 1, 1, 0, 1, 0]], np.tile(heights_m, (len(faces_m), 1))])
    corners_m = corners_m.reshape(-1, 3, 3)
    normals = np.cross(corners_m[:, 1] - corners_m[:, 0], corners_m[:, 2] - corners_m[:, 0])
    triangles = np.zeros(len(corners_m), _TRIANGLE)
    triangles["corners"] = corners_m
    triangles["normal"] = normals / np.linalg.norm(normals, axis=1, keepdims=True)
    return bytes(80) + len(triangles).to_bytes(4, "little") + triangles.tobytes()


def _world(burger: str) -> str:
    walls = "<geometry><mesh><uri>walls.stl</uri></mesh></geometry>"
    return f"""<?xml version="1.0"?>
<sdf version="1.9">
  <world name="map">
    <physics name="real_time" type="dart">
      <max_step_size>{_STEP_S}</max_step_size>
      <real_time_factor>1</real_time_factor>
    </physics>
    <plugin filename="gz-sim-physics-system" name="gz::sim::systems::Physics"/>
    <plugin filename="gz-sim-contact-system" name="gz::sim::systems::Contact"/>
    <plugin filename="gz-sim-sensors-system" name="gz::sim::systems::Sensors">
      <render_engine>ogre2</render_engine>
    </plugin>
    <model name="floor">
      <static>true</static>
      <link name="floor">
        <collision name="floor">
          <geometry><plane><normal>0 0 1</normal><size>2000 2000</size></plane></geometry>
        </collision>
      </link>
    </model>
    <model name="building">
      <static>true</static>
      <link name="walls">
        <collision name="walls">{walls}</collision>
        <visual name="walls_look">{walls}</visual>
        <sensor name="touch" type="contact">
          <contact><collision>walls</collision><topic>contacts</topic></contact>
        </sensor>
      </link>
    </model>{burger}
  </world>
</sdf>
"""
