<?xml version="1.0"?>
<!-- A 250 g quadrotor with 8 cm arms. Its servo gimbal is at the centre of mass; tilt is positive upwards. -->
<robot name="quadrotor">
  <material name="shell"><color rgba="0.85 0.45 0.1 1"/></material>
  <material name="rotor"><color rgba="0.3 0.3 0.3 0.6"/></material>
  <material name="eye"><color rgba="0.1 0.3 0.5 1"/></material>

  <link name="base_link">
    <inertial>
      <mass value="0.24"/>
      <inertia ixx="4e-4" iyy="4e-4" izz="8e-4" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0.015" rpy="0 0 0.7854"/>
      <geometry><box size="0.16 0.012 0.006"/></geometry>
      <material name="shell"/>
    </visual>
    <visual>
      <origin xyz="0 0 0.015" rpy="0 0 -0.7854"/>
      <geometry><box size="0.16 0.012 0.006"/></geometry>
      <material name="shell"/>
    </visual>
    <visual>
      <origin xyz="0.0566 0.0566 0.022"/>
      <geometry><cylinder radius="0.04" length="0.002"/></geometry>
      <material name="rotor"/>
    </visual>
    <visual>
      <origin xyz="-0.0566 0.0566 0.022"/>
      <geometry><cylinder radius="0.04" length="0.002"/></geometry>
      <material name="rotor"/>
    </visual>
    <visual>
      <origin xyz="-0.0566 -0.0566 0.022"/>
      <geometry><cylinder radius="0.04" length="0.002"/></geometry>
      <material name="rotor"/>
    </visual>
    <visual>
      <origin xyz="0.0566 -0.0566 0.022"/>
      <geometry><cylinder radius="0.04" length="0.002"/></geometry>
      <material name="rotor"/>
    </visual>
  </link>

  <joint name="head_pan" type="revolute">
    <parent link="base_link"/>
    <child link="neck"/>
    <axis xyz="0 0 1"/>
    <limit lower="-1.3963" upper="1.3963" effort="0.1" velocity="6.981"/>
  </joint>
  <link name="neck">
    <inertial>
      <mass value="0.005"/>
      <inertia ixx="2e-7" iyy="2e-7" izz="2e-7" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>

  <joint name="head_tilt" type="revolute">
    <parent link="neck"/>
    <child link="head"/>
    <axis xyz="0 -1 0"/>
    <limit lower="-1.3963" upper="1.3963" effort="0.1" velocity="6.981"/>
  </joint>
  <link name="head">
    <inertial>
      <mass value="0.005"/>
      <inertia ixx="4e-7" iyy="4e-7" izz="4e-7" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <geometry><box size="0.02 0.025 0.02"/></geometry>
      <material name="eye"/>
    </visual>
  </link>
</robot>
