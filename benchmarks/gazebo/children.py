"""Processes that end when their block does, or when this process dies."""

import shutil
import signal
import subprocess
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from instar.core.errors import InputError

_PATIENCE_S = 30.0


def require() -> None:
    if not shutil.which("setpriv"):
        raise InputError("This needs Linux, and `setpriv` from util-linux.")


@contextmanager
def child(
    command: Sequence[object],
    environment: Mapping[str, str],
    log: Path,
    ending: signal.Signals = signal.SIGKILL,
    **streams: Any,
) -> Iterator["subprocess.Popen[bytes]"]:
    """In a session of its own, so that Ctrl-C reaches only us, and we end things in order."""
    words = ["setpriv", "--pdeathsig", ending.name, *map(str, command)]
    with log.open("ab") as file:
        streams = {"stdin": subprocess.DEVNULL, "stdout": file, "stderr": file} | streams
        process = subprocess.Popen(words, env=environment, start_new_session=True, **streams)
    with process:
        try:
            yield process
        finally:
            process.send_signal(ending)
            with suppress(subprocess.TimeoutExpired):
                process.wait(_PATIENCE_S)
            process.kill()


def with_log(what: str, log: Path) -> str:
    """A sentence, and then the end of the log."""
    last = log.read_text(errors="replace").strip().splitlines()[-5:]
    return "\n  ".join([f"{what} See {log}", *last])
