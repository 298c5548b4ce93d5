"""A behaviour's parts, running, of which one at a time has control."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, cast

from instar.core.arrays import Floats
from instar.core.contracts import Baseline, Controller, Part, Retunable
from instar.core.signals import MOTIONS, Control
from instar.core.topics import ARBITER, UNNAMED, Signals

__all__ = ["Arbiter", "Part", "own_reason"]


def own_reason(controller: Any, _: Signals) -> str:
    """The claim of a controller that keeps its own `reason`."""
    return controller.reason


class Arbiter:
    """Gives control to the first of the `parts` that claims it.

    Every part steps at its own rate, whether or not it has control. What moves the robot comes
    from the part in control, or else from `stop`. Any other signal, such as an alarm, comes from
    the first part that sends it. The commands of a behaviour's only part pass as they are.
    """

    def __init__(self, parts: Sequence[Part], stop: Signals, period_s: float) -> None:
        self._running = {part.name: _RunningPart(part, period_s) for part in parts}
        self._stop = stop
        self._in_control: _RunningPart | None = None

    def encode(self, time_s: float, senses: Signals) -> dict[str, Floats]:
        """Step each part that is due. The result has a request for each that has a circuit."""
        return {
            name: request
            for name, running in self._running.items()
            if (request := running.step(time_s, senses)) is not None
        }

    @property
    def retunable(self) -> Retunable | None:
        """A behaviour's only controller, if it is one."""
        only = self._running.get(UNNAMED)
        return only.controller if only and isinstance(only.controller, Retunable) else None

    def response_size(self, name: str) -> int:
        """How many numbers that part's `decode` takes; 0 if it does not say."""
        return getattr(self._running[name].controller, "response_size", 0)

    def decode(self, responses: Mapping[str, Floats]) -> Signals:
        """The step's commands, given a response to each request."""
        if only := self._running.get(UNNAMED):
            return only.decode(responses[UNNAMED]) if responses else only.commands
        commands, winner = Signals(self._stop), None
        for name, running in reversed(self._running.items()):
            if name in responses:
                running.conclude(running.decode(responses[name]))
            commands.update({t: s for t, s in running.commands.items() if t.kind not in MOTIONS})
            winner = running if running.claim else winner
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


class _RunningPart:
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
            return cast(Controller, self.controller).encode(time_s, senses)
        self.conclude(cast(Baseline, self.controller).act(time_s, senses))
        return None

    def decode(self, response: Floats) -> Signals:
        return cast(Controller, self.controller).decode(response)

    def conclude(self, commands: Signals) -> None:
        self.commands = commands
        if claim := self.part.claim(self.controller, Signals(self._senses | commands)):
            self.claim, self._claimed_s = claim, self._stepped_s
        elif not 0 <= self._stepped_s - self._claimed_s < self.part.lingers_s:
            self.claim = ""
