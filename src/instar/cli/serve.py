"""`instar serve`"""

import sys

from instar.cli import options


@options.setting_flags(without=("seed", "duration"), ros="graph")
def serve(
    behaviour: options.BehaviourName,
    changes: options.Changes,
    namespace: options.Namespace = "",
    network: options.Network = False,
) -> None:
    """Run the inference node alone, for `drive --remote-inference`. Give both the same settings."""
    from instar import ros
    from instar.behaviours import scenarios
    from instar.lab.start_circuits import start_circuits
    from instar.ros import isolation

    settings = scenarios.load(behaviour, changes)
    scenarios.check_circuits(settings)
    scenarios.check_backend(settings)
    ros.require(namespace)
    from instar.ros.serving import serve_rack

    isolation.adopt(isolation.users_domain(network=network))
    del sys.argv[1:]  # or rclpy would read any --ros-args again
    with start_circuits(settings) as running:
        serve_rack(running, namespace)
