"""As much of ROS's `launch` and `launch_ros` as the launch files use. The ROS wheels lack both.

It starts no process: a node is plain data. Entities are visited as launch visits them.
"""

import runpy
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

LAUNCH = (
    *("launch", "launch.actions", "launch.event_handlers", "launch.events.process"),
    *("launch.launch_description_sources", "launch.logging", "launch.utilities"),
)
LAUNCH_ROS = ("launch_ros.actions", "launch_ros.parameter_descriptions")


class Action(SimpleNamespace):
    def __init__(self, *_, **fields):
        super().__init__(**fields)

    def visit(self, context):
        return []

    def get_asyncio_future(self):
        return None

    def describe_sub_entities(self):
        return []


LogInfo = OnShutdown = ProcessExited = RegisterEventHandler = Action


class Shutdown(Action):
    pass


class Node(Action):
    @property
    def process_details(self):
        return {"pid": self.executable}

    def visit(self, context):
        self.inherited = context.launch_configurations.get("global_params", [])
        context.locals.started[self.executable] = self


def ParameterValue(value, value_type):  # noqa: N802
    return value_type(value)


class LaunchContext:
    def __init__(self):
        self.launch_configurations, self.locals = {}, SimpleNamespace()

    def extend_locals(self, values):
        vars(self.locals).update(values)

    def get_locals_as_dict(self):
        return vars(self.locals)

    def _set_asyncio_loop(self, loop):
        self.asyncio_loop = loop


@dataclass
class LaunchDescription:
    entities: list

    def visit(self, context):
        return self.entities


@dataclass
class OpaqueFunction:
    function: Any

    def visit(self, context):
        return self.function(context)


@dataclass
class DeclareLaunchArgument:
    name: str
    default_value: str
    description: str

    def visit(self, context):
        context.launch_configurations.setdefault(self.name, self.default_value)


class GroupAction(LaunchDescription):
    def visit(self, context):
        outer = context.launch_configurations
        context.launch_configurations = dict(outer)
        restore = OpaqueFunction(lambda _: setattr(context, "launch_configurations", outer))
        return [*self.entities, restore]


@dataclass
class PythonLaunchDescriptionSource:
    location: str

    def get_launch_description(self, context):
        return runpy.run_path(self.location)["generate_launch_description"]()


@dataclass
class LaunchDescriptionSource:
    description: LaunchDescription
    location: str

    def get_launch_description(self, context):
        return self.description


@dataclass(eq=False)
class IncludeLaunchDescription:
    launch_description_source: Any
    launch_arguments: list

    def visit(self, context):
        context.extend_locals({"current_launch_file_path": self.launch_description_source.location})
        context.launch_configurations.update(self.launch_arguments)
        return [self.launch_description_source.get_launch_description(context)]


def visit_all_entities_and_collect_futures(entity, context):
    for inner in entity.visit(context) or ():
        visit_all_entities_and_collect_futures(inner, context)


def normalize_to_list_of_substitutions(text):
    return [text]


def perform_substitutions(context, substitutions):
    return "".join(substitutions)
