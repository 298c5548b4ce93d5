"""A chip that cannot hang its caller."""

from collections.abc import Callable
from concurrent.futures import Future
from concurrent.futures import TimeoutError as FutureTimeoutError
from contextlib import suppress
from queue import SimpleQueue
from threading import Thread
from typing import Any, TypeVar

from instar.core.arrays import Floats
from instar.core.circuits import Inference, Learned
from instar.core.errors import BackendError

START_DEADLINE_S = 120.0
_CLOSE_DEADLINE_S = 2.0
T = TypeVar("T")


class Watched:
    """Makes every call in a thread of its own, and turns any fault or delay into `BackendError`.

    The thread is a daemon, and not an executor's, so that a hung call cannot keep Python from
    exiting.
    """

    def __init__(self, start: Callable[[], Any], deadline_s: float) -> None:
        self._deadline_s, self._fresh = deadline_s, True
        self._calls: SimpleQueue[tuple[Callable[[], Any], Future[Any]] | None] = SimpleQueue()
        Thread(target=self._serve, name="loihi", daemon=True).start()
        try:
            self._runner = self._call(start, START_DEADLINE_S, "start")
        except BackendError:
            self._calls.put(None)
            raise

    def infer(self, request: Floats) -> Inference:
        # The first answer of a run waits for the board's own programs to start.
        deadline_s, self._fresh = START_DEADLINE_S if self._fresh else self._deadline_s, False
        return self._call(lambda: self._runner.infer(request), deadline_s, "answer")

    def reset(self) -> None:
        self._fresh = True
        self._call(self._runner.reset, START_DEADLINE_S, "restart")

    def start_from(self, learned: Learned) -> None:
        self._fresh = True
        self._call(lambda: self._runner.start_from(learned), START_DEADLINE_S, "restart")

    def close(self) -> None:
        with suppress(BackendError):
            self._call(self._runner.close, _CLOSE_DEADLINE_S, "close")
        self._calls.put(None)

    def abandon(self) -> None:
        """Close if the chip ever comes back, without waiting for it."""
        self._calls.put((self._runner.close, Future()))
        self._calls.put(None)

    def _call(self, function: Callable[[], T], deadline_s: float, verb: str) -> T:
        future: Future[T] = Future()
        self._calls.put((function, future))
        try:
            error = future.exception(deadline_s)
        except FutureTimeoutError:
            raise BackendError(f"Loihi did not {verb} within {deadline_s:g} s") from None
        if error:
            raise BackendError(f"Loihi failed to {verb}: {str(error) or repr(error)}") from error
        return future.result()

    def _serve(self) -> None:
        while call := self._calls.get():
            function, future = call
            try:
                future.set_result(function())
            except BaseException as error:
                future.set_exception(error)
