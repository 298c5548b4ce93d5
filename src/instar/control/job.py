"""The state of one job after another. It knows no behaviour, and reads no clock."""

from collections import Counter
from typing import Any

from instar.core.jobs import ENDINGS, Goal, Progress
from instar.core.signals import Health

# What may befall a job between steps. Bags hold these words.
START, CANCEL, HINDRANCE, TIME_IS_UP = "start", "cancel", "hindrance", "time is up"
_NEWS_EVERY_S = 1.0
_UNDER_WAY = Progress("running", "Under way.")


class Job:
    """It is `idle`, then `running` or `blocked`, and then in one of the `ENDINGS`.

    Jobs that are started count from 1. Job 0 is that of a run or a drive that was given none: it
    reports its result, but its controllers go on, and may still take the result back.

    Attributes:
        active: Whether the controllers are to take steps.
        elapsed_s: From its first step to its newest, or to its end.
        hindrance: What keeps the robot from obeying, if anything does.
        fault: What keeps the controllers from steering it.
    """

    def __init__(self, goal: Goal | None, limit_s: float, *, idle: bool = False) -> None:
        self._goal, self.hindrance = goal, ""
        self._earlier: Counter[str] = Counter()
        self._told: tuple[object, ...] = ()
        self._ending: tuple[str, str] | None  # the state and the reason
        self._begin(0, limit_s)
        if idle:
            self.active, self._ending = False, ("idle", "No job has been started.")

    def _begin(self, number: int, limit_s: float) -> None:
        self.number, self.limit_s, self.active = number, limit_s, True
        self.elapsed_s, self._progress = 0.0, _UNDER_WAY
        self.fault = ""
        self._first_s: float | None = None
        self._ending = None

    @property
    def state(self) -> str:
        return self._state_and_reason()[0]

    @property
    def under_way(self) -> bool:
        return self.state in ("running", "blocked")

    def _state_and_reason(self) -> tuple[str, str]:
        if self._ending:
            return self._ending
        if cause := self.hindrance or self.fault:
            return "blocked", f"The robot is held: {cause}."
        return self._progress.state, self._progress.reason

    def start(self, number: int, limit_s: float) -> None:
        self._earlier[self.state] += 1
        self._begin(number, limit_s or (self._goal.limit_s if self._goal else 0.0))

    def step(self, time_s: float, progress: Progress | None) -> None:
        """Without `progress`, it stands as it stood."""
        self._first_s = time_s if self._first_s is None else self._first_s
        progress = progress if progress and self._goal else self._progress
        if self._ending and progress.state == self._ending[0]:
            return
        self.elapsed_s, self._progress, self._ending = time_s - self._first_s, progress, None
        if progress.state in ENDINGS:
            self.active, self._ending = not self.number, (progress.state, progress.reason)
        elif 0 < self.limit_s < self.elapsed_s + 1e-6:
            self.run_out_of_time()

    def run_out_of_time(self) -> None:
        """With no goal, the job is to keep going for that long."""
        (state, reason), time_s = self._state_and_reason(), self.limit_s or round(self.elapsed_s, 1)
        unmet = self._goal.unmet if self._goal else "The job was not done"
        if state == "blocked":
            self._end("failed", f"{unmet} in {time_s:g} s. {reason}")
        elif self._goal:
            self._end("failed", f"{unmet} in {time_s:g} s.")
        else:
            self._end("succeeded", f"It ran for the {time_s:g} s that it was given.")

    def cancel(self) -> None:
        self._end("cancelled", f"It was cancelled after {self.elapsed_s:.1f} s.")

    def close(self) -> None:
        """The run is over. All of it was the time allowed for job 0."""
        if self._goal and not self.number:
            self.limit_s = 0.0
            self.run_out_of_time()
        else:
            self._end("cancelled", f"The run ended {self.elapsed_s:.1f} s into the job.")

    def _end(self, state: str, reason: str) -> None:
        self.active, self._ending = False, self._ending or (state, reason)

    @property
    def status(self) -> Health:
        """For `job`."""
        state, reason = self._state_and_reason()
        values = {"number": self.number, "elapsed_s": round(self.elapsed_s, 3)}
        ok = state not in ("blocked", "failed")
        return Health(state, ok, reason, self._progress.values | values)

    @property
    def health(self) -> Health:
        """For `/diagnostics`."""
        status = self.status
        return Health("job", status.ok, f"{status.part}: {status.message}")

    def news(self) -> Health | None:
        """The `status`, if the state or the reason is new, or another second has passed."""
        now = (self.number, *self._state_and_reason(), self.elapsed_s // _NEWS_EVERY_S)
        is_new, self._told = now != self._told, now
        return self.status if is_new else None

    def tally(self) -> dict[str, Any]:
        """For the summary: the last job, and how many have ended in each way."""
        counts = self._earlier + Counter([self.state])
        return {"job": result(self.status), "jobs": {state: counts[state] for state in ENDINGS}}


def result(status: Health) -> dict[str, Any]:
    """A job's status, as a summary has it."""
    return status.values | {"state": status.part, "reason": status.message}
