"""The circuit, on Loihi or in emulation: requests in, responses and spikes out."""

from instar.core.signals import Health
from instar.lab.starting import start_circuit
from instar.ros.nodes.base import GraphNode
from instar.ros.serving import answer_requests
from instar.ros.spinning import spin_node


class InferenceNode(GraphNode):
    def __init__(self) -> None:
        super().__init__("inference")
        self._backend = start_circuit(self.settings)
        answer_requests(self, self._backend)

    def last_word(self) -> Health:
        self._backend.close()
        return Health(self.role, True, "finished", self._backend.tally())


def main() -> None:
    spin_node(InferenceNode)


if __name__ == "__main__":
    main()
