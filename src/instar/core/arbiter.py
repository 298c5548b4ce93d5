"""Several controllers in one robot, of which one at a time has control."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from instar.core.arrays import Floats
from instar.core.circuits import Circuit
from instar.core.drawing import Labels
from instar.core.signals import MOTIONS, Control
from instar.core.topics import ARBITER, Signals

Claim = Callable[[Any, Signals], str]


@dataclass(frozen=True, kw_only=True)
class Part:
    """One controller of several.

    Attributes:
        name: What `arbiter` calls it, and in `inference/NAME/request` its circuit.
        make: Gives a fresh `Controller`, or a `Baseline` if it has no circuit.
        rate_hz: How often it takes a step. Its commands hold in between.
        claim: From the controller, and its last step's senses and commands, to why it wants
            control: a few words, or none if it does not.
        circuit: Loads its circuit, if it has one.
        labels: Gives what a report calls that circuit, its neurons and its numbers.
        afresh: Whether it starts again whenever it gains control. That suits a controller that
            reckons on its commands being obeyed.
        lingers_s: How long a claim outlasts its cause.
    """

    name: str
    make: Callable[[], Any]
    rate_hz: float
    claim: Claim
    circuit: Callable[[], Circuit] | None = None
    labels: Callable[[], Labels] = Labels
    afresh: bool = False
    lingers_s: float = 0.0


def own_reason(controller: Any, _: Signals) -> str:
    """The claim of a controller that keeps its own `reason`."""
    return controller.reason


class Arbiter:
    """Gives control to the first of the `parts` that claims it.

    Every part steps at its own rate, whether or not it has control. What moves the robot comes
    from the part in control, or else from `stop`. Any other signal, such as an alarm, comes from
    the first part that sends it.
    """

    def __init__(self, parts: Sequence[Part], stop: Signals, period_s: float) -> None:
        self._members = [_Member(part, period_s) for part in parts]
        self._stop = stop
        self._in_control: _Member | None = None

    def encode(self, time_s: float, senses: Signals) -> dict[str, Floats]:
        """A request for each circuit that is due."""
        requests = ((member.part.name, member.step(time_s, senses)) for member in self._members)
        return {name: request for name, request in requests if request is not None}

    def response_size(self, name: str) -> int:
        return _response_size(next(m.controller for m in self._members if m.part.name == name))

    def decode(self, responses: Mapping[str, Floats]) -> Signals:
        commands, winner = Signals(self._stop), None
        for member in reversed(self._members):
            if member.part.name in responses:
                member.conclude(member.controller.decode(responses[member.part.name]))
            commands.update({t: s for t, s in member.commands.items() if t.kind not in MOTIONS})
            winner = member if member.claim else winner
        if winner:
            commands.update({t: s for t, s in winner.commands.items() if t.kind in MOTIONS})
            if winner.part.afresh and winner is not self._in_control:
                winner.restart()
        self._in_control = winner
        commands[ARBITER] = Control(winner.part.name, winner.claim) if winner else Control()
        return commands

    def act(self, time_s: float, senses: Signals) -> Signals:
        """A whole step, if no part has a circuit."""
        self.encode(time_s, senses)
        return self.decode({})


class Alone:
    """One circuit's `Controller`, with the arbiter's methods."""

    def __init__(self, controller: Any) -> None:
        self._controller = controller

    def encode(self, time_s: float, senses: Signals) -> dict[str, Floats]:
        return {"": self._controller.encode(time_s, senses)}

    def response_size(self, name: str) -> int:
        return _response_size(self._controller)

    def decode(self, responses: Mapping[str, Floats]) -> Signals:
        return self._controller.decode(responses[""])


def _response_size(controller: Any) -> int:
    """How many numbers its `decode` takes; 0 if it does not say."""
    return getattr(controller, "response_size", 0)


def by_circuit(controller: Any) -> Arbiter | Alone:
    """Any controller that has circuits, as one whose requests and responses go by name."""
    return controller if isinstance(controller, Arbiter) else Alone(controller)


class _Member:
    """A part, running."""

    def __init__(self, part: Part, period_s: float) -> None:
        # Due at the nearest of the robot's steps, since real sensors keep no exact rate.
        self._pause_s = 1 / part.rate_hz - period_s / 2 if part.rate_hz * period_s < 0.99 else 0
        self.part, self.commands, self.claim = part, Signals(), ""
        self._senses = Signals()
        self.controller = part.make()
        self._stepped_s = self._claimed_s = -math.inf

    def restart(self) -> None:
        self.controller = self.part.make()

    def step(self, time_s: float, senses: Signals) -> Floats | None:
        """If it is due. A baseline's step ends here, and gives no request."""
        if 0 <= time_s - self._stepped_s < self._pause_s:
            return None
        self._stepped_s, self._senses = time_s, senses
        if self.part.circuit:
            return self.controller.encode(time_s, senses)
        self.conclude(self.controller.act(time_s, senses))
        return None

    def conclude(self, commands: Signals) -> None:
        self.commands = commands
        if claim := self.part.claim(self.controller, Signals(self._senses | commands)):
            self.claim, self._claimed_s = claim, self._stepped_s
        elif not 0 <= self._stepped_s - self._claimed_s < self.part.lingers_s:
            self.claim = ""
