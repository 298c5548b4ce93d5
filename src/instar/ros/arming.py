"""From the safety node's start to a robot that may move."""

import cmath
import logging
import math
import time
from collections.abc import Callable, Iterator
from typing import Any

from instar.control.safety import Event, Idle, Notice, SafetyMachine, State
from instar.core.errors import InputError
from instar.core.signals import Health, Twist
from instar.core.topics import ODOM, SCAN, Topic
from instar.ros import graph
from instar.ros.backup_stop import why_unconfirmed
from instar.ros.graph_node import GraphNode
from instar.ros.isolation import discovery_hint
from instar.ros.node_state import NodeState, Phase
from instar.ros.other_publishers import OtherPublishers
from instar.ros.preflight import MountCheck, Preflight

_REMIND_EVERY_S = 10.0
_ANOTHER_RETURN_M = 0.1  # a nearest return that moves less is not told again
_SIDES = ("ahead", "to the left", "behind", "to the right")
_log = logging.getLogger(__name__)


class Arming:
    """Waits for the other nodes, checks the robot, and waits for each `BackupStop`'s trial stop.

    An idle drive may send nothing, so there the trial stops wait for the first job.
    """

    def __init__(
        self,
        node: GraphNode,
        machine: SafetyMachine,
        others: OtherPublishers,
        handle: Callable[[Event], None],
    ) -> None:
        self._node, self._machine, self._others, self._handle = node, machine, others, handle
        self._actuators = graph.actuators(node.settings)
        self._preflight: Preflight | None = Preflight(node, machine.sensors, others)
        self._mount = MountCheck(node) if SCAN in node.graph[node.role].listens else None
        self._awaited = set(node.graph) - {node.role}
        self._unready = set(graph.backup_nodes(node.graph))
        self._remind_s = time.monotonic() + _REMIND_EVERY_S
        self._live_s: float | None = None
        self._said: set[str] = set()
        self._nearest_m = complex(math.inf)
        node.states.listen(self._on_state)
        node.every(0.1, self._progress)
        node.every(1.0, self._remark)

    @property
    def live(self) -> bool:
        return self._live_s is not None

    @property
    def driven_s(self) -> float:
        return 0.0 if self._live_s is None else self._time_s() - self._live_s

    def _time_s(self) -> float:
        return self._node.now_ns() / 1e9 if self._node.mode.use_sim_time else time.monotonic()

    def heard(self, topic: Topic[Any], stamp_ns: int) -> None:
        if self._preflight:
            self._preflight.heard(topic, stamp_ns)

    def begin_a_job(self) -> None:
        if self._unready:
            self._handle(Notice.CHECK_RESUMED)
            self._remind_s = time.monotonic() + _REMIND_EVERY_S
        self._handle(Idle(False))
        self._progress()

    def say_nearest_return(self) -> None:
        """So that a person with a board can check which way the lidar faces."""
        nearest_m = self._machine.guard.nearest_return_m()
        if nearest_m is not None and abs(nearest_m - self._nearest_m) > _ANOTHER_RETURN_M:
            self._nearest_m = nearest_m
            bearing_deg = round(math.degrees(cmath.phase(nearest_m)))
            _log.info(
                "The nearest return is %.2f m from the robot's centre, at bearing %+d degrees: %s.",
                *(abs(nearest_m), bearing_deg, _SIDES[round(bearing_deg / 90) % 4]),
            )

    def _on_state(self, state: NodeState) -> None:
        if state.phase is Phase.READY:
            self._unready.discard(state.node)
            if self.live:
                self._progress()
            if self._preflight and state.node == "eye":
                self._preflight.eye_fault = state.fault

    def _progress(self) -> None:
        node, machine = self._node, self._machine
        node.stopping |= 0 < node.mode.limit_s < self.driven_s
        if not machine.holds(State.CHECKING):
            return
        if machine.holds(State.DISABLED):  # the robot is someone else's
            if self._preflight:
                self._preflight.restart()
        elif self._preflight:
            self._check(self._preflight)
        elif self._unready and not machine.idle:
            listeners = tuple(sorted(node.listeners(self._actuators[0])))
            node.states.announce(NodeState(node.role, Phase.CHECKED, listeners=listeners))
            self._remind(f"Waiting for a trial stop from: {', '.join(sorted(self._unready))}.")
        else:
            node.states.announce(NodeState(node.role, Phase.READY))
            if not self.live:
                self._go_live()
            self._handle(Notice.CHECK_PASSED)

    def _go_live(self) -> None:
        node = self._node
        self._live_s = self._time_s()
        verdict = self._mount and SCAN in self._machine.sensors.watchdogs and self._mount.verdict()
        if node.mode.teach:
            if self._mount and self._mount.disagrees:
                self._say(str(verdict))
            return
        self.say_nearest_return()
        if verdict:
            self._say(verdict)
        _log.info("Armed: the robot may move." if node.mode.arm else "Not armed: nothing is sent.")
        self._remark()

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
            for hazard in () if self._node.mode.teach else hazards:
                _log.warning("Before --arm: %s", hazard)
            self._preflight = None
            if self._node.mode.arm:
                self._node.advertise(self._actuators, commands=True)

    def _remind(self, text: str) -> None:
        if time.monotonic() > self._remind_s:
            self._remind_s = time.monotonic() + _REMIND_EVERY_S
            _log.warning(text.strip())

    def _late_nodes(self, preflight: Preflight) -> set[str]:
        node = self._node
        found = node.get_node_names_and_namespaces()
        started = {name for name, namespace in found if namespace == node.get_namespace()}
        if "inference" in started & self._awaited and not self._inference_listens():
            started.discard("inference")
        if preflight.eye_fault is None:  # a blind eye sends bearings too, maybe before it says so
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
        for remark in self._remarks() if self.live and not self._node.mode.teach else ():
            self._say(remark)

    def _say(self, remark: str) -> None:
        if remark not in self._said:
            self._said.add(remark)
            _log.warning(remark)
            self._node.tell(Health("link", True, remark))

    def _remarks(self) -> Iterator[str]:
        node, velocity = self._node, self._actuators[0]
        if velocity.kind is Twist:
            yield self._guarding()
            if not self._machine.sensors.has_odometry:
                yield (
                    f"Nothing has come on {node.resolve_topic_name(ODOM.name)}, so instar cannot"
                    " tell whether the robot's base is running."
                )
            if node.mode.arm and (reason := why_unconfirmed(node, velocity)):
                yield (
                    f"The backstop's trial stop could not be confirmed: {reason}."
                    " Test it with the wheels off the ground."
                )
        for topic in self._actuators:
            for other in self._others.names(topic):
                yield (
                    f"{node.resolve_topic_name(topic.name)} has a second publisher, {other}."
                    " instar yields whenever it sends."
                )

    def _guarding(self) -> str:
        scan, robot = self._node.resolve_topic_name(SCAN.name), self._node.settings.robot
        if robot.has_lidar:
            return f"The lidar on {scan} guards against obstacles."
        if SCAN in self._machine.sensors.watchdogs:
            return (
                f"The lidar on {scan} guards against obstacles. The profile does not describe it,"
                " so it is taken to be centred and to face forward."
            )
        unheard = f", and no scan has come on {scan}" if robot.has_lidar is None else ""
        return f"Nothing guards against obstacles: the profile has no lidar{unheard}."
