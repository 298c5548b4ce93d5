"""The circuits, on Loihi or in emulation: requests in, responses and spikes out."""

from instar.core.signals import Health
from instar.lab.start_circuits import start_circuits
from instar.ros.graph_node import GraphNode
from instar.ros.node_main import spin_node
from instar.ros.serving import answer_requests


class InferenceNode(GraphNode):
    def __init__(self) -> None:
        super().__init__("inference")
        self._rack = start_circuits(self.settings)
        answer_requests(self, self._rack)

    def final_report(self) -> Health:
        self._rack.close()
        return Health(self.role, True, "finished", self._rack.tally())


def main() -> None:
    spin_node(InferenceNode)


if __name__ == "__main__":
    main()
