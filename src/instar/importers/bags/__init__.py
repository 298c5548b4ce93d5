"""Any ROS 1 or ROS 2 bag, whole or damaged."""
