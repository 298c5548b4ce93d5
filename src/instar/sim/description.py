"""The simulated robot as other ROS nodes know it: its URDF, and its fixed frames."""

from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from transforms3d.euler import quat2euler

from instar.core.robot import Robot
from instar.core.signals import HEAD_JOINTS, Transform
from instar.core.topics import IMU, ROBOT_DESCRIPTION, SCAN, TF_STATIC, Signals, Topics
from instar.core.transform_tree import BODY, LEVEL, ORIGIN, mount, oriented, sensor_at
from instar.files.shipped import URDFS

# Each kind's file, and the radius that it is drawn with.
_BODIES = {"wheeled": ("rover", 0.2), "hopper": ("hopper", 0.01), "drone": ("quadrotor", 0.12)}
_FLYER = ("flyer", 0.05)


def describe(robot: Robot, sensors: Topics, mounts: list[Transform]) -> Signals:
    """`robot_description` and `/tf_static`, which agree.

    Only a head's joints are published as they move, so every other joint is described as fixed.
    """
    urdf = _visual_urdf(robot)
    if SCAN in sensors:
        mounts = [
            mount(robot.lidar, height_m=robot.radius_m if robot.kind == "wheeled" else 0.0),
            *mounts,
        ]
    if IMU in sensors:
        mounts = [*mounts, sensor_at("imu_link")]
    if robot.kind == "wheeled":
        # SLAM looks for it. It is a child, so that `odom` to `base_link` is still one transform.
        mounts = [*mounts, Transform(BODY, "base_footprint", ORIGIN, LEVEL)]
    known = {link.get("name") for link in urdf.iter("link")} | {link.child for link in mounts}
    centred = {topic.frame for topic in sensors} - {"", "map", "odom"} - known
    for link in (*mounts, *map(sensor_at, sorted(centred))):
        _attach(urdf, link)
    fixed = [_transform(joint) for joint in urdf.findall("joint[@type='fixed']")]
    ElementTree.indent(urdf)
    return Signals({ROBOT_DESCRIPTION: ElementTree.tostring(urdf, "unicode"), TF_STATIC: fixed})


def _visual_urdf(robot: Robot) -> Element:
    """The body at its size, without the parts that only PyBullet understands."""
    name, drawn_m = _BODIES.get(robot.kind, _FLYER)
    urdf = ElementTree.parse(URDFS / f"{name}.urdf").getroot()
    for link in urdf.findall("link"):
        link[:] = link.findall("visual")
    for joint in urdf.findall("joint"):
        if not (robot.head.fitted and joint.get("name") in HEAD_JOINTS):
            joint.set("type", "fixed")
    for element in urdf.iter():
        for key in {"xyz", "radius", "length", "size"} & set(element.attrib):
            if element.tag != "axis":
                scaled = (robot.radius_m / drawn_m * part for part in _numbers(element, key))
                element.set(key, " ".join(f"{part:.6g}" for part in scaled))
    return urdf


def _attach(urdf: Element, link: Transform) -> None:
    x, y, z, w = link.orientation
    place, angles = (" ".join(map(str, v)) for v in (link.position_m, quat2euler((w, x, y, z))))
    SubElement(urdf, "link", name=link.child)
    joint = SubElement(urdf, "joint", name=f"{link.child}_mount", type="fixed")
    SubElement(joint, "parent", link=link.parent)
    SubElement(joint, "child", link=link.child)
    SubElement(joint, "origin", xyz=place, rpy=angles)


def _transform(joint: Element) -> Transform:
    parts = {part.tag: part for part in joint}
    origin = parts.get("origin", Element("origin"))
    x, y, z = _numbers(origin, "xyz")
    parent, child = (parts[end].attrib["link"] for end in ("parent", "child"))
    return Transform(parent, child, (x, y, z), oriented(*_numbers(origin, "rpy")))


def _numbers(element: Element, key: str) -> list[float]:
    return [float(word) for word in element.get(key, "0 0 0").split()]
