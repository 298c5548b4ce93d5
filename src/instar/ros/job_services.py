"""The controller node's side of jobs: `start`, `cancel`, and what it says of the job."""

import logging
import time
from collections.abc import Callable
from typing import Any

from std_srvs.srv import Trigger

from instar.control.job import CANCEL, HINDRANCE, START, TIME_IS_UP, Job
from instar.control.safety import State
from instar.core.errors import InputError
from instar.core.signals import Health
from instar.core.topics import JOB, SAFETY_STATE
from instar.files.models import sha256_of
from instar.ros.graph_node import GraphNode
from instar.ros.node_state import NodeState, Phase

_LOOK_EVERY_S = 0.1
_LASTING_S = 1.0  # a shorter stop, or a shorter gap between steps, is no news
_IN_OTHER_HANDS = {
    State.EMERGENCY_STOP.value: "The emergency stop holds. Call emergency_release first.",
    State.DISABLED.value: "instar is disabled. Call enable with true first.",
    State.YIELDING.value: "Another node is driving: {}.",
}
_log = logging.getLogger(__name__)


class JobNews:
    """It tells `job`, /diagnostics and the terminal."""

    def __init__(self, node: GraphNode, job: Job) -> None:
        self._node, self._job = node, job
        self._said = ""
        self._silent = not (node.behaviour.job_goal(node.settings) or node.settings.job.limit_s)

    def tell(self, status: Health | None, stamp_ns: int) -> None:
        node, job = self._node, self._job
        if not status or node.mode.teach:
            return
        node.send(JOB, node.signed(status), stamp_ns)
        node.tell(job.health)
        # The safety node names a hindrance, and a plain drive with no goal has nothing to say.
        if (job.under_way and job.hindrance) or (self._silent and not job.number):
            return
        if node.stopping or (node.mode.until_done and not job.active):
            return  # the run's outcome will say it
        line = f"Job {job.number} {job.health.message}" if job.number else status.message
        if line != self._said and job.state != "idle":
            self._said = line
            _log.log(logging.INFO if status.ok else logging.WARNING, "%s", line)


class JobServices:
    """The services appear once the robot is ready, so a client that has found them may call.

    `handle` is given each event for the control step, and `ready` says whether it can take steps.
    """

    def __init__(
        self,
        node: GraphNode,
        job: Job,
        handle: Callable[[Health], None],
        ready: Callable[[], bool],
    ) -> None:
        self._node, self._job, self._handle, self._ready = node, job, handle, ready
        self._checked = self._offered = False
        self._active = job.active
        self._model = self._model_digest()
        self._safety = Health(State.CHECKING.value, False, "the robot is being checked")
        self._well_s = self._changed_s = time.monotonic()  # the robot last was; `active` last did
        self._stepped_ns = 0
        self._refused = ""
        node.listen(SAFETY_STATE, self._on_safety_state)
        node.states.listen(self._on_state)
        node.every(_LOOK_EVERY_S, self._look)

    def follow(self) -> None:
        """After each step, start or end. The safety node stops the robot when it hears `IDLE`."""
        node = self._node
        self._stepped_ns = node.now_ns()
        if self._job.active != self._active:
            self._active, self._changed_s = self._job.active, time.monotonic()
            node.states.announce(
                NodeState(node.role, Phase.WORKING if self._active else Phase.IDLE)
            )

    def _on_state(self, state: NodeState) -> None:
        self._checked |= state.node == "safety" and state.phase is Phase.READY

    def _on_safety_state(self, _: int, status: Health | None) -> None:
        if status:
            self._well_s = time.monotonic() if self._safety.ok else self._well_s
            self._safety = status
            self._note_hindrance()

    def _hindrance(self) -> str:
        lasting = time.monotonic() - self._well_s > _LASTING_S
        held = not self._safety.ok and (lasting or self._safety.part in _IN_OTHER_HANDS)
        return self._safety.message if held else ""

    def _note_hindrance(self) -> None:
        if self._offered and not self._node.stopping and self._hindrance() != self._job.hindrance:
            self._handle(Health(HINDRANCE, True, self._hindrance()))

    def _look(self) -> None:
        node, job = self._node, self._job
        if not self._offered:
            if self._checked and self._safety.part != State.CHECKING.value and self._ready():
                self._offer()
            return
        self._note_hindrance()
        stepless_s = (node.now_ns() - self._stepped_ns) / 1e9
        if job.under_way and job.limit_s and stepless_s > _LASTING_S:
            if job.elapsed_s + stepless_s > job.limit_s:
                self._handle(Health(TIME_IS_UP, True, ""))
        elif node.mode.until_done and job.number and not job.active:
            # Once the safety node has sent its stop, or the backup stops would add theirs.
            stopped = self._safety.values.get("idle")
            node.stopping |= bool(stopped) or time.monotonic() - self._changed_s > _LASTING_S
        elif node.mode.until_done and not (node.mode.wait or job.number):
            self._start_unasked()

    def _offer(self) -> None:
        node, self._offered = self._node, True
        self._stepped_ns = node.now_ns()
        node.create_service(Trigger, "start", self._on_start)
        node.create_service(Trigger, "cancel", self._on_cancel)
        self._handle(Health(HINDRANCE, True, self._hindrance()))  # which gives the first status
        if node.mode.wait:
            _log.info("Idle. Call %s to begin a job.", node.resolve_service_name("start"))

    def _start_unasked(self) -> None:
        if (refusal := self._start()) and refusal != self._refused:
            self._refused = refusal
            _log.warning("The job waits. %s", refusal)

    def _start(self) -> str:
        """Why it could not, if it could not."""
        try:
            if refusal := self._refusal():
                return refusal
            self._handle(Health(START, True, "", {"number": self._job.number + 1}))
        except InputError as error:
            return str(error)
        return ""

    def _refusal(self) -> str:
        node, job, safety = self._node, self._job, self._safety
        if node.mode.teach:
            return "With --teach, instar only watches."
        if node.stopping or (node.mode.until_done and job.number and not job.under_way):
            return "The drive is ending."
        if safety.part in _IN_OTHER_HANDS:
            return _IN_OTHER_HANDS[safety.part].format(safety.message)
        if job.under_way:
            return "A job is running. Call cancel first."
        if safety.part == State.SENSOR_FAULT.value and self._hindrance():
            return f"A sensor is at fault: {safety.message}."
        if self._model_digest() != self._model:  # the inference node has the old one's circuit
            return f"{node.settings.model} has changed since instar started. Start instar again."
        return ""

    def _model_digest(self) -> str | None:
        return sha256_of(model) if (model := self._node.settings.model) else None

    def _on_start(self, _: Any, response: Any) -> Any:
        refusal = self._start()
        response.success = not refusal
        response.message = refusal or f"Started job {self._job.number}"
        return response

    def _on_cancel(self, _: Any, response: Any) -> Any:
        response.success = self._job.active and not self._node.mode.teach
        response.message = "No job is running."
        if response.success:
            self._handle(Health(CANCEL, True, ""))
            response.message = f"Cancelled job {self._job.number}"
        return response
