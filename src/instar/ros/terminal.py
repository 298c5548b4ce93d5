"""Whether the person who started a drive can still stop it with Ctrl-C."""

import logging
import math
import os
import select
import signal
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

SUSPENDED = "Ctrl-Z was pressed"
HUNG_UP = "its terminal or ssh connection was closed"
UNREAD = "its terminal, ssh connection or output pipe was closed"
UNANSWERED = "its ssh connection stopped answering"
STANDARD_OUTPUTS = (1, 2)
_TCP_TABLES = (Path("/proc/net/tcp"), Path("/proc/net/tcp6"))
_LOOK_EVERY_S = 0.25
_MOST_TRIES = 3  # in a row. They are 0.2 s apart at first, and then twice as far each time.
_log = logging.getLogger(__name__)


class Terminal:
    """A closed terminal ends any drive. Its other losses, and Ctrl-Z, end only an armed one."""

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
        self._link = _ssh_link() if armed and "SSH_CONNECTION" in os.environ else None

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
        if self._link and not self._why and self._link.is_dead():
            self._why = UNANSWERED
        return self._why

    def close(self) -> None:
        self.why_lost()
        for number, handler in self._handlers.items():
            signal.signal(number, handler)


class SshLink:
    """Notices that the user's ssh connection has died silently, as when Wi-Fi goes out of range.

    sshd takes many minutes to give up. But while there is something to send, the kernel counts each
    try that gets no answer.
    """

    def __init__(self, connection: str, terminal: str | None) -> None:
        """From SSH_CONNECTION and SSH_TTY. Without a terminal, nothing is sent to test the link."""
        self._ports = connection.split()[3::-2]  # ours, then the user's
        self._terminal = terminal
        self._looked_s = -math.inf

    def is_dead(self) -> bool:
        if time.monotonic() - self._looked_s < _LOOK_EVERY_S:
            return False
        self._looked_s = time.monotonic()
        if self._terminal:
            with suppress(OSError):
                terminal = os.open(self._terminal, os.O_WRONLY | os.O_NONBLOCK | os.O_NOCTTY)
                try:
                    os.write(terminal, b"\0")  # which a terminal does not show
                finally:
                    os.close(terminal)
        return (self.unanswered_tries() or 0) >= _MOST_TRIES

    def unanswered_tries(self) -> int | None:
        """None if this computer does not have the connection, as in a container."""
        for table in filter(Path.exists, _TCP_TABLES):
            for row in table.read_text().splitlines()[1:]:
                _, ours, theirs, _, _, _, retransmissions, _, probes, *_ = row.split()
                if [str(int(end[-4:], 16)) for end in (ours, theirs)] == self._ports:
                    return max(int(retransmissions, 16), int(probes))
        return None


def _ssh_link() -> SshLink | None:
    """The connection to watch. The user is warned of whatever would go unnoticed."""
    if "TMUX" in os.environ or "STY" in os.environ:
        _log.warning("In tmux or screen, the robot drives on if your ssh connection drops.")
        return None
    link = SshLink(os.environ["SSH_CONNECTION"], os.environ.get("SSH_TTY"))
    if "SSH_TTY" not in os.environ:
        _log.warning(
            "Over ssh with no terminal, Ctrl-Z does not stop the robot, and a dropped connection"
            " may not. Use `ssh -t`."
        )
    elif link.unanswered_tries() is None:
        _log.warning(
            "instar cannot see your ssh connection, so if that dies silently, the robot drives on"
            " until sshd notices. That takes minutes, unless sshd_config sets ClientAliveInterval."
        )
    return link
