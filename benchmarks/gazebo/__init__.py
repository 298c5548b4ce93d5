"""`instar drive` on a TurtleBot3 in Gazebo, which shares no physics or sensor with our simulator.

`__main__` runs each of the `trials` in a process of its own. Each `episode` of it writes a `world`
with a `robot` in it, and starts a `simulation` of it. `relay` carries Gazebo's messages to that
process, and `bridge` carries them on to ROS. `scoring` then reads the `log` of what truly happened.
"""
