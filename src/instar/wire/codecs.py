"""Which ROS message carries each kind of signal, field by field."""

import json
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from rosbags.typesys import Stores, get_typestore

from instar.core.errors import InputError
from instar.core.geometry import facing
from instar.core.signals import (
    Control,
    Grid,
    Health,
    Imu,
    Joints,
    Marker,
    Odometry,
    Odour,
    Point,
    Scan,
    Scene,
    Transform,
    Twist,
    Vector,
    Vector3,
    Way,
)
from instar.core.topics import (
    CAMERA_INFO,
    CLOCK,
    COMPRESSED_IMAGE,
    HEAD_COMMANDS,
    IMAGE,
    PLAIN_CMD_VEL,
    SPIKES,
    TF,
    TF_STATIC,
    Topic,
)

TYPES = get_typestore(Stores.ROS2_JAZZY)
_SHAPES: dict[Any, int] = {"lines": 5, "spheres": 7}
_BODY_FRAME = "base_link"
_ODOUR = ("x", "y", "z", "concentration")
_POINT_TYPES = dict(enumerate(("i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8"), start=1))


def new(name: str, *fields: Any, **named: Any) -> Any:
    return TYPES.types[name.replace("/", "/msg/")](*fields, **named)


def _vector(vector: Vector3) -> Any:
    return new("geometry_msgs/Vector3", *vector)


def _xyz(message: Any) -> Vector3:
    return (message.x, message.y, message.z)


def _twist(twist: Twist) -> Any:
    return new("geometry_msgs/Twist", _vector(twist.linear), _vector(twist.angular))


def _read_twist(twist: Any) -> Twist:
    return Twist(_xyz(twist.linear), _xyz(twist.angular))


def _pose(position: Vector3, orientation: tuple[float, ...]) -> Any:
    point = new("geometry_msgs/Point", *position)
    return new("geometry_msgs/Pose", point, new("geometry_msgs/Quaternion", *orientation))


def _scan_fields(header: Any, scan: Scan) -> tuple[Any, ...]:
    first, step = scan.angle_min_rad, scan.angle_increment_rad
    with np.errstate(all="ignore"):
        angles = (first, np.float32(first + step * (len(scan.ranges_m) - 1)), step)
    limits = (scan.range_min_m, scan.range_max_m)
    return (header, *angles, 0.0, 0.0, *limits, scan.ranges_m, np.zeros(0, np.float32))


def _read_scan(scan: Any) -> Scan:
    layout = (scan.angle_min, scan.angle_increment, scan.range_min, scan.range_max)
    return Scan(scan.ranges, *map(np.float32, layout))


def _odometry_fields(header: Any, odometry: Odometry) -> tuple[Any, ...]:
    pose, covariance = _pose(odometry.position_m, odometry.orientation), np.zeros(36)
    return (
        header,
        _BODY_FRAME,
        new("geometry_msgs/PoseWithCovariance", pose, covariance),
        new("geometry_msgs/TwistWithCovariance", _twist(odometry.twist), covariance),
    )


def _read_odometry(odometry: Any) -> Odometry:
    pose = odometry.pose.pose
    orientation = (*_xyz(pose.orientation), pose.orientation.w)
    return Odometry(_xyz(pose.position), orientation, _read_twist(odometry.twist.twist))


def _transform(header: Any, link: Transform) -> Any:
    rotation = new("geometry_msgs/Quaternion", *link.orientation)
    transform = new("geometry_msgs/Transform", _vector(link.position_m), rotation)
    parent = new("std_msgs/Header", header.stamp, link.parent)
    return new("geometry_msgs/TransformStamped", parent, link.child, transform)


def _tree_fields(header: Any, links: list[Transform]) -> tuple[Any, ...]:
    return ([_transform(header, link) for link in links],)


