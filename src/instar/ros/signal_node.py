"""A node whose topics carry instar's signals."""

import logging
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from importlib import import_module
from importlib.util import find_spec
from typing import Any, TypeVar

from rcl_interfaces.msg import FloatingPointRange, ParameterDescriptor
from rclpy.clock import Clock, ClockType  # type: ignore[attr-defined]  # as on Humble
from rclpy.duration import Duration, Infinite
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from instar.core.errors import InputError, InstarError, suggest
from instar.core.signals import RUNNING, Health
from instar.core.topics import DIAGNOSTICS, LATCHED, MARKERS, TF, TF_STATIC, S, Topic
from instar.wire import messages

P = TypeVar("P", str, bool, int, float)
# The defaults, spelt out as discovery reports them, or qos_check_compatible finds a mismatch.
COMMAND_QOS = QoSProfile(depth=10, deadline=Infinite, liveliness_lease_duration=Infinite)
FRESH_QOS = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
NAMELESS = "_NODE_NAME_UNKNOWN_"  # a node's name is discovered after its topics
_DEEP = 2000  # messages in a queue, as nobody waits for the recorder
_REPORT_EVERY_S = 1.0
HAS_TF = find_spec("tf2_msgs") is not None
_log = logging.getLogger(__name__)


class SignalNode(Node):
    """It sends and receives serialised bytes, so that `wire.messages` is the only converter."""

    def __init__(self, role: str, namespace: str | None = None) -> None:
        super().__init__(role, namespace=namespace)
        log_through(self)
        self._steady = Clock(clock_type=ClockType.STEADY_TIME)
        self.role = role
        self.stamp_ns = 0  # of the newest message sent
        self.armed = False  # whether it is part of a drive that may move a robot
        self.stopping = False
        self.urgent = False  # whether to ask for real-time priority
        self.failure: InstarError | None = None
        self.outlets: dict[Topic[Any], Any] = {}
        self._unreadable: set[Topic[Any]] = set()
        self._told = {role: Health(role, True, RUNNING)}
        self.advertise([DIAGNOSTICS])
        self.every(_REPORT_EVERY_S, self._report)

    def parameter(self, name: str, default: P, description: str, most: float | None = None) -> P:
        """Declare a parameter; a number from zero to `most`."""
        descriptor = ParameterDescriptor(description=description, read_only=True)
        if most is not None:
            descriptor.floating_point_range = [FloatingPointRange(from_value=0.0, to_value=most)]
        return self.declare_parameter(name, default, descriptor).value

    def undeclared(self) -> dict[str, Any]:
        """What params files and `-p` have set, and the node has not declared."""
        given = self._parameter_overrides  # rclpy has no public view of them
        return {name: given[name].value for name in given if not self.has_parameter(name)}

    def unknown(self, name: str, others: Iterable[str] = ()) -> InputError:
        known = {*self.get_parameters_by_prefix(""), *others}
        return InputError(f"The {self.role} node has no parameter '{name}'. {suggest(name, known)}")

    def now_ns(self) -> int:
        return self.get_clock().now().nanoseconds

    def present_ns(self) -> int:
        """The stamp for a message that answers no reading."""
        return self.now_ns()

    def name_of(self, topic: Topic[Any]) -> str:
        """Before any remapping."""
        return topic.name

    def transform_names(self, topic: Topic[Any]) -> list[str]:
        """Those of /tf or /tf_static: first in the namespace, where many robots have it."""
        names = {self.resolve_topic_name(n): n for n in (topic.name.lstrip("/"), topic.name)}
        return list(names.values())

    def every(self, period_s: float, callback: Callable[[], None]) -> Any:
        """A timer on the steady clock, which goes on when /clock stops."""
        tick = self.guarded(callback)
        # Kilted hands a TimerInfo to any callback that can take an argument.
        return self.create_timer(period_s, lambda: tick(), clock=self._steady)

    def guarded(self, callback: Callable[..., None]) -> Callable[..., None]:
        """A callback whose error ends the node, without the traceback that the executor logs."""

        def call(*message: Any) -> None:
            try:
                callback(*message)
            except InstarError as error:
                self.failure, self.stopping = error, True

        return call

    def qos(self, topic: Topic[Any], *, listening: bool) -> QoSProfile:
        if topic in LATCHED:
            kept = 100 if topic is MARKERS else 1  # for a listener that comes late
            depth = _DEEP if listening else kept
            return QoSProfile(depth=depth, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        return QoSProfile(depth=_DEEP)

    def advertise(self, topics: Sequence[Topic[Any]], *, commands: bool = False) -> None:
        """Without tf2_msgs, which the ROS wheels lack, the transforms get no outlet."""
        for topic in topics:
            if topic in (TF, TF_STATIC) and not HAS_TF:
                continue
            qos = COMMAND_QOS if commands else self.qos(topic, listening=False)
            self.outlets[topic] = self.create_publisher(
                message_class(topic), self.name_of(topic), qos
            )

    def send(self, topic: Topic[S], signal: S, stamp_ns: int) -> None:
        self.stamp_ns = stamp_ns
        self.outlets[topic].publish(messages.serialise(topic, signal, stamp_ns))

    def tell(self, health: Health, *, again: bool = False) -> None:
        """Report on /diagnostics: at once if this is news, and from then on every second."""
        if again or health != self._told.get(health.part):
            self._told[health.part] = health
            self.send(DIAGNOSTICS, self.signed(health), self.present_ns())

    def signed(self, health: Health) -> Health:
        return replace(health, namespace=self.get_namespace())

    def _report(self) -> None:
        for health in self._told.values():
            self.tell(health, again=True)

    def listen_raw(self, topic: Topic[Any], callback: Callable[[bytes], None]) -> None:
        qos = self.qos(topic, listening=True)
        self.create_subscription(message_class(topic), self.name_of(topic), callback, qos, raw=True)

    def listen(self, topic: Topic[S], callback: Callable[[int, S], object]) -> None:
        def received(data: bytes) -> None:
            try:
                signal = messages.deserialise(topic, data)
            except InputError as error:  # to the watchdog, the topic is then silent
                if topic not in self._unreadable:
                    self._unreadable.add(topic)
                    _log.warning("%s cannot be read: %s", topic.name, error)
                return
            callback(messages.stamp_of(topic, data), signal)

        self.listen_raw(topic, received)

    def final_report(self) -> Health:
        return Health(self.role, True, "finished")

    def take_leave(self, final_report: Health) -> None:
        self.tell(final_report)

    def finish(self, spin: Callable[[], None]) -> None:
        """End in good order. `spin` handles one more round of callbacks."""
        self.take_leave(self.final_report())
        for outlet in self.outlets.values():
            if not outlet.wait_for_all_acked(Duration(seconds=0.5)):
                break  # a listener is dead, and the other topics would wait for it too


def message_class(topic: Topic[Any]) -> Any:
    package, _, name = messages.type_name(topic).split("/")
    return getattr(import_module(f"{package}.msg"), name)


class _Handler(logging.Handler):
    def __init__(self, logger: Any) -> None:
        super().__init__()
        self._logger = logger

    def emit(self, record: logging.LogRecord) -> None:
        # A line for each severity: rclpy lets one line of code log at one severity only.
        if record.levelno >= logging.ERROR:
            self._logger.error(self.format(record))
        elif record.levelno >= logging.WARNING:
            self._logger.warning(self.format(record))
        else:
            self._logger.info(self.format(record))


def log_through(node: Any | None) -> None:
    """Until there is a node, and after it, records go to the terminal alone."""
    handler = _Handler(node.get_logger()) if node else logging.StreamHandler()
    logging.basicConfig(format="%(message)s", handlers=[handler], force=True)
