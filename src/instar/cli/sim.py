"""`instar sim`"""

import sys
from typing import Annotated

from typer import Option

from instar.cli import options
from instar.cli.output import Output


@options.setting_flags(without=("backend", "controller", "model"), ros="simulator")
def sim(
    scenario: options.ScenarioName,
    changes: options.Changes,
    namespace: options.Namespace = "",
    remap: options.Remap = None,
    no_map: Annotated[
        bool, Option("--no-map", help="Leave `map` and its transform to your own SLAM.")
    ] = False,
    gui: options.Gui = False,
    foxglove: options.Foxglove = False,
    foxglove_port: options.FoxglovePort = None,
    as_json: options.Json = False,
) -> None:
    """Run the world alone, as a robot in your ROS_DOMAIN_ID, until Ctrl-C."""
    from instar import ros
    from instar.behaviours import scenarios
    from instar.ros import graph, isolation, processes

    output, changes = Output(as_json), changes | scenarios.renamed(remap)
    settings = scenarios.load(scenario, changes)
    ros.require(namespace)
    port = options.view_port(foxglove, foxglove_port)
    launch = graph.simulator(scenario, changes, map=not no_map, gui=gui, foxglove_port=port)
    isolation.adopt(isolation.users_domain(network=False))
    sys.argv = processes.command_line(launch, namespace)
    from instar.ros.node_main import spin_node
    from instar.ros.nodes.simulator import StandaloneSimulator

    result = spin_node(StandaloneSimulator).robot.result()
    output.result({"scenario": settings.name, "seed": settings.seed} | result)
    output.table(["metric", "value"], result["metrics"].items())
    output.say(result["outcome"])
