"""Two computers: network namespaces that are joined to each other and to nothing else."""

import os
import shutil
import subprocess
from contextlib import contextmanager

import pytest


def ip(words):
    subprocess.run(["ip", *words.split()], check=True)


@contextmanager
def two_computers():
    if os.geteuid() or not shutil.which("ip"):
        pytest.skip("network namespaces need root, and `ip` from iproute2")
    robot, server = names = [f"instar-{end}-{os.getpid()}" for end in ("robot", "server")]
    made = []
    try:
        for name in names:
            if subprocess.run(["ip", "netns", "add", name]).returncode:
                pytest.skip("this container may not make network namespaces")
            made.append(name)
        ip(f"-n {robot} link add name wire type veth peer name wire netns {server}")
        for number, name in enumerate(names, 1):
            ip(f"-n {name} address add 192.0.2.{number}/24 dev wire")
            ip(f"-n {name} link set dev lo up")
            ip(f"-n {name} link set dev wire up")
            ip(f"-n {name} route add 224.0.0.0/4 dev wire")
        yield robot, server
    finally:
        for name in made:
            ip(f"netns delete {name}")
