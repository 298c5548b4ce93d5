"""Speed claims, each measured against a peer in the same run.

A benchmark is a module of this package with a function `run` that yields each `Row` or `Figures`
as it is measured.
"""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Row:
    """The time that instar and a peer take for the same work."""

    name: str
    ours_s: float
    peer: str
    peer_s: float
    extras: dict[str, float] = field(default_factory=dict)  # evidence that the work is the same

    @property
    def speedup(self) -> float:
        return self.peer_s / self.ours_s


@dataclass(frozen=True)
class Figures:
    """Measurements that are not times, and so have no peer."""

    name: str
    values: dict[str, float]
