"""From the nodes' start until the robot may move, and what the user is told on the way."""

import logging
import time
from collections.abc import Iterator
from typing import Any

from instar.control.silence import Pulse
from instar.core.errors import InputError
from instar.core.signals import CHECKED, READY, RUNNING, Health, Twist
from instar.core.topics import SCAN, Topic
from instar.ros import graph
from instar.ros.isolation import discovery_hint
from instar.ros.nodes.base import GraphNode
from instar.ros.preflight import Preflight
from instar.ros.standby import why_unconfirmed
from instar.ros.takeover import Takeover

_REMIND_EVERY_S = 10.0
_log = logging.getLogger(__name__)


class Arming:
    """Waits for the other nodes, checks the robot, and then waits for each standby's trial stop."""

    def __init__(
        self, node: GraphNode, pulses: dict[Topic[Any], Pulse], takeover: Takeover
    ) -> None:
        self._node = node
        self._pulses = pulses
        self._takeover = takeover
        self._actuators = graph.actuators(node.settings)
        self._preflight: Preflight | None = Preflight(node, pulses, takeover)
        self._awaited = set(node.graph) - {node.role}
        self._unready = set(graph.standbys(node.graph))
        self._remind_s = time.monotonic() + _REMIND_EVERY_S
        self._live_s: float | None = None
        self._said: set[str] = set()
        self.paused = False  # while someone else has the robot, not even a trial stop is sent
        node.every(0.1, self._progress)
        node.every(1.0, self._remark)

    @property
    def live(self) -> bool:
        return self._live_s is not None

    @property
    def driven_s(self) -> float:
        return 0.0 if self._live_s is None else time.monotonic() - self._live_s

    def heard(self, topic: Topic[Any], stamp_ns: int) -> None:
        if self._preflight:
            self._preflight.heard(topic, stamp_ns)

    def on_health(self, health: Health) -> None:
        if health.message == READY:
            self._unready.discard(health.part)
        if self._preflight and health.part == "eye" and health.message != RUNNING:
            self._preflight.eye = health

    def _progress(self) -> None:
        node = self._node
        if self.paused and not self.live:
            if self._preflight:
                self._preflight.restart()
        elif self._preflight:
            self._check(self._preflight)
        elif self._unready:  # said until it is heard, since they may start late
            listeners = {"listeners": sorted(node.listeners(self._actuators[0]))}
            node.tell(Health(node.role, True, CHECKED, listeners), again=True)
            self._remind(f"Waiting for a trial stop from: {', '.join(sorted(self._unready))}.")
        elif self._live_s is None:
            self._live_s = time.monotonic()
            _log.info(
                "Armed: the robot may move." if node.mode.arm else "Not armed: nothing is sent."
            )
            self._remark()
        elif 0 < node.mode.limit_s < self.driven_s:
            node.stopping = True

    def _check(self, preflight: Preflight) -> None:
        if late := self._late_nodes(preflight):  # not the robot's fault, so its time waits
            preflight.restart()
            self._remind(
                f"Waiting for these nodes to start: {', '.join(sorted(late))}. {discovery_hint()}"
            )
        if not preflight.settled:
            return
        faults, hazards = preflight.sensor_faults(), preflight.actuator_faults()
        if self._node.mode.arm:
            faults, hazards = faults + hazards, []
        if faults and preflight.out_of_time:
            raise InputError("The robot is not ready.\n" + "\n".join(f"- {f}" for f in faults))
        if not faults:
            for hazard in hazards:
                _log.warning("Before --arm: %s", hazard)
            self._preflight = None
            if self._node.mode.arm:
                self._node.advertise(self._actuators, commands=True)

    def _remind(self, text: str) -> None:
        if time.monotonic() > self._remind_s:
            self._remind_s = time.monotonic() + _REMIND_EVERY_S
            _log.info(text.strip())

    def _late_nodes(self, preflight: Preflight) -> set[str]:
        node = self._node
        found = node.get_node_names_and_namespaces()
        started = {name for name, namespace in found if namespace == node.get_namespace()}
        if "inference" in started & self._awaited and not self._inference_listens():
            started.discard("inference")
        if not preflight.eye:  # a blind eye sends bearings too, and they may be the first to come
            started.discard("eye")
        self._awaited -= started
        return self._awaited

    def _inference_listens(self) -> bool:
        """It does only once its circuits are built, and a first run compiles kernels."""
        node = self._node
        request = node.resolve_topic_name(node.graph["inference"].listens[-1].name)
        return any(
            s.node_name == "inference" for s in node.get_subscriptions_info_by_topic(request)
        )

    def _remark(self) -> None:
        """Say once what the user should know, though it does not keep the robot from moving."""
        for remark in self._remarks() if self.live else ():
            if remark not in self._said:
                self._said.add(remark)
                _log.warning(remark)
                self._node.tell(Health("link", True, remark))

    def _remarks(self) -> Iterator[str]:
        node, velocity = self._node, self._actuators[0]
        if velocity.kind is Twist:
            yield self._guarding()
            if node.mode.arm and (reason := why_unconfirmed(node, velocity)):
                yield (
                    f"The backstop's trial stop could not be confirmed: {reason}."
                    " Test it with the wheels off the ground."
                )
        for topic in self._actuators:
            for other in self._takeover.others(topic):
                yield (
                    f"{node.resolve_topic_name(topic.name)} has a second publisher, {other}."
                    " instar yields whenever it sends."
                )

    def _guarding(self) -> str:
        scan, robot = self._node.resolve_topic_name(SCAN.name), self._node.settings.robot
        if robot.has_lidar:
            return f"The lidar on {scan} guards against obstacles."
        if SCAN in self._pulses:
            return (
                f"The lidar on {scan} guards against obstacles. The profile does not describe it,"
                " so it is taken to be centred and to face forward."
            )
        unheard = f", and no scan has come on {scan}" * (robot.has_lidar is None)
        return f"Nothing guards against obstacles: the profile has no lidar{unheard}."
