"""A network with nothing in it but loopback.

GZ_IP keeps what Gazebo sends on this computer, but its discovery listens on every address.
"""

import fcntl
import os
import shutil
import socket
import struct
import subprocess
import sys
from collections.abc import Sequence

_SET_FLAGS, _UP = 0x8914, 0x1  # SIOCSIFFLAGS and IFF_UP
_WAYS = (["unshare", "--net"], ["unshare", "--net", "--map-root-user"])
_INSIDE = "INSTAR_GAZEBO_OWN_NETWORK"


def restart_in_own_network(module: str, arguments: Sequence[str]) -> bool:
    """Run `module` again in place of this process. It returns there, or where Linux forbids it."""
    if os.environ.get(_INSIDE) == str(os.getpid()):
        _raise_loopback()
        return True
    for unshare in _WAYS if shutil.which("unshare") else ():
        if not subprocess.run([*unshare, sys.executable, __file__], capture_output=True).returncode:
            command = [*unshare, sys.executable, "-m", module, *arguments]
            os.execvpe(unshare[0], command, os.environ | {_INSIDE: str(os.getpid())})
    return False


def _raise_loopback() -> None:
    with socket.socket(type=socket.SOCK_DGRAM) as handle:
        fcntl.ioctl(handle, _SET_FLAGS, struct.pack("16sH22x", b"lo", _UP))


if __name__ == "__main__":  # a trial: some systems give a namespace, and no rights in it
    _raise_loopback()
