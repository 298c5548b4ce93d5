"""Placing scans by a transform tree, as tf2 would. It shares no code with instar."""

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation


def matrix(place, turn):
    result = np.eye(4)
    result[:3, :3] = Rotation.from_quat([turn.x, turn.y, turn.z, turn.w]).as_matrix()
    result[:3, 3] = place.x, place.y, place.z
    return result


def stamp_of(message):
    return message.header.stamp.sec, message.header.stamp.nanosec


class Tree:
    def __init__(self, moving, fixed):
        """From the messages of /tf and of /tf_static."""
        self._fixed = {t.child_frame_id: t for message in fixed for t in message.transforms}
        self._moving = {
            (t.child_frame_id, stamp_of(t)): t for message in moving for t in message.transforms
        }

    def chain(self, frame, stamp):
        """The transforms from the root down to a frame."""
        link = self._fixed.get(frame) or self._moving.get((frame, stamp))
        return [*self.chain(link.header.frame_id, stamp), link] if link else []

    def in_map(self, frame, stamp):
        """None unless the frame is joined to `map` at this stamp."""
        chain, result = self.chain(frame, stamp), np.eye(4)
        for link in chain:
            result = result @ matrix(link.transform.translation, link.transform.rotation)
        return result if chain and chain[0].header.frame_id == "map" else None


def misses_m(scan, in_map, grid):
    """How far each of a scan's returns lies from the centre of the nearest occupied cell."""
    ranges = np.asarray(scan.ranges)
    hit = np.isfinite(ranges) & (ranges > 0)
    angles, ranges = (scan.angle_min + scan.angle_increment * np.flatnonzero(hit)), ranges[hit]
    points = np.array([ranges * np.cos(angles), ranges * np.sin(angles), 0 * ranges, ranges**0])
    info = grid.info
    in_grid = np.linalg.inv(matrix(info.origin.position, info.origin.orientation)) @ in_map @ points
    cells = np.argwhere(np.reshape(grid.data, (info.height, info.width)) == 100)[:, ::-1]
    return KDTree((cells + 0.5) * info.resolution).query(in_grid[:2].T)[0]
