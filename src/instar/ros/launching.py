"""What the launch files share. It needs a full ROS install."""

import shlex
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, EmitEvent, LogInfo, OpaqueFunction, Shutdown
from launch.conditions import evaluate_condition_expression
from launch.events.process import ProcessExited, ShutdownProcess
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from instar.behaviours import scenarios
from instar.core.settings import Scenario
from instar.files.run_folder import RunFolder
from instar.ros import graph
from instar.ros.supervisor import conclude, supervised

_ARGUMENTS = {
    "set": ("", "Settings to change, as 'KEY=VALUE KEY=VALUE'"),
    "out": ("", "A new folder for the results; by default under runs/"),
    "namespace": ("", "Namespace of the nodes and their topics"),
}


def describe(
    arguments: Mapping[str, tuple[str | None, str]], start: Callable[[LaunchContext], list[Action]]
) -> LaunchDescription:
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in {**arguments, **_ARGUMENTS}.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=start)])


def overrides(context: LaunchContext) -> dict[str, Any]:
    return dict(map(scenarios.parse_assignment, shlex.split(context.launch_configurations["set"])))


def switches(context: LaunchContext, *names: str) -> dict[str, bool]:
    return {n: evaluate_condition_expression(context, [LaunchConfiguration(n)]) for n in names}


def nodes(
    context: LaunchContext, settings: Scenario, mode: graph.Mode, environment: dict[str, str]
) -> list[Action]:
    """The graph's nodes, of which the first to end ends the rest.

    The end of a simulation ends the whole launch. On a robot, other people's nodes run on.
    """
    given = context.launch_configurations
    folder = RunFolder.create(Path(given["out"]) if given["out"] else None, settings)
    launches = graph.launches(settings, mode, folder)
    statuses: dict[str, int] = {}

    def start(launch: graph.Launch, namespace: str, on_exit: Any = None) -> Node:
        return Node(
            package="instar_bringup",
            executable=launch.module,
            namespace=namespace,
            parameters=[
                {k: ParameterValue(v, value_type=type(v)) for k, v in launch.parameters.items()}
            ],
            remappings=list(launch.remappings),
            env=supervised(environment, mode),  # on SIGTERM, ros2 launch dies and tells no node
            output="screen",
            sigterm_timeout="15",  # time to close the bag
            on_exit=on_exit,
        )

    def ended(module: str, event: ProcessExited, _: LaunchContext) -> list[Action]:
        statuses[module] = event.returncode
        actions: list[Action] = []
        if module in ("safety", "backstop") and (rescue := graph.rescue(launches, statuses)):
            actions.append(
                start(
                    rescue,
                    ours[0].expanded_node_namespace.replace(Node.UNSPECIFIED_NODE_NAMESPACE, ""),
                )
            )
        if len(statuses) == len(launches):
            conclude(folder)
        elif not mode.physical:
            actions.append(Shutdown(reason=f"the {module} node ended"))
        elif len(statuses) == 1:
            actions.append(EmitEvent(event=ShutdownProcess(process_matcher=ours.__contains__)))
        return actions

    ours = [start(node, given["namespace"], partial(ended, node.module)) for node in launches]
    return [LogInfo(msg=f"Results go to {folder.path}"), *ours]
