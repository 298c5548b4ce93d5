"""A physical robot: ros2 launch instar_bringup robot.launch.py robot:=turtlebot4 arm:=true"""

from launch import Action, LaunchDescription
from launch.logging import get_logger

from instar import ros
from instar.behaviours import scenarios
from instar.core.errors import InputError
from instar.ros import graph, isolation, launching, params_files
from instar.ros.launch_arguments import OUT, Arguments, describe

ARGUMENTS = {
    "behaviour": ("wall_following", "A name from `instar list`, or a scenario's YAML file"),
    "robot": ("", "A profile's name, or its YAML file. It is required"),
    "arm": ("false", "Let the robot move"),
    "wait": ("false", "Stay idle, and silent on cmd_vel, until `start` is called"),
    "until_done": ("false", "End with the job"),
    "network": ("false", "Let discovery reach other computers"),
    "remote_inference": ("false", "Use `instar serve` on another computer"),
    "record_images": ("false", "Put the camera's images in the bag"),
    "record": ("true", "Record a bag"),
    "max_bag_mb": (
        "0",
        "Keep the bag within this size, by dropping its oldest part; 0 for no limit",
    ),
    "use_sim_time": ("false", "Take time from /clock"),
    **OUT,
}


def start(given: Arguments) -> list[Action]:
    try:
        return drive(given)
    except Exception as error:
        if not given.in_a_bringup:
            raise
        get_logger("instar").error(f"instar was not started: {error}")  # the rest runs on
        return []


def drive(given: Arguments) -> list[Action]:
    if not given["robot"]:
        raise InputError("Name the robot's profile, as in robot:=turtlebot4.")
    ros.require(given["namespace"].rstrip("/"))
    changes = given.changes(given["behaviour"], graph.NODES)
    switches = given.switches("arm", "remote_inference", "record_images", "use_sim_time")
    switches |= given.switches("wait", "until_done", "record")
    switches["use_sim_time"] |= params_files.take_sim_time(changes)
    settings = scenarios.for_robot(given["behaviour"], {"robot": given["robot"]} | changes)
    mode = graph.Mode(
        physical=True,
        realtime=True,
        foxglove_port=given.view_port(),
        max_bag_mb=given.number("max_bag_mb"),
        **switches,
    )
    environment = isolation.users_domain(**given.switches("network"))
    return launching.nodes(given, settings, mode, environment)


def generate_launch_description() -> LaunchDescription:
    return describe(ARGUMENTS, start)
