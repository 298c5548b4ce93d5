"""Signals as ROS messages."""
