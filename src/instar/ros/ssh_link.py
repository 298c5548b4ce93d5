"""Noticing that the user's ssh connection has died silently, as when Wi-Fi goes out of range.

sshd takes many minutes to give up. But while there is something to send, the kernel counts each try
that gets no answer.
"""

import math
import os
import time
from contextlib import suppress
from pathlib import Path

_TABLES = (Path("/proc/net/tcp"), Path("/proc/net/tcp6"))
_LOOK_EVERY_S = 0.25
_MOST_TRIES = 3  # in a row. They are 0.2 s apart at first, and then twice as far each time.


class SshLink:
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
        for table in filter(Path.exists, _TABLES):
            for row in table.read_text().splitlines()[1:]:
                _, ours, theirs, _, _, _, retransmissions, _, probes, *_ = row.split()
                if [str(int(end[-4:], 16)) for end in (ours, theirs)] == self._ports:
                    return max(int(retransmissions, 16), int(probes))
        return None