def _read_tree(tree: Any) -> list[Transform]:
    """ROS 1 often puts a slash before a frame's name."""
    return [
        Transform(
            link.header.frame_id.lstrip("/"),
            link.child_frame_id.lstrip("/"),
            _xyz(link.transform.translation),
            (*_xyz(link.transform.rotation), link.transform.rotation.w),
        )
        for link in tree.transforms
    ]


def _grid_fields(header: Any, grid: Grid) -> tuple[Any, ...]:
    (rows, columns), (x, y, yaw_rad) = grid.cells.shape, grid.origin
    layout = (grid.resolution_m, columns, rows, _pose((x, y, 0.0), facing(yaw_rad)))
    return (header, new("nav_msgs/MapMetaData", header.stamp, *layout), grid.cells.ravel())


def _path_fields(header: Any, way: Way) -> tuple[Any, ...]:
    """Each pose faces the next, and the last as the one before it."""
    with np.errstate(all="ignore"):
        yaws_rad = np.angle(np.diff(way.places_m)).tolist() or [0.0]
    poses = (
        _pose((place_m.real, place_m.imag, 0.0), facing(yaw_rad))
        for place_m, yaw_rad in zip(way.places_m.tolist(), [*yaws_rad, yaws_rad[-1]], strict=False)
    )
    return (header, [new("geometry_msgs/PoseStamped", header, pose) for pose in poses])


def _read_path(path: Any) -> Way:
    places = (stamped.pose.position for stamped in path.poses)
    return Way(np.array([complex(place.x, place.y) for place in places], complex))


def _never_made(header: Any, data: bytes) -> tuple[Any, ...]:
    raise NotImplementedError("instar records a camera's messages, but makes none")


def _imu_fields(header: Any, imu: Imu) -> tuple[Any, ...]:
    unknown, absent = np.zeros(9), -np.eye(1, 9)[0]  # as covariances
    level = new("geometry_msgs/Quaternion", 0, 0, 0, 1)
    return (header, level, absent, _vector(imu.angular_rad_s), unknown, _vector((0, 0, 0)), absent)


def _joint_fields(header: Any, joints: Joints) -> tuple[Any, ...]:
    return (header, list(joints.names), np.array(joints.positions_rad), np.zeros(0), np.zeros(0))


def _odour_fields(header: Any, odour: Odour) -> tuple[Any, ...]:
    fields = [new("sensor_msgs/PointField", name, 4 * i, 7, 1) for i, name in enumerate(_ODOUR)]
    data = (
        np.column_stack([odour.places_m, odour.concentrations]).astype("<f4").ravel().view(np.uint8)
    )
    return (header, 1, len(odour.places_m), fields, False, 16, len(data), data, True)


def _column(cloud: Any, name: str) -> NDArray[Any]:
    """One field of every point, by the cloud's own layout, which may have more or wider ones."""
    field = next((field for field in cloud.fields if field.name == name), None)
    if field is None:
        raise InputError(f"An odour cloud needs the fields {', '.join(_ODOUR)}: it has no {name}.")
    if field.datatype not in _POINT_TYPES:
        raise InputError(f"The odour cloud's {name} has datatype {field.datatype}, not 1 to 8.")
    kind = np.dtype((">" if cloud.is_bigendian else "<") + _POINT_TYPES[field.datatype])
    shape, steps = (cloud.height, cloud.width), (cloud.row_step, cloud.point_step)
    end = (shape[0] - 1) * steps[0] + (shape[1] - 1) * steps[1] + field.offset + kind.itemsize
    if max(end, shape[0] * shape[1] * kind.itemsize) > len(cloud.data):
        raise InputError(
            f"The odour cloud's {len(cloud.data)} bytes do not hold {shape[1]}x{shape[0]} points."
        )
    return np.ndarray(shape, kind, cloud.data, field.offset, steps).ravel()


def _read_odour(cloud: Any) -> Odour:
    if not cloud.height * cloud.width:
        raise InputError("The odour cloud has no points. Send one for each antenna.")
    with np.errstate(all="ignore"):  # a double may be too large for a float
        points = np.column_stack([_column(cloud, name) for name in _ODOUR]).astype(np.float32)
    return Odour(points[:, :3], points[:, 3])


