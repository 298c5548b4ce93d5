"""Which code a figure was measured on, and on which processor."""

import platform
import re
import subprocess
from pathlib import Path

_PRODUCT = ("src", "config", "worlds")


def commit(root: Path) -> str:
    return _git(root, "rev-parse", "--short", "HEAD")


def product(root: Path) -> str:
    """A text that changes with the committed code, but not with the manual or the tests."""
    return _git(root, "ls-tree", "HEAD", *_PRODUCT)


def uncommitted(root: Path) -> str:
    """The changes to the code that `commit` would not name."""
    return _git(root, "status", "--short", *_PRODUCT)


def processor() -> str:
    named = re.search(r"^model name\s*: (.+)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    return re.sub(r"\((R|TM)\)| Processor| CPU", "", named[1]) if named else platform.machine()


def _git(root: Path, *words: str) -> str:
    return subprocess.check_output(["git", *words], cwd=root, text=True).rstrip()
