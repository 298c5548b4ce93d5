"""A program that gives `instar drive --wait` its jobs, through the stand-in user's node."""

import json

DIAGNOSTICS = "diagnostic_msgs/DiagnosticArray"


def status(message):
    """A job's status, as a summary has it."""
    (only,) = message.status
    values = {pair.key: json.loads(pair.value) for pair in only.values}
    return values | {"state": only.name, "reason": only.message}


def moves(command):
    return bool(command.twist.linear.x or command.twist.angular.z)


class Dispatcher:
    def __init__(self, user):
        self.user, self.number, self._since = user, 0, 0
        user.listens(DIAGNOSTICS, "job", latched=True)
        user.listens(DIAGNOSTICS, "safety_state", latched=True)
        user.listens("geometry_msgs/TwistStamped", "cmd_vel")
        user.listens("sensor_msgs/LaserScan", "scan")

    def hears(self, *states):
        """The newest job's first status in one of these states, since its start."""

        def wanted(message):
            return status(message)["number"] == self.number and status(message)["state"] in states

        return status(self.user.gets("job", wanted, self._since))

    def sees_safety(self, state):
        def newest():
            return [message.status[0].name for message in self.user.messages("safety_state")[-1:]]

        self.user.wait_until(lambda: newest() == [state])

    def starts(self):
        self._since = self.user.mark()
        answer = self.user.calls("start")
        self.number += 1
        assert answer == {"success": True, "message": f"Started job {self.number}"}

    def is_refused(self, service="start"):
        answer = self.user.calls(service)
        assert not answer["success"]
        return answer["message"]

    def sets(self, key, value):
        assert self.user.does("set", "controller", key, value)["success"]

    def commands(self, since, scans=5):
        """instar's, until so many more scans have come. The stand-in's own have no stamp."""
        self.user.hears_more("scan", scans)
        return [c for c in self.user.messages("cmd_vel", since) if c.header.stamp.sec]
