"""Whether the person who started a drive can still stop it with Ctrl-C."""

import logging
import os
import select
import signal
from collections.abc import Sequence
from pathlib import Path

SUSPENDED = "Ctrl-Z was pressed"
HUNG_UP = "its terminal or ssh connection was closed"
UNREAD = "its terminal, ssh connection or output pipe was closed"
STANDARD_OUTPUTS = (1, 2)
_log = logging.getLogger(__name__)


class Terminal:
    """A closed terminal ends any drive. Ctrl-Z and a closed output end only an armed one."""

    def __init__(self, *, armed: bool, outputs: Sequence[int] = STANDARD_OUTPUTS) -> None:
        self._armed, self._why = armed, ""
        self.hung_up = False  # whether SIGHUP has come
        self._outputs = select.poll()
        for descriptor in set(outputs):
            self._outputs.register(descriptor, select.POLLERR | select.POLLHUP)
        self._handlers = {
            number: signal.signal(number, self)
            for number in ((signal.SIGHUP, signal.SIGTSTP) if armed else (signal.SIGHUP,))
            # Two drives in one launch may end in either order, so only one takes the signals.
            if not isinstance(signal.getsignal(number), Terminal)
        }
        if armed and "SSH_CONNECTION" in os.environ:
            _log.warning(_ssh_risk())

    def __call__(self, number: int, _: object) -> None:
        self.hung_up |= number == signal.SIGHUP
        self._why = self._why or (SUSPENDED if number == signal.SIGTSTP else HUNG_UP)

    def why_lost(self) -> str:
        """Empty while the drive may go on. What is written to a closed output is now discarded."""
        for descriptor, events in self._outputs.poll(0):
            if events & (select.POLLERR | select.POLLHUP):
                with Path(os.devnull).open("wb") as nowhere:
                    os.dup2(nowhere.fileno(), descriptor)
                if self._armed:
                    self._why = self._why or UNREAD
        return self._why

    def close(self) -> None:
        self.why_lost()
        for number, handler in self._handlers.items():
            signal.signal(number, handler)


def _ssh_risk() -> str:
    if "TMUX" in os.environ or "STY" in os.environ:
        return "In tmux or screen, the robot drives on if your ssh connection drops."
    if "SSH_TTY" not in os.environ:
        return (
            "Over ssh with no terminal, Ctrl-Z does not stop the robot, and a dropped connection"
            " does only if instar's output goes through it. Use `ssh -t`."
        )
    return (
        "If your ssh link dies silently, as Wi-Fi can, the robot drives on until sshd notices."
        " That takes many minutes, unless sshd_config sets ClientAliveInterval."
    )
