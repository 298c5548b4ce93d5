"""Finding the user's Gazebo, and what it needs in its environment."""

import os
import shutil
import subprocess
import sys
import uuid
from dataclasses import dataclass
from pathlib import Path

from instar.core.errors import InputError

RELAY = Path(__file__).with_name("relay.py")
HOW_TO_INSTALL = """Install Gazebo and its Python bindings (3 GB), and put them on the PATH:
  micromamba create -y -p ~/gz -c conda-forge gz-sim9 gz-tools2 gz-transport14-python \\
    gz-msgs11-python python=3.11
  export PATH="$PATH:$HOME/gz/bin\""""


@dataclass(frozen=True)
class Gazebo:
    gz: Path
    python: Path  # one that has its bindings
    version: str

    def environment(self) -> dict[str, str]:
        """For one simulation, in a partition of its own that is announced on loopback only."""
        kept = {name: value for name, value in _unmixed(self.gz).items() if name != "GZ_RELAY"}
        return kept | {"GZ_IP": "127.0.0.1", "GZ_PARTITION": f"instar-{uuid.uuid4().hex}"}


def find() -> Gazebo:
    """The `gz` on the PATH. Its bindings may be in the Python beside it, the system's or ours."""
    if not (found := shutil.which("gz")):
        raise InputError(f"There is no `gz` on the PATH. {HOW_TO_INSTALL}")
    gz = Path(found).resolve()
    version = _answer(gz, gz, "sim", "--versions")
    if not version or not version[0].isdigit():
        raise InputError(f"{found} has no `gz sim` command. {HOW_TO_INSTALL}")
    for python in (gz.with_name("python3"), Path("/usr/bin/python3"), Path(sys.executable)):
        if _answer(gz, python, RELAY, "--check") is not None:
            return Gazebo(gz, python, version.split()[0])
    raise InputError(f"No Python has gz.transport and gz.msgs for {found}. {HOW_TO_INSTALL}")


def _answer(gz: Path, *command: str | Path) -> str | None:
    """What it prints, or None if it fails."""
    try:
        ran = subprocess.run(command, env=_unmixed(gz), capture_output=True, text=True, timeout=60)
    except (OSError, subprocess.TimeoutExpired):
        return None
    return None if ran.returncode else ran.stdout


def _unmixed(gz: Path) -> dict[str, str]:
    """Our environment, with what conda's activation would add if that is where `gz` is from."""
    prefix, environment = gz.parents[1], {"HOME": str(Path.home()), **os.environ}
    # Software rendering would spread each small scan over every core, at twice the cost.
    environment.setdefault("LP_NUM_THREADS", "1")
    if not (prefix / "conda-meta").is_dir():
        return environment
    for name in ("LD_LIBRARY_PATH", "PYTHONPATH", "GZ_CONFIG_PATH"):  # ROS's are for other builds
        environment.pop(name, None)
    return environment | {
        "PATH": f"{gz.parent}{os.pathsep}{environment.get('PATH', '')}",
        "OGRE2_RESOURCE_PATH": str(prefix / "lib" / "OGRE-Next"),
    }
