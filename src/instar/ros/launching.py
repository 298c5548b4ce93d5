"""The nodes that the launch files start. It needs a full ROS install."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from launch import Action, LaunchContext
from launch.actions import EmitEvent, LogInfo, Shutdown
from launch.events.process import ProcessExited, ShutdownProcess
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from instar.core.settings import Scenario
from instar.files.run_folder import RunFolder
from instar.ros import graph
from instar.ros.launch_arguments import Arguments
from instar.ros.parameters import to_parameters
from instar.ros.supervisor import conclude, supervised


def node(
    launch: graph.Launch, namespace: str, environment: dict[str, str], on_exit: Any = None
) -> Node:
    return Node(
        package="instar_bringup",
        executable=launch.module,
        namespace=namespace,
        parameters=[
            {k: ParameterValue(v, value_type=type(v)) for k, v in launch.parameters.items()}
        ],
        remappings=list(launch.remappings),
        env=environment,
        output="screen",
        sigterm_timeout="15",  # time to close the bag
        on_exit=on_exit,
    )


def nodes(
    given: Arguments,
    settings: Scenario,
    changes: Mapping[str, Any],
    mode: graph.Mode,
    environment: dict[str, str],
) -> list[Action]:
    """The graph's nodes, of which the first to end ends the rest.

    The end of a simulation ends the whole launch. On a robot, other people's nodes run on.
    """
    folder = RunFolder.create(Path(given["out"]) if given["out"] else None, settings)
    # The settings have the changes already. Given again, they win over a bringup's SetParameter.
    launches = [
        replace(launch, parameters=to_parameters(changes) | launch.parameters)
        for launch in graph.launches(settings, mode, folder)
    ]
    environment = supervised(environment, mode)  # on SIGTERM, ros2 launch dies and tells no node
    statuses: dict[str, int] = {}

    def ended(module: str, event: ProcessExited, _: LaunchContext) -> list[Action]:
        statuses[module] = event.returncode
        actions: list[Action] = []
        if module in ("safety", "backstop") and (rescue := graph.rescue(launches, statuses)):
            where = ours[0].expanded_node_namespace.replace(Node.UNSPECIFIED_NODE_NAMESPACE, "")
            actions.append(node(rescue, where, environment))
        if len(statuses) == len(launches):
            conclude(folder)
            if folder.summary.exists():
                outcome = folder.read_summary()["outcome"]
                actions.append(LogInfo(msg=f"{outcome} Its report: {folder.report}"))
        elif not mode.physical:
            actions.append(Shutdown(reason=f"the {module} node ended"))
        elif len(statuses) == 1:
            actions.append(EmitEvent(event=ShutdownProcess(process_matcher=ours.__contains__)))
        return actions

    ours = [
        node(each, given["namespace"], environment, partial(ended, each.module))
        for each in launches
    ]
    return [LogInfo(msg=f"Results go to {folder.path}"), *ours]
