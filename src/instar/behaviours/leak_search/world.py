"""A wheeled robot in a building in which gas leaks."""

from instar.behaviours.leak_search.settings import Settings
from instar.core.contracts import Metrics
from instar.core.topics import CMD_VEL, Signals
from instar.sim.leak import LeakSite, Search


class LeakWorld:
    def __init__(self, settings: Settings, *, gui: bool = False) -> None:
        self._site = LeakSite(settings, gui=gui)
        self._site.open()
        self._search = Search(self._site, settings.period_s)

    @property
    def done(self) -> bool:
        return self._search.stopped

    def sense(self) -> Signals:
        return self._site.sense()

    def step(self, commands: Signals) -> None:
        self._site.step(commands[CMD_VEL])
        self._search.moved(commands)

    def metrics(self) -> Metrics:
        return self._search.metrics()

    def outcome(self) -> str:
        return self._search.outcome()

    def close(self) -> None:
        self._site.floor.physics.close()
