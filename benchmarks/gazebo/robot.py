"""A TurtleBot3 Burger as an SDF model.

Its sizes, masses and lidar are those of ROBOTIS's turtlebot3_simulations. The model's origin is on
the floor, below the middle of the axle.
"""

import math

from instar.core.geometry import Pose

PROFILE = "turtlebot3_burger"
WHEEL_RADIUS_M, TRACK_M, LIDAR_X_M = 0.033, 0.160, -0.032
BEAMS, NEAREST_M, FARTHEST_M = 360, 0.12, 3.5
# With beams on whole degrees, the one at 45 falls on a seam of Gazebo's cube map and reads wrongly.
_LAST_BEAM_RAD = 6.28
# How much larger the left wheel is than the right. The same in both would flatter the repeat.
LESSON_MISMATCH, MISMATCH = 0.002, -0.004


def model(start: Pose, mismatch: float) -> str:
    """DiffDrive takes both wheels to be of the nominal size, so its odometry drifts."""
    return f"""
    <model name="burger">
      <pose>{start.place_m.real} {start.place_m.imag} 0.001 0 0 {start.yaw_rad}</pose>
      <link name="base">
        {_inertial(0.945, (0.0195, 0.0195, 0.0195), "-0.032 0 0.09")}
        {_solid("body", "-0.032 0 0.08 0 0 0", "<box><size>0.14 0.14 0.14</size></box>")}
        {_solid("lidar", "-0.02 0 0.171 0 0 0", _cylinder(0.0508, 0.055))}
        <collision name="caster">
          <pose>-0.081 0 0.005 0 0 0</pose>
          <geometry><sphere><radius>0.005</radius></sphere></geometry>
          {_friction(0.0)}
        </collision>
        <sensor name="lidar" type="gpu_lidar">
          <pose>{LIDAR_X_M} 0 0.181 0 0 0</pose>
          <topic>scan</topic>
          <update_rate>5</update_rate>
          <lidar>
            <scan><horizontal>
              <samples>{BEAMS}</samples>
              <min_angle>0</min_angle>
              <max_angle>{_LAST_BEAM_RAD}</max_angle>
            </horizontal></scan>
            <range>
              <min>{NEAREST_M}</min><max>{FARTHEST_M}</max><resolution>0.015</resolution>
            </range>
            <noise><type>gaussian</type><mean>0</mean><stddev>0.01</stddev></noise>
          </lidar>
        </sensor>
      </link>
      {_wheel("left", TRACK_M / 2, WHEEL_RADIUS_M * (1 + mismatch / 2))}
      {_wheel("right", -TRACK_M / 2, WHEEL_RADIUS_M * (1 - mismatch / 2))}
      <plugin filename="gz-sim-diff-drive-system" name="gz::sim::systems::DiffDrive">
        <left_joint>left_axle</left_joint>
        <right_joint>right_axle</right_joint>
        <wheel_separation>{TRACK_M}</wheel_separation>
        <wheel_radius>{WHEEL_RADIUS_M}</wheel_radius>
        <max_linear_acceleration>1</max_linear_acceleration>
        <min_linear_acceleration>-1</min_linear_acceleration>
        <topic>cmd_vel</topic>
        <odom_topic>odom</odom_topic>
        <odom_publish_frequency>20</odom_publish_frequency>
      </plugin>
      <plugin filename="gz-sim-odometry-publisher-system"
              name="gz::sim::systems::OdometryPublisher">
        <odom_topic>ground_truth</odom_topic>
        <odom_publish_frequency>20</odom_publish_frequency>
      </plugin>
    </model>"""


def _wheel(side: str, y_m: float, radius_m: float) -> str:
    tyre = _cylinder(radius_m, 0.018)
    return f"""
      <link name="{side}_wheel">
        <pose>0 {y_m} {WHEEL_RADIUS_M} {-math.pi / 2} 0 0</pose>
        {_inertial(0.1, (5.5e-5, 5.5e-5, 1.09e-4))}
        {_solid("tyre", "0 0 0 0 0 0", tyre, _friction(1.0))}
      </link>
      <joint name="{side}_axle" type="revolute">
        <parent>base</parent>
        <child>{side}_wheel</child>
        <axis><xyz>0 0 1</xyz></axis>
      </joint>"""


def _solid(name: str, pose: str, shape: str, surface: str = "") -> str:
    placed = f"<pose>{pose}</pose><geometry>{shape}</geometry>"
    return (
        f'<collision name="{name}">{placed}{surface}</collision>'
        f'<visual name="{name}_look">{placed}</visual>'
    )


def _cylinder(radius_m: float, length_m: float) -> str:
    return f"<cylinder><radius>{radius_m}</radius><length>{length_m}</length></cylinder>"


def _friction(mu: float) -> str:
    return f"<surface><friction><ode><mu>{mu}</mu><mu2>{mu}</mu2></ode></friction></surface>"


def _inertial(mass_kg: float, moments_kg_m2: tuple[float, float, float], at: str = "0 0 0") -> str:
    ixx, iyy, izz = moments_kg_m2
    return (
        f"<inertial><pose>{at} 0 0 0</pose><mass>{mass_kg}</mass>"
        f"<inertia><ixx>{ixx}</ixx><iyy>{iyy}</iyy><izz>{izz}</izz></inertia></inertial>"
    )
