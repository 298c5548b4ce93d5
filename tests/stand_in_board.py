"""A microcontroller that prints lines of numbers, on a pseudo-terminal."""

import os
import tty
from contextlib import suppress
from threading import Lock


class Microcontroller:
    """Its port is behind a link like those of /dev/serial. `robot.yaml` is its robot's profile."""

    def __init__(self, folder, line, serial):
        """`line` gives what it prints next, and `serial` is the rest of the profile's section."""
        self.line, self._link, self.profile = line, folder / "port", folder / "robot.yaml"
        self.profile.write_text(
            f"radius_m: 0.11\nmax_speed_m_s: 0.2\nserial: {{port: '{self._link}', {serial}}}"
        )
        self._ends, self._lock = (), Lock()
        self.plug()

    def plug(self):
        ours, theirs = os.openpty()
        tty.setraw(theirs)
        os.set_blocking(ours, False)
        self._link.symlink_to(os.ttyname(theirs))
        self._ends = ours, theirs

    def print(self):
        with self._lock, suppress(BlockingIOError):  # nobody reads yet
            if self._ends:
                os.write(self._ends[0], self.line() + b"\r\n")

    def close(self):
        with self._lock:
            self._link.unlink(missing_ok=True)
            for end in self._ends:
                os.close(end)
            self._ends = ()
