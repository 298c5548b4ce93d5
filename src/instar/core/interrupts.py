"""Ending work at a point of our own choosing."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event

INTERRUPTS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


@contextmanager
def catching_interrupts(*, ignore_later: bool = False) -> Iterator[Event]:
    """Within the block, Ctrl-C, SIGTERM and a closed terminal only set the event."""
    interrupted = Event()
    before = {number: signal.signal(number, lambda *_: interrupted.set()) for number in INTERRUPTS}
    try:
        yield interrupted
    finally:
        for number, handler in before.items():
            signal.signal(number, signal.SIG_IGN if ignore_later else handler)
