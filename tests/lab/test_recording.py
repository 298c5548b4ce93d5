"""The frames, the map and the robot's description in a simulated run's bag."""

from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from instar import behaviours
from tests.frames import Tree, matrix, misses_m, stamp_of
from tests.support import read_bag


def opened(run):
    bag = {name: [m for _, m in timed] for name, timed in read_bag(run / "bag").items()}
    return bag, Tree(bag["/tf"], bag["/tf_static"])


def test_scans_fall_on_the_maps_walls_though_odometry_drifts(instar):
    mounted = ("--robot=turtlebot4", "--set=robot.lidar.upside_down=true")
    drifting = ("--set=robot.odometry_drift=0.1", "--duration=20", "--controller=threshold")
    instar.run("run", "wall_following", "--direct", *mounted, *drifting, "--out=run")
    bag, tree = opened(instar.folder / "run")
    (grid,), last = bag["/map"], stamp_of(bag["/scan"][-1])
    assert [link.child_frame_id for link in tree.chain("laser", last)] == [
        "odom",
        "base_link",
        "laser",
    ]
    for scan in bag["/scan"][::20]:
        assert misses_m(scan, tree.in_map("laser", stamp_of(scan)), grid).max() < 0.08
    uncorrected = tree.in_map("odom", (0, 0)) @ np.linalg.inv(tree.in_map("odom", last))
    assert misses_m(bag["/scan"][-1], uncorrected @ tree.in_map("laser", last), grid).max() > 0.3


@pytest.mark.parametrize("name", behaviours.names())
def test_every_sensor_and_every_link_of_the_urdf_is_in_the_tree(runs, name):
    bag, tree = opened(runs(name))
    (description,), truth = bag["/robot_description"], bag["/ground_truth"][-1]
    links = {link.get("name") for link in ElementTree.fromstring(description.data).findall("link")}
    sensed = {m[-1].header.frame_id for m in bag.values() if hasattr(m[-1], "header")}
    for frame in (links | sensed) - {"", "map"}:
        assert tree.in_map(frame, stamp_of(truth)) is not None, frame
    true = matrix(truth.pose.pose.position, truth.pose.pose.orientation)
    assert tree.in_map("base_link", stamp_of(truth)) == pytest.approx(true, abs=1e-9)


def test_a_wheeled_robot_has_a_footprint_on_the_floor_under_it(runs):
    bag, tree = opened(runs("wall_following"))
    truth = bag["/ground_truth"][-1]
    place = truth.pose.pose.position
    footprint = tree.in_map("base_footprint", stamp_of(truth))
    assert footprint[:3, 3] == pytest.approx([place.x, place.y, 0], abs=0.005)


def test_the_heads_frame_pans_left_and_tilts_up_by_its_joints(runs):
    bag, tree = opened(runs("pursuit"))
    joints = max(bag["/joint_states"], key=lambda state: abs(state.position).min())
    body, head = (tree.in_map(frame, stamp_of(joints))[:3, :3] for frame in ("base_link", "head"))
    expected = Rotation.from_euler("ZY", joints.position * [1, -1]).as_matrix()
    assert body.T @ head == pytest.approx(expected, abs=1e-9)
    assert abs(joints.position).min() > 0.05
