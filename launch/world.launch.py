"""The world alone, as a robot: ros2 launch instar_bringup world.launch.py robot:=turtlebot4"""

from launch import Action, LaunchDescription

from instar.behaviours import scenarios
from instar.ros import graph, isolation, launching, params_files
from instar.ros.launch_arguments import Arguments, describe
from instar.ros.supervisor import supervised

ARGUMENTS = {
    "scenario": ("wall_following", "A YAML file, or a name from `instar list`"),
    "map": ("true", "Publish map and its transform; false leaves them to your own SLAM"),
    "gui": ("false", "Show the world in a window"),
}


def start(given: Arguments) -> list[Action]:
    changes = given.changes(given["scenario"], ("simulator",))
    params_files.take_sim_time(changes)
    scenarios.load(given["scenario"], changes)  # so that a bad setting starts nothing
    own = given.switches("map", "gui") | {"foxglove_port": given.view_port()}
    environment = supervised(isolation.users_domain(network=False), graph.Mode(realtime=True))
    simulator = graph.simulator(given["scenario"], changes, **own)
    return [launching.node(simulator, given["namespace"], environment)]


def generate_launch_description() -> LaunchDescription:
    return describe(ARGUMENTS, start)
