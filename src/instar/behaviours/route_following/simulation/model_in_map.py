"""A model's own route, laid in the simulator's map so that a repeat can be scored against it."""

import cmath
from dataclasses import replace

import numpy as np

from instar.behaviours.route_following.library import chosen_route
from instar.behaviours.route_following.route import Keyframe, Route, distances_m
from instar.behaviours.route_following.settings import Settings
from instar.behaviours.route_following.simulation.teacher import teacher_of
from instar.behaviours.route_following.simulation.true_route import Pause, TrueRoute
from instar.core.arrays import Complexes
from instar.core.errors import InputError
from instar.core.geometry import Pose, wrap
from instar.senses.scan_matching import Outline, observability, refine
from instar.senses.scans import FAR_M
from instar.sim.arena import Arena, read_arena, start_in

_POSES_A_STRIDE = 4
_LEAST_SCORE = 0.4
# How far drift and a start off the mark may take a shape from the route that it was.
_SAME_M, _SAME_A_METRE, _SAME_RAD = 0.6, 0.05, 0.7
_TEACHERS = "The model keeps no scans. Its route has the teacher's shape, and is scored as that."
_AS_IT_IS = (
    "The model keeps no scans, so its route is scored as its odometry drew it, drift and all."
)


def route_of_model(settings: Settings) -> TrueRoute:
    """From `world.start`, or else from where the seeded teacher starts."""
    route = chosen_route(settings)
    if not route.keyframes and (teacher := _teacher_of_the_same(route, settings)):
        return replace(teacher, pauses=(), caveat=_TEACHERS)
    if settings.world.start:
        arena = read_arena(settings.world)
        x, y, yaw_rad = start_in(arena, settings.world, settings.seed, settings.robot.radius_m)
        return laid(route, arena, Pose(complex(x, y), yaw_rad))
    teacher = teacher_of(settings)
    return laid(route, teacher.arena, teacher.poses[0])


def laid(route: Route, arena: Arena, start: Pose) -> TrueRoute:
    """With the bends of its odometry's drift taken out, where its scans match the map."""
    if not route.keyframes:
        poses = _poses_along(start.places(route.path_m))
        return TrueRoute(arena, [start, *poses[1:]], caveat=_AS_IT_IS)
    poses, pauses = [start], []
    for before, keyframe in zip(route.keyframes, route.keyframes[1:], strict=False):
        last, step = poses[-1], keyframe.pose.since(before.pose)
        pose = _matched(keyframe, arena, predicted := last.then(step))
        between_m = before.pose.sees(route.path_m[before.stride + 1 : keyframe.stride])
        stretch_m = np.r_[last.place_m, last.places(between_m), predicted.place_m]
        stretch_m += np.linspace(0, pose.place_m - predicted.place_m, len(stretch_m))
        poses += [*_poses_along(stretch_m)[1:-1], pose]
        if keyframe.wait_s:
            pauses.append(Pause(len(poses) - 1, keyframe.wait_s))
    return TrueRoute(arena, poses, tuple(pauses))


def _matched(keyframe: Keyframe, arena: Arena, predicted: Pose) -> Pose:
    """The prediction stands in any direction that the walls say nothing of."""
    beams, reach_m = keyframe.beams, keyframe.reach_m
    if not (len(beams.ranges_m) and reach_m):
        return predicted
    rays_m = beams.directions * cmath.rect(reach_m, predicted.yaw_rad)
    shares = arena.cast(predicted.then(Pose(beams.origin_m)).place_m, rays_m)
    in_map = beams._replace(ranges_m=np.where(shares < 1, shares * reach_m, FAR_M))
    match = refine(Outline(in_map, reach_m), keyframe.outline, Pose())
    if match.score < _LEAST_SCORE:
        return predicted
    shift_m, turn_rad = match.pose
    shown = observability(match.points_m - shift_m, match.normals)
    x_m, y_m, turn_rad = (shown @ [shift_m.real, shift_m.imag, wrap(turn_rad)]).tolist()
    return predicted.then(Pose(complex(x_m, y_m), turn_rad))


def _poses_along(line_m: Complexes) -> list[Pose]:
    """Closer together than its points, each facing along it."""
    steps = np.linspace(0, len(line_m) - 1, _POSES_A_STRIDE * (len(line_m) - 1) + 1)
    places_m = np.interp(steps, np.arange(len(line_m)), line_m)
    return list(map(Pose, places_m.tolist(), np.angle(np.gradient(places_m)).tolist()))


def _teacher_of_the_same(route: Route, settings: Settings) -> TrueRoute | None:
    """The seeded teacher, if it drives a route of this length and shape."""
    try:
        teacher = teacher_of(settings)
    except InputError:
        return None
    along_m, length_m = distances_m(route.path_m), teacher.along_m[-1]
    shares = along_m / max(along_m[-1], _SAME_M)
    taught_m = np.interp(shares * length_m, teacher.along_m, teacher.poses[0].sees(teacher.path_m))
    own_m, taught_m = route.path_m - route.path_m.mean(), taught_m - taught_m.mean()
    # A lesson that is the bag of a repeat began off the mark, and turned.
    turn_rad = cmath.phase(np.vdot(own_m, taught_m))
    gap_m = max(abs(own_m * cmath.rect(1, turn_rad) - taught_m).max(), abs(along_m[-1] - length_m))
    same = gap_m < _SAME_M + _SAME_A_METRE * length_m and abs(turn_rad) < _SAME_RAD
    return teacher if same else None