def _image_fields(header: Any, array: NDArray[Any]) -> tuple[Any, ...]:
    """A raster as a black and white picture; a vector as one row of doubles."""
    if array.dtype == np.bool_:
        image, encoding = array.view(np.uint8) * np.uint8(255), "mono8"
    else:
        image, encoding = np.ascontiguousarray(array, "<f8")[None], "64FC1"
    height, width = image.shape
    data = image.ravel().view(np.uint8)
    return (header, height, width, encoding, 0, width * image.itemsize, data)


def _read_raster(image: Any) -> NDArray[np.bool_]:
    if image.encoding != "mono8" or len(image.data) != image.height * image.width:
        raise InputError(f"A spike raster must be a whole mono8 image, not {_described(image)}.")
    return image.data.reshape(image.height, image.width) > 0


def _read_row(image: Any) -> NDArray[np.float64]:
    size = {"32FC1": 4, "64FC1": 8}.get(image.encoding)
    if not size or len(image.data) != image.width * size:
        raise InputError(f"An array must be one row of 64FC1 or 32FC1, not {_described(image)}.")
    with np.errstate(invalid="ignore"):  # a signalling NaN
        return image.data.view(f"{'>' if image.is_bigendian else '<'}f{size}").astype(np.float64)


def _described(image: Any) -> str:
    return f"{image.width}x{image.height} of {image.encoding} in {len(image.data)} bytes"


def _health_fields(header: Any, health: Health) -> tuple[Any, ...]:
    values = [new("diagnostic_msgs/KeyValue", k, json.dumps(v)) for k, v in health.values.items()]
    level = 0 if health.ok else 1  # OK, WARN
    status = (level, health.part, health.message, f"instar{health.namespace}", values)
    return (header, [new("diagnostic_msgs/DiagnosticStatus", *status)])


def _read_health(array: Any) -> Health | None:
    """None for the diagnostics of other software, which shares the topic."""
    for status in array.status:
        if status.hardware_id.startswith("instar/"):
            try:
                values = {pair.key: json.loads(pair.value) for pair in status.values}
            except (ValueError, RecursionError):
                raise InputError(f"A value in the status '{status.name}' is not JSON.") from None
            return Health(
                status.name, status.level == 0, status.message, values, status.hardware_id[6:]
            )
    return None


def _control_fields(header: Any, control: Control) -> tuple[Any, ...]:
    status = new("diagnostic_msgs/DiagnosticStatus", 0, control.part, control.reason, "", [])
    return (header, [status])


def _read_control(array: Any) -> Control:
    return next((Control(status.name, status.message) for status in array.status), Control())


def _marker(header: Any, marker: Marker) -> Any:
    nothing = np.zeros(0, np.uint8)
    return new(
        "visualization_msgs/Marker",
        header=header,
        ns=marker.name,
        id=0,
        type=_SHAPES[marker.shape],
        action=0,
        pose=_pose((0, 0, 0), (0, 0, 0, 1)),
        scale=_vector((marker.size_m,) * 3),
        color=new("std_msgs/ColorRGBA", *marker.colour, 1.0),
        lifetime=new("builtin_interfaces/Duration", 0, 0),
        frame_locked=False,
        points=[new("geometry_msgs/Point", *point) for point in marker.points_m.tolist()],
        colors=[],
        texture_resource="",
        texture=new("sensor_msgs/CompressedImage", header, "", nothing),
        uv_coordinates=[],
        text="",
        mesh_resource="",
        mesh_file=new("visualization_msgs/MeshFile", "", nothing),
        mesh_use_embedded_materials=False,
    )


def _read_scene(array: Any) -> Scene:
    """Other shapes are left out."""
    shapes = {code: shape for shape, code in _SHAPES.items()}
    return Scene(
        tuple(
            Marker(
                m.ns,
                shapes[m.type],
                np.reshape(list(map(_xyz, m.points)), (-1, 3)),
                m.scale.x,
                (m.color.r, m.color.g, m.color.b),
            )
            for m in array.markers
            if m.type in shapes
        )
    )


