"""A bag's control steps, put together however the recorder interleaved their topics."""

from collections import defaultdict, deque
from collections.abc import Callable
from typing import Any

from instar.core.topics import Signals, Topic

_LAG_STEPS = 2500  # the recorder queues 2000 messages of a topic


class Steps:
    """Calls back for each step in turn, with all that bears its stamp."""

    def __init__(self, callback: Callable[[int, Signals], None]) -> None:
        self._callback = callback
        self._begun: deque[tuple[int, Signals]] = deque()
        self._others: defaultdict[int, list[tuple[Topic[Any], Any]]] = defaultdict(list)

    def begin(self, stamp_ns: int, signals: Signals) -> None:
        self._begun.append((stamp_ns, signals))
        if len(self._begun) > _LAG_STEPS:
            self._release()

    def add(self, topic: Topic[Any], stamp_ns: int, signal: Any) -> None:
        self._others[stamp_ns].append((topic, signal))

    def finish(self) -> None:
        while self._begun:
            self._release()

    def _release(self) -> None:
        stamp_ns, signals = self._begun.popleft()
        for topic, signal in self._others.pop(stamp_ns, ()):
            if topic in signals:  # a driver has used one stamp twice
                self.add(topic, stamp_ns, signal)
            else:
                signals[topic] = signal
        self._callback(stamp_ns, signals)
