"""A rover in a building, which a cart and a target visit before gas starts to leak."""

from typing import TYPE_CHECKING

from instar.behaviours.sentry.score import PATROL_S, Score
from instar.behaviours.sentry.senses import Cerci, Eye
from instar.behaviours.sentry.settings import Settings
from instar.behaviours.sentry.visitors import Cart, Target
from instar.core.contracts import Metrics
from instar.core.signals import Imu, Scene
from instar.core.topics import CERCUS_LEFT, CERCUS_RIGHT, CMD_VEL, EYE, IMU, MARKERS, Signals
from instar.sim.leak import LeakSite
from instar.sim.search import Search

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LEAKS_BY_S = 300.0  # whether or not the visitors have come


class SentryWorld:
    def __init__(self, settings: Settings, *, gui: bool = False) -> None:
        self._settings = settings
        self._site = site = LeakSite(settings, gui=gui)
        self._search = Search(site, settings.period_s)
        self._cart, self._target = Cart(settings, site.floor), Target(settings, site.floor)
        self._cerci, self._eye = (
            Cerci(settings, site, self._cart),
            Eye(settings, site, self._target),
        )
        self._score = Score(self._search, self._cart, self._target)
        self._leaking = self._visited = False

    @property
    def done(self) -> bool:
        return self._search.stopped and not self._visited

    def sense(self) -> Signals:
        floor, cart = self._site.floor, self._cart
        floor.discs = [] if cart.place_m is None else [(cart.place_m, cart.radius_m)]
        signals = self._site.sense()
        signals[CERCUS_LEFT], signals[CERCUS_RIGHT] = self._cerci.read()
        signals[EYE] = self._eye.read()
        if self._settings.robot.imu:
            signals[IMU] = Imu(floor.truth.twist.angular)
        if self._visited or MARKERS in signals:
            site = signals[MARKERS].markers if MARKERS in signals else self._site.markers()
            signals[MARKERS] = Scene((*site, *self._score.markers()))
        return signals

    def step(self, commands: Signals) -> None:
        floor, search, step_s = self._site.floor, self._search, self._settings.period_s
        cart, target = visitors = self._cart, self._target
        was_m, self._visited = floor.place_m, any(v.place_m is not None for v in visitors)
        self._site.step(commands[CMD_VEL])
        search.moved(commands)
        time_s = search.under_way_s
        if time_s <= PATROL_S:
            following = floor.follows_a_wall(self._settings.control.wall_scale)
            turn_rad = floor.truth.twist.angular[2] * step_s
            self._score.patrols(abs(floor.place_m - was_m), turn_rad, following=following)
        if self._visited:
            for visitor in visitors:
                visitor.advance(time_s, step_s, was_m)
            self._score.note_visitors()
        elif not self._leaking:
            cart.set_off(time_s, search.still_s)
            if search.moving:
                target.set_off(time_s)
            gone = all(visitor.left_s is not None for visitor in visitors)
            self._leaking = time_s >= (PATROL_S if gone else _LEAKS_BY_S)
            if self._leaking:
                self._site.open()

    def metrics(self) -> Metrics:
        return self._score.metrics()

    def outcome(self) -> str:
        return self._score.outcome()

    def draw(self, figure: "Figure") -> None:
        self._score.draw(figure.subplots())

    def close(self) -> None:
        self._site.floor.physics.close()