class Codec(NamedTuple):
    type_name: str
    fields: Callable[[Any, Any], tuple[Any, ...]]  # from a header and a signal
    read: Callable[[Any], Any] | None = None  # None for what only other tools read


# By topic, or else by the kind of signal.
CODECS: dict[object, Codec] = {
    CLOCK: Codec("rosgraph_msgs/msg/Clock", lambda header, _: (header.stamp,)),
    TF: Codec("tf2_msgs/msg/TFMessage", _tree_fields, _read_tree),
    TF_STATIC: Codec("tf2_msgs/msg/TFMessage", _tree_fields, _read_tree),
    IMAGE: Codec("sensor_msgs/msg/Image", _never_made),
    COMPRESSED_IMAGE: Codec("sensor_msgs/msg/CompressedImage", _never_made),
    SPIKES: Codec("sensor_msgs/msg/Image", _image_fields, _read_raster),
    CAMERA_INFO: Codec("sensor_msgs/msg/CameraInfo", _never_made),
    PLAIN_CMD_VEL: Codec(
        "geometry_msgs/msg/Twist",
        lambda _, twist: (_vector(twist.linear), _vector(twist.angular)),
        _read_twist,
    ),
    HEAD_COMMANDS: Codec(
        "std_msgs/msg/Float64MultiArray",
        lambda _, joints: (new("std_msgs/MultiArrayLayout", [], 0), np.array(joints.positions_rad)),
        lambda array: Joints((), tuple(array.data.tolist())),
    ),
    str: Codec("std_msgs/msg/String", lambda _, text: (text,), lambda message: message.data),
    Grid: Codec("nav_msgs/msg/OccupancyGrid", _grid_fields),
    Way: Codec("nav_msgs/msg/Path", _path_fields, _read_path),
    Scan: Codec("sensor_msgs/msg/LaserScan", _scan_fields, _read_scan),
    Odometry: Codec("nav_msgs/msg/Odometry", _odometry_fields, _read_odometry),
    np.ndarray: Codec("sensor_msgs/msg/Image", _image_fields, _read_row),
    Health: Codec("diagnostic_msgs/msg/DiagnosticArray", _health_fields, _read_health),
    Control: Codec("diagnostic_msgs/msg/DiagnosticArray", _control_fields, _read_control),
    Point: Codec(
        "geometry_msgs/msg/PointStamped",
        lambda header, point: (header, new("geometry_msgs/Point", *_xyz(point))),
        lambda message: Point(*_xyz(message.point)),
    ),
    Twist: Codec(
        "geometry_msgs/msg/TwistStamped",
        lambda header, twist: (header, _twist(twist)),
        lambda message: _read_twist(message.twist),
    ),
    Vector: Codec(
        "geometry_msgs/msg/Vector3Stamped",
        lambda header, vector: (header, _vector(_xyz(vector))),
        lambda message: Vector(*_xyz(message.vector)),
    ),
    Imu: Codec("sensor_msgs/msg/Imu", _imu_fields, lambda imu: Imu(_xyz(imu.angular_velocity))),
    Joints: Codec(
        "sensor_msgs/msg/JointState",
        _joint_fields,
        lambda state: Joints(tuple(state.name), tuple(state.position.tolist())),
    ),
    Odour: Codec("sensor_msgs/msg/PointCloud2", _odour_fields, _read_odour),
    Scene: Codec(
        "visualization_msgs/msg/MarkerArray",
        lambda header, scene: ([_marker(header, marker) for marker in scene.markers],),
        _read_scene,
    ),
}


def codec_of(topic: Topic[Any]) -> Codec:
    if topic.kind is np.ndarray and topic.name.endswith("/spikes"):  # of any circuit
        return CODECS[SPIKES]
    return CODECS.get(topic) or CODECS[topic.kind]
