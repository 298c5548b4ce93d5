"""One simulated episode: ros2 launch instar_bringup sim.launch.py scenario:=wall_following"""

from launch import Action, LaunchDescription
from launch.actions import LogInfo, RegisterEventHandler
from launch.event_handlers import OnShutdown

from instar.behaviours import scenarios
from instar.ros import graph, launching, params_files
from instar.ros.isolation import PrivateDomain
from instar.ros.launch_arguments import OUT, Arguments, describe

ARGUMENTS = {
    "scenario": ("wall_following", "A YAML file, or a name from `instar list`"),
    "realtime": ("false", "Run on the wall clock, not in lockstep"),
    "gui": ("false", "Show the world in a window"),
    **OUT,
}


def start(given: Arguments) -> list[Action]:
    changes = given.changes(given["scenario"], graph.NODES)
    params_files.take_sim_time(changes)
    settings = scenarios.load(given["scenario"], changes)
    mode = graph.Mode(**given.switches("realtime", "gui"), foxglove_port=given.view_port())
    scenarios.check(settings, gui=mode.gui)
    domain = PrivateDomain()
    return [
        LogInfo(msg=domain.how_to_attach()),
        RegisterEventHandler(OnShutdown(on_shutdown=lambda *_: domain.close())),
        *launching.nodes(given, settings, mode, domain.environment()),
    ]


def generate_launch_description() -> LaunchDescription:
    return describe(ARGUMENTS, start)
