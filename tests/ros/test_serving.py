"""The examples of docs/guides/own-network.md, run as written."""

import json
import re
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from instar.ros.isolation import PrivateDomain

pytest.importorskip("rclpy")

PAGE = (Path(__file__).parents[2] / "docs" / "guides" / "own-network.md").read_text()
NETWORK, USE, SERVE, GATES, LEARN, SIMULATE = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)

CLIENT = """
import struct, rclpy
from sensor_msgs.msg import Image
rclpy.init()
node, answers = rclpy.create_node("client"), []
ask = node.create_publisher(Image, "inference/request", 10)
node.create_subscription(Image, "inference/response", answers.append, 10)
for values in ([0.1, 0.2, 0.3], [0.8]):
    request = Image(height=1, width=len(values), encoding="32FC1")
    request.data = struct.pack(f"<{len(values)}f", *values)
    request.header.stamp.sec = len(values)
    while not answers or answers[-1].header.stamp.sec != len(values):
        ask.publish(request)
        rclpy.spin_once(node, timeout_sec=0.2)
    print(list(struct.unpack(f"<{answers[-1].width}d", answers[-1].data)))
"""


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_users_network_runs_and_exports(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(NETWORK + USE, names)
    assert names["answer"].response == pytest.approx([0.64], abs=0.12)
    assert (tmp_path / "square.nir").exists()
    exec(GATES, names)
    assert names["answer"].response.tolist() == [4, 2]


def test_a_users_network_learns_and_its_graph_runs_elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(NETWORK + LEARN, names)
    assert names["backend"].infer([0.5]).response == pytest.approx([0.5], abs=0.1)
    names["instar"].export_nir(names["learner"], "wall_following.nir")
    exec(SIMULATE, names)
    assert names["output"].shape == (2,)


def test_a_served_network_answers_and_survives_a_bad_request():
    with closing(PrivateDomain()) as domain:
        server = subprocess.Popen([sys.executable, "-c", NETWORK + SERVE], env=domain.environment())
        try:
            client = [sys.executable, "-c", CLIENT]
            said = subprocess.check_output(client, env=domain.environment(), text=True, timeout=120)
        finally:
            server.terminate()
        assert server.wait(30) == 0
    refused, squared = map(json.loads, said.splitlines())
    assert refused == []
    assert squared == pytest.approx([0.64], abs=0.12)
