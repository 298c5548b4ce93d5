"""A node that has a scenario's settings, which its parameters may override."""

from instar import behaviours
from instar.behaviours import scenarios
from instar.core.errors import InputError
from instar.files.validation import fields
from instar.ros.parameters import to_setting
from instar.ros.signal_node import SignalNode


class ScenarioNode(SignalNode):
    def read_settings(self) -> None:
        """Call it once the node's own parameters are declared: any other must be a setting."""
        scenario = self.parameter("scenario", "", "A scenario's name or YAML file")
        if not scenario:
            raise InputError("Name a scenario: --ros-args -p scenario:=wall_following")
        self.scenario = scenarios.load(scenario)
        self.overrides = {name: to_setting(value) for name, value in self.undeclared().items()}
        model = type(self.scenario)
        for name in self.overrides:
            if name.partition(".")[0] not in model.model_fields:
                raise self.unknown(name, dict(fields(model)))
        source = f"The parameters of {self.role}"
        self.settings = scenarios.override(self.scenario, self.overrides, source)
        self.behaviour = behaviours.find(self.settings.behaviour)
