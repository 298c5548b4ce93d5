"""Whether a lesson shows the lidar enough to repeat it, and how good it is in plain words."""

from collections.abc import Iterator

import numpy as np

from instar.behaviours.route_following.route import STRIDE_M, Route
from instar.behaviours.route_following.teaching.lesson import Lesson
from instar.behaviours.route_following.teaching.scan_steps import FEWEST_POINTS
from instar.core.arrays import Bools, Floats
from instar.core.findings import Assessment
from instar.senses.scan_matching import is_firm

_RECOGNISED, _LEFT = 0.7, 0.95  # pass marks; the second is a share of the offset
_BLIND_M, _BARE_M, _REVERSED_M = 10.0, 3.0, 0.5
_MOSTLY = 0.75
_FEWEST_AT_AN_END = 5  # points; fewer would fit almost anywhere
_MOST_LISTED = 10
_REMEDY = "Teach it nearer to walls or furniture, or use a lidar with a longer range."


def lesson_doubts(lesson: Lesson, scores: dict[str, float]) -> Iterator[str]:
    route, blind = lesson.route, _blind(lesson.route)
    if blind.mean() > _MOSTLY:
        yield f"The lidar sees too little along most of the route to learn it. {_REMEDY}"
    else:
        if scores["recognised"] < _RECOGNISED or _left(scores) > _LEFT:
            yield (
                f"The circuit learned little: it judges {scores['recognised']:.0%} of views"
                " rightly, where a guess gets 50%, and one look removes"
                f" {max(1 - _left(scores), 0):.0%} of a position error. {_REMEDY}"
            )
        for name, keyframe in (("start", route.keyframes[0]), ("end", route.keyframes[-1])):
            if len(keyframe.outline.points_m) < _FEWEST_AT_AN_END:
                yield (
                    f"The lidar sees too little at the route's {name} to check that the robot is"
                    f" there. Let the route {name} near a corner or furniture."
                )
        from_m, length_m = _longest(blind, _shares_m(route))
        if length_m > _BLIND_M:
            yield (
                f"The lidar sees almost nothing for {length_m:.0f} m, from {from_m:.0f} m along the"
                f" route, and the robot may get lost there. {_REMEDY}"
            )
    yield from _reversing(lesson)


def _reversing(lesson: Lesson) -> Iterator[str]:
    beams = max((moment.beams for moment in lesson.moments), key=lambda each: each.span_rad)
    yaws_rad = np.array([moment.pose.yaw_rad for moment in lesson.moments[:-1]])
    strides_m = np.diff(lesson.track_m) * np.exp(-1j * yaws_rad)
    strides_m = strides_m[abs(strides_m) > STRIDE_M / 10]
    from_m, length_m = _longest(strides_m.real < 0, abs(strides_m))
    if length_m > _REVERSED_M and beams.is_narrow:
        yield (
            f"The robot reversed for {length_m:.1f} m, from {from_m:.1f} m along the route. It will"
            f" drive that forwards, and a lidar of {np.degrees(beams.span_rad):.0f} degrees has not"
            " seen that view. Teach the route again, driving forwards."
        )


def assess(route: Route, scores: dict[str, float], *, doubted: bool) -> Assessment:
    """A lesson is good, fair if odometry must do part of the work, or doubtful."""
    loose = _blind(route) | [not is_firm(keyframe.outline) for keyframe in route.keyframes]
    from_m, bare_m = _longest(loose, _shares_m(route))
    weaknesses = []
    if bare_m > _BARE_M:
        weaknesses.append(
            f"For {bare_m:.0f} m, from {from_m:.0f} m along, the view does not show how far the"
            " robot has come, as in a bare corridor. It can drive there by odometry."
        )
    if ends := [name for name, bare in (("start", loose[0]), ("end", loose[-1])) if bare]:
        weaknesses.append(
            f"The view does not fix the robot's exact place at the {' or the '.join(ends)}, so that"
            " is only as accurate as the mark and the odometry."
        )
    verdict = "fair" if weaknesses else "good"
    why = [
        "The circuit knows the route's views, and no fault was found in the recording.",
        *(weaknesses or ["The lidar has enough in view to fix the robot's place along the route."]),
    ]
    if doubted:
        verdict, why = "doubtful", ["The warnings below say why, and what to do."]
    pauses = [
        {"along_m": round(pause.stride * STRIDE_M, 1), "wait_s": round(pause.wait_s, 1)}
        for pause in route.pauses
    ]
    closed = route.closure is not None
    shape = "closed, so it can" if closed else "open, so it cannot"
    about = f"The route is {route.length_m:.1f} m long. It is {shape} be driven in laps."
    facts = {"closed": closed, "pauses": pauses}
    return Assessment(verdict, (*why, about, _of_pauses(pauses)), _meanings(scores), facts)


def _of_pauses(pauses: list[dict[str, float]]) -> str:
    if not pauses:
        return "It has no pauses."
    listed = [f"{p['wait_s']:.0f} s at {p['along_m']:.1f} m" for p in pauses[:_MOST_LISTED]]
    listed += [f"and {more} more"] if (more := len(pauses) - len(listed)) else []
    return f"It has {len(pauses)} pause{'s' * (len(pauses) > 1)}: {', '.join(listed)}."


def _meanings(scores: dict[str, float]) -> dict[str, str]:
    return {
        "route_m": "The route's length",
        "recognised": f"Share of views judged rightly; {_RECOGNISED:g} or more passes",
        "offset_m": "Position error that the test puts in on purpose; not the route's accuracy",
        "offset_left_m": (
            f"What one look leaves of it; {_LEFT * scores['offset_m']:.3f} or less passes, as the"
            " robot looks at every step"
        ),
    }


def _left(scores: dict[str, float]) -> float:
    return scores["offset_left_m"] / scores["offset_m"]


def _blind(route: Route) -> Bools:
    return np.array([len(each.outline.points_m) < FEWEST_POINTS for each in route.keyframes])


def _shares_m(route: Route) -> Floats:
    """How much of the route is nearest to each keyframe."""
    along_m = np.array([keyframe.stride for keyframe in route.keyframes]) * STRIDE_M
    return np.diff(np.r_[0, (along_m[:-1] + along_m[1:]) / 2, along_m[-1]])


def _longest(chosen: Bools, lengths_m: Floats) -> tuple[float, float]:
    """Where the longest run of the chosen parts begins, and its length."""
    along_m = np.r_[0, np.cumsum(lengths_m)]
    starts_m, ends_m = along_m[np.flatnonzero(np.diff(np.r_[0, chosen, 0]))].reshape(-1, 2).T
    runs = zip(starts_m.tolist(), (ends_m - starts_m).tolist(), strict=True)
    return max(runs, key=lambda run: run[1], default=(0.0, 0.0))
