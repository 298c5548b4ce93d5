"""Another program sends a robot out along a route and back, on `instar sim`."""

import math
from dataclasses import replace

from instar.behaviours import scenarios
from instar.behaviours.route_following import model
from instar.behaviours.route_following.simulation.teacher import teacher_of
from instar.files.models import Provenance, save_model
from tests.driving import BURGER
from tests.jobs import Dispatcher, status
from tests.ros.test_sim import place

WORLD = {"robot": BURGER, "route.length_m": 2, "route.pauses": 1, "world.start": [2, 1.5, 0]}


def test_it_drives_the_route_that_is_named_there_and_back_and_all_of_it_replays(ros, instar):
    teacher = teacher_of(scenarios.load("route_following", WORLD))
    route = teacher.lesson.route
    (routes := ros.folder / "routes").mkdir()
    for name, each in (("hall", route), ("old", replace(route, keyframes=()))):
        arrays = model.arrays(each, model.blank(each))
        save_model(routes / f"{name}.npz", "route_following", arrays, Provenance("test", 0))
    ros.simulator("route_following", WORLD)
    jobs = Dispatcher(user := ros.user())
    user.listens("nav_msgs/Odometry", "ground_truth")
    changes = {"controller": "keyframes", "model": routes, "control.longest_pause_s": 0.5}
    drive = ros.drive("route_following", BURGER, changes, arm=True, use_sim_time=True, wait=True)
    jobs.hears("idle")
    for name, why in (("hal", "Did you mean 'hall'"), ("old", "Teach it again")):
        jobs.sets("job.route", name)
        assert why in jobs.is_refused()
    jobs.sets("job.route", "hall")
    for direction, goal_m in (("forward", teacher.path_m[-1]), ("back", teacher.path_m[0])):
        jobs.sets("job.direction", direction)
        jobs.starts()
        user.gets("job", lambda message: status(message).get("pause") == 1, user.mark())
        jobs.sets("control.speed_m_s", speed_m_s := 0.2 if direction == "back" else 0.15)
        since = user.mark()
        assert jobs.hears("succeeded", "failed")["state"] == "succeeded"
        assert 0.1 < max(each.twist.linear.x for each in jobs.commands(since)) <= speed_m_s
        assert math.dist(place(user.gets("ground_truth")), (goal_m.real, goal_m.imag)) < 0.15
    drive.terminate()
    replayed = instar.json("replay", drive.folder.bag)
    assert (replayed["differences"], len(replayed["jobs"])) == (0, 2)
