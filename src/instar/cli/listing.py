"""`instar list`"""

from typing import Annotated, get_args

from typer import Argument

from instar.cli import options
from instar.cli.output import Output


def listing(
    scenario: Annotated[str | None, Argument(help="Show this scenario's settings.")] = None,
    as_json: options.Json = False,
) -> None:
    """Show the scenarios and robots, or every setting of one scenario."""
    output = Output(as_json)
    if scenario:
        _settings(scenario, output)
    else:
        _scenarios(output)


def _scenarios(output: Output) -> None:
    from instar import behaviours
    from instar.behaviours import scenarios
    from instar.files import profiles

    columns, rows = ["name", "summary", "controllers", "paper"], []
    for name in scenarios.names():
        behaviour = behaviours.find(scenarios.load(name).behaviour)
        controllers = get_args(behaviour.settings.model_fields["controller"].annotation)
        rows.append([name, behaviour.summary, ", ".join(controllers), behaviour.paper])
    listed = [dict(zip(columns, row, strict=True)) for row in rows]
    output.result({"scenarios": listed, "robots": profiles.names()})
    output.table(columns, rows)
    output.say(f"Robots: {', '.join(profiles.names())}")
    output.say("`instar list NAME` shows a scenario's settings.")


def _settings(scenario: str, output: Output) -> None:
    from instar.behaviours import scenarios
    from instar.files.validation import fields, flat

    settings = scenarios.load(scenario)
    values = flat(settings)
    columns = ["key", "value", "meaning"]
    rows = [[key, values[key], field.description] for key, field in fields(type(settings))]
    output.result({"settings": [dict(zip(columns, row, strict=True)) for row in rows]})
    output.table(columns, rows)
