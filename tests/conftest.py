import fcntl
import gc
import logging
import os
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

from instar.behaviours import scenarios
from tests.command_line import CommandLine

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

gc.set_threshold(100_000)  # or each worker walks every library for garbage, again and again
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ.pop("INSTAR_CHIP_PYTHON", None)  # no test may reach a real board

QUICK_FOLDERS = {"circuits", "core", "files", "importers", "senses", "sim", "wire"}


def pytest_collection_modifyitems(items):
    """Workers take whole files. With the quick ones last, they end together."""
    items.sort(
        key=lambda item: item.path.relative_to(Path(__file__).parent).parts[0] in QUICK_FOLDERS
    )


@pytest.fixture(scope="session", autouse=True)
def _one_thread():
    """Each worker has one core, on which a library's further threads would only wait."""
    with threadpool_limits(1):
        yield


@pytest.fixture(autouse=True)
def _loud_readers():
    """A sweep's worker silences the readers for the rest of its process, which may be this one."""
    yield
    for name in list(logging.root.manager.loggerDict):
        if name.startswith(("instar.files.", "instar.importers.", "instar.backends.nir")):
            logging.getLogger(name).setLevel(logging.NOTSET)


@pytest.fixture(scope="session")
def data():
    """The folder of public data sets. CI must have it."""
    if folder := os.environ.get("INSTAR_DATA"):
        return Path(folder).resolve()
    stop = pytest.fail if os.environ.get("CI") else pytest.skip
    return stop("set INSTAR_DATA to the folder of public data sets (CONTRIBUTING.md)")


@pytest.fixture
def instar(tmp_path):
    """The command line, in an empty folder."""
    return CommandLine(tmp_path)


@pytest.fixture(scope="session")
def shared(tmp_path_factory):
    """`shared(name, build)` is a folder that `build(folder)` has filled, once for all workers.

    Tests only read it.
    """
    root = tmp_path_factory.getbasetemp()
    root = (root.parent if "PYTEST_XDIST_WORKER" in os.environ else root) / "shared"
    root.mkdir(exist_ok=True)

    def built(name, build):
        folder, done = root / name, root / f"{name}.done"
        with (root / f"{name}.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not done.exists():
                shutil.rmtree(folder, ignore_errors=True)  # what a failed build left
                folder.mkdir()
                build(folder)
                done.touch()
        return folder

    return built


@pytest.fixture(scope="session")
def runs(shared):
    """The folder of a short direct run of a scenario."""

    def folder(name):
        assert name in scenarios.names()
        command = ("run", name, "--direct", "--duration", 12, "--out", name)
        return shared(f"run-{name}", lambda place: CommandLine(place).run(*command)) / name

    return folder
