"""The stand-in robot and `instar drive`, side by side in a ROS domain of their own."""

import json
import re
import signal
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

import psutil
from rosbags.typesys import Stores, get_typestore

from instar.ros.isolation import PrivateDomain
from tests.support import nodes_of, wait_until

ROOT = Path(__file__).parents[1]
BURGER = "turtlebot3_burger"  # its base has no timeout, so nothing but instar stops it
_TYPES = get_typestore(Stores.ROS2_JAZZY)


def is_stop(command):
    return not any(command["values"])


def kill(*processes):
    """SIGKILL, and when it was sent. The shared memory that DDS leaves behind is removed."""
    paths = [file.path for process in processes for file in process.open_files()]
    killed_s = time.monotonic()
    for process in processes[1:]:  # so that none outlives another, and speaks
        process.suspend()
    for process in processes:
        process.kill()
    for path in paths:
        if re.fullmatch("/dev/shm/fastrtps_[0-9a-f]+_el", path):  # the lock on its own segment
            Path(path).unlink(missing_ok=True)
            Path(path.removesuffix("_el")).unlink(missing_ok=True)
    return killed_s


@contextmanager
def frozen(*processes):
    for process in processes:
        process.suspend()
    try:
        yield
    finally:
        for process in processes:
            process.resume()


class Robot:
    """A stand-in's process, and all that it has reported."""

    wait_until = staticmethod(wait_until)

    def __init__(self, command, environment):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self._process = subprocess.Popen(
            command, env=environment, cwd=ROOT, text=True, bufsize=1, **pipes
        )
        self.events = []
        threading.Thread(target=self._read, daemon=True).start()

    def _read(self):
        with self._process.stdout as lines:
            for line in lines:
                if line.startswith("{"):  # DDS prints here too
                    self.events.append(json.loads(line))

    def mark(self):
        """The present, for `since`."""
        return len(self.events)

    def heard(self, kind, since=0):
        return [event for event in self.events[since:] if event["kind"] == kind]

    def wait_for(self, kind, condition=bool, since=None):
        """The first such event from now on."""
        since = self.mark() if since is None else since
        return self.wait_until(lambda: next(filter(condition, self.heard(kind, since)), None), 60)

    def order(self, *words):
        since = self.mark()
        self._tell(*words)
        return self.wait_for("obeyed", since=since)

    def _tell(self, *words):
        print(*words, file=self._process.stdin)

    def moves(self):
        return self.wait_for("command", lambda command: not is_stop(command))

    def stops(self, since=None):
        return self.wait_for("command", is_stop, since)

    def says(self, text):
        return self.wait_for("diagnostic", lambda status: text in status["message"])

    def lets_pass(self, ticks):
        since = self.mark()
        self.wait_until(lambda: len(self.heard("state", since)) >= ticks)

    def stands_still(self):
        """Whether its last command is a stop, and no other comes in the next five ticks."""
        self.lets_pass(2)
        since = self.mark()
        self.lets_pass(5)
        return all(map(is_stop, [self.heard("command")[-1], *self.heard("command", since)]))

    def frozen(self):
        return frozen(psutil.Process(self._process.pid))

    def close(self):
        self._process.stdin.close()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(10)
        self._process.kill()


class User(Robot):
    """Someone's own node. What it hears is decoded by the rosbags library."""

    def does(self, *order):
        return self.order(*order)["answer"]

    def _tell(self, *words):
        super()._tell(json.dumps(words))

    def listens(self, kind, topic, latched=False):
        self.does("listen", kind.replace("/", "/msg/"), topic, latched)

    def drives(self, *values, kind="geometry_msgs/TwistStamped", topic="cmd_vel"):
        self.does("drive", kind.replace("/", "/msg/"), topic, *values)

    def calls(self, service, **fields):
        return self.does(
            "call", f"std_srvs/srv/{'SetBool' if fields else 'Trigger'}", service, fields
        )

    def messages(self, topic, since=0):
        return list(map(_decoded, self.heard(topic, since)))

    def gets(self, topic, condition=bool, since=None):
        """The first such message from now on."""
        return _decoded(self.wait_for(topic, lambda event: condition(_decoded(event)), since))

    def hears_more(self, topic, count):
        since = self.mark()
        self.wait_until(lambda: len(self.heard(topic, since)) >= count)


def _decoded(event):
    if "message" not in event:
        event["message"] = _TYPES.deserialize_cdr(bytes.fromhex(event["data"]), event["type"])
    return event["message"]


class Command(subprocess.Popen):
    """A running `instar`, with all that it and its nodes print."""

    def __init__(self, command, environment, log):
        self._log = log
        with log.open("w") as file:
            super().__init__(command, env=environment, cwd=log.parent, stdout=file, stderr=file)

    @property
    def said(self):
        return self._log.read_text()

    def tells(self, text):
        wait_until(lambda: text in self.said or self.poll() is not None)
        assert text in self.said

    def interrupted(self):
        """Its JSON, after Ctrl-C."""
        self.send_signal(signal.SIGINT)
        return self.result()

    def result(self):
        """Its JSON, once it has ended."""
        return json.loads(re.search(r'^\{".*', self.ends(), re.MULTILINE)[0])

    def ends(self, status=0):
        with suppress(subprocess.TimeoutExpired):  # what it said tells more than a timeout does
            self.wait(60)
        assert self.returncode == status, self.said
        assert "Traceback" not in self.said
        return self.said

    def close(self):
        with suppress(psutil.NoSuchProcess):
            for node in nodes_of(self).values() if self.poll() is None else []:
                node.resume()
        self.terminate()
        self.wait(60)
        print(self.said)  # pytest shows it if the test has failed


class RosHarness(ExitStack):
    """Starts robots and commands, and ends them all."""

    def __init__(self, folder):
        super().__init__()
        self.folder = folder
        self.environment = self.enter_context(closing(PrivateDomain())).environment()
        self._commands = 0

    def next_domain(self):
        """Start the rest in another. Discovery's cost grows with the square of a domain's size."""
        self.environment |= self.enter_context(closing(PrivateDomain())).variables

    def go_without(self, *packages):
        """Make these packages fail to import."""
        (folder := self.folder / "lacking").mkdir()
        for package in packages:
            (folder / f"{package}.py").write_text(f"raise ModuleNotFoundError(name='{package}')")
        paths = filter(None, [str(folder), self.environment.get("PYTHONPATH")])
        self.environment["PYTHONPATH"] = ":".join(paths)

    def robot(self, *arguments, within=()):
        command = [*within, sys.executable, "-m", "tests.stand_in_robot", *map(str, arguments)]
        return self.enter_context(closing(Robot(command, self.environment)))

    def user(self, name="user"):
        command = [sys.executable, "-m", "tests.stand_in_user", name]
        return self.enter_context(closing(User(command, self.environment)))

    def instar(self, *arguments, within=()):
        return self.python("instar", *arguments, within=within)

    def python(self, module, *arguments, within=()):
        self._commands += 1
        command = [*within, sys.executable, "-m", module, *map(str, arguments)]
        log = self.folder / f"command_{self._commands}.log"
        return self.enter_context(closing(Command(command, self.environment, log)))

    def follow_walls(self, profile, *arguments):
        """With no circuit, which is quicker to start."""
        baseline = ("--controller", "threshold")
        return self.instar("drive", "wall_following", "--robot", profile, *baseline, *arguments)
