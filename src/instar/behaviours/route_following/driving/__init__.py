"""Repeating a route: where the robot is on it, and where it steers."""
