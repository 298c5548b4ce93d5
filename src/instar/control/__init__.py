"""What stands between any controller and the robot. It has no ROS, and reads no clock."""
