import os
import subprocess

import psutil
import pytest

real_time = pytest.importorskip("instar.ros.real_time")


def test_real_time_priority_is_taken_if_allowed_and_given_back():
    allowed = subprocess.run(["chrt", "--rr", "1", "true"], check=False).returncode == 0
    with real_time.before_ordinary_processes():
        assert os.sched_getscheduler(0) == (os.SCHED_RR if allowed else os.SCHED_OTHER)
    assert os.sched_getscheduler(0) == os.SCHED_OTHER


def test_cores_are_asked_to_stay_awake_only_within_the_block(tmp_path):
    def held():
        return str(device) in [file.path for file in psutil.Process().open_files()]

    device = tmp_path / "latency"
    with real_time.cores_awake(device):
        assert not device.exists()
    device.write_bytes(b"\xff" * 4)
    with real_time.cores_awake(device):
        assert held()
        assert device.read_bytes() == bytes(4)
    assert not held()
