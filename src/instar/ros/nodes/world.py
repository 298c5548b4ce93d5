"""The simulator as the `world` node of a run."""

from instar.ros.node_main import spin_node
from instar.ros.nodes.simulator import SimulatorNode


def main() -> None:
    spin_node(SimulatorNode)


if __name__ == "__main__":
    main()
