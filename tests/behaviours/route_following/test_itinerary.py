import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from instar.behaviours import scenarios
from instar.behaviours.route_following.driving.itinerary import Itinerary
from instar.behaviours.route_following.simulation.teacher import Teacher
from tests.drawn_routes import ROOM, arena_of, poses_of

JOBS = [scenarios.load("route_following", {"job.direction": way}) for way in ("forward", "back")]
THERE_AND_BACK = poses_of(2, (0, 3), 5, 5 + 0.3j, 2.5 + 0.3j, (1, 3), 0.3j)
ROUTE = Teacher(arena_of(*ROOM), THERE_AND_BACK, robot=JOBS[0].robot, seed=0).lesson.route


@settings(max_examples=30)
@given(st.sampled_from(JOBS), st.lists(st.complex_numbers(max_magnitude=1.5), max_size=40))
def test_however_the_robot_moves_it_aims_ahead_and_never_past_a_pause(job, moves_m):
    itinerary, place_m = Itinerary(ROUTE, job), 0j
    for move_m in moves_m:
        itinerary.follow(place_m := place_m + move_m, abs(move_m))
        assert 0 <= itinerary.stride <= itinerary.aim <= itinerary.stop.stride
        assert itinerary.pauses_missed == itinerary.pauses_passed <= 2


def test_where_the_route_doubles_back_the_way_out_comes_first():
    itinerary = Itinerary(ROUTE, scenarios.override(JOBS[0], {"control.longest_pause_s": 0}))
    for x_m in np.arange(0, 4, 0.05):
        itinerary.follow(x_m + 0.3j, 0.05)  # on the way back's line
        assert abs(0.1 * itinerary.stride - x_m) < 0.2
