"""`instar sim`"""

import json
import signal
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

from typer import Exit, Option

from instar.cli import options
from instar.cli.output import Output
from instar.core.errors import InstarError


@options.setting_flags(without=("backend", "controller", "model", "circuit"), ros="simulator")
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
    with TemporaryDirectory() as folder:
        file = Path(folder) / "result.json"
        own = {"map": not no_map, "gui": gui, "foxglove_port": port}
        launch = graph.simulator(scenario, changes, result_file=str(file), **own)
        status = processes.run_node(launch, isolation.users_domain(network=False), namespace)
        if status == -signal.SIGTERM:  # Ctrl-C came while it started
            raise Exit(130)
        if not file.exists():
            if status in (1, 2):  # the node has named the fault
                raise Exit(status)
            raise InstarError("The simulator node was killed.")
        result = json.loads(file.read_text())
    output.result({"scenario": settings.name, "seed": settings.seed} | result)
    output.table(["metric", "value"], result["metrics"].items())
    output.say(result["outcome"])
