import sys

import pytest

from instar.core.errors import InputError


def test_a_missing_olfaction_msgs_is_named(ros, monkeypatch):
    monkeypatch.setitem(sys.modules, "olfaction_msgs.msg", None)
    profile = ros.folder / "robot.yaml"
    profile.write_text("olfaction: {gas_topics: [nose], gas_unit: ppm}")
    with pytest.raises(InputError, match="needs the ROS package olfaction_msgs"):
        ros.drive("odour_tracking", profile, {"controller": "adaptive_threshold"})
