"""A physical robot: ros2 launch instar_bringup robot.launch.py robot:=turtlebot4 arm:=true"""

from launch import Action, LaunchContext, LaunchDescription
from launch.logging import get_logger

from instar.behaviours import scenarios
from instar.core.errors import InstarError
from instar.ros import graph, isolation, launching

ARGUMENTS = {
    "behaviour": ("wall_following", "A name from `instar list`, or a scenario's YAML file"),
    "robot": (None, "A profile's name, or its YAML file"),
    "arm": ("false", "Let the robot move"),
    "network": ("false", "Let discovery reach other computers"),
    "remote_inference": ("false", "Use `instar serve` on another computer"),
    "record_images": ("false", "Put the camera's images in the bag"),
    "use_sim_time": ("false", "Take time from /clock"),
}


def start(context: LaunchContext) -> list[Action]:
    try:
        return drive(context)
    except InstarError as error:  # raised, it would end a bringup that includes this file
        get_logger("instar").error(f"instar was not started: {error}")
        return []


def drive(context: LaunchContext) -> list[Action]:
    given = context.launch_configurations
    settings = scenarios.load(
        given["behaviour"], {"robot": given["robot"]} | launching.overrides(context)
    )
    scenarios.check_controller(settings)
    names = ("arm", "remote_inference", "record_images", "use_sim_time")
    mode = graph.Mode(physical=True, realtime=True, **launching.switches(context, *names))
    environment = isolation.users_domain(**launching.switches(context, "network"))
    return launching.nodes(context, settings, mode, environment)


def generate_launch_description() -> LaunchDescription:
    return launching.describe(ARGUMENTS, start)
