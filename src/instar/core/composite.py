"""A behaviour that is made of several controllers."""

from abc import abstractmethod
from collections.abc import Callable, Sequence

from instar.core.arbiter import Arbiter
from instar.core.circuits import Circuit
from instar.core.contracts import Baseline, Behaviour, Part, S
from instar.core.drawing import Labels
from instar.core.errors import InputError
from instar.core.interface import Interface
from instar.core.robot import is_ros_name
from instar.core.topics import ARBITER, Topics


class Composite(Behaviour[S]):
    """It gives `parts` in place of `controller` and `circuit`, and an arbiter joins them."""

    @abstractmethod
    def parts(self, settings: S) -> Sequence[Part]:
        """In order of priority, the highest first."""

    def commands(self, settings: S) -> Topics:
        moves = super().commands(settings)
        return moves and (*moves, ARBITER)

    def controller(self, settings: S) -> Baseline:
        """For a larger robot that borrows it as one part."""
        return Arbiter(self.checked_parts(settings), self.stop(settings), settings.period_s)

    def uses_circuit(self, settings: S) -> bool:
        return bool(self.circuits(settings))

    def circuits(self, settings: S) -> dict[str, Callable[[], Circuit]]:
        return {part.name: part.circuit for part in self.checked_parts(settings) if part.circuit}

    def circuit(self, settings: S) -> Circuit:
        raise InputError(f"{settings.name} has no single circuit.")

    def labels(self, settings: S, circuit: str) -> Labels:
        return self._part(settings, circuit).labels()

    def interface(self, settings: S, circuit: str) -> Interface | None:
        return self._part(settings, circuit).interface()

    def _part(self, settings: S, name: str) -> Part:
        return {part.name: part for part in self.checked_parts(settings)}[name]

    def checked_parts(self, settings: S) -> Sequence[Part]:
        if settings.model:
            raise InputError(
                f"{settings.name} has several circuits, so `model` cannot say which it is for."
                f" `instar list {settings.behaviour}` shows what may be set."
            )
        parts = super().checked_parts(settings)
        names = [part.name for part in parts]
        for part in parts:
            if names.count(part.name) > 1 or "/" in part.name or not is_ros_name(part.name):
                raise InputError(f"Give each part its own name, of letters and _: '{part.name}'.")
            if not 0 < part.rate_hz <= settings.rate_hz:
                raise InputError(
                    f"{part.name} steps at {part.rate_hz:g} Hz, so rate_hz must be at least that."
                )
        return parts
