"""`instar drive` steering `instar sim` with several circuits."""

from tests.support import read_bag
from tests.windy_room import windy_room


def test_a_sentry_is_driven_with_each_circuit_on_its_own_topics(harness, tmp_path):
    room = windy_room(tmp_path)
    harness.instar(
        "sim",
        "sentry",
        "--robot=sentry_rover",
        *(f"--set={key}={room[key]}" for key in ("world.map", "air.file")),
    )
    user = harness.user()
    user.listens("geometry_msgs/TwistStamped", "cmd_vel")
    user.listens("sensor_msgs/LaserScan", "scan")
    user.gets("scan")
    flags = ("--arm", "--use-sim-time", "--robot=sentry_rover", "--out=run")
    drive = harness.instar("drive", "sentry", *flags)
    user.gets("cmd_vel", lambda command: command.twist.linear.x > 0.1)
    user.hears_more("scan", 40)
    drive.terminate()
    drive.ends()
    bag = read_bag(harness.folder / "run" / "bag")
    for name in ("cercal", "gain_field", "antennal_lobe", "mushroom_body"):
        assert bag[f"/inference/{name}/response"]
    assert all(message.status[0].message for _, message in bag["/arbiter"])
