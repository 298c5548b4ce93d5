"""`instar train`"""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from instar.cli import options
from instar.cli.output import Output


def train(
    behaviour: options.BehaviourName,
    data: Annotated[Path | None, Argument(help="A table or a bag to learn from.")] = None,
    seed: options.Seed = None,
    robot: options.Robot = None,
    assignments: options.Set = None,
    out: Annotated[Path | None, Option(help="A new model file; by default under runs/.")] = None,
    as_json: options.Json = False,
) -> None:
    """Fit a behaviour's circuit, and write a model file for --model."""
    from instar import behaviours
    from instar.behaviours import scenarios
    from instar.files.atomic import new_folder, refuse_existing
    from instar.files.models import Provenance, save_model, sha256_of

    output = Output(as_json)
    settings = scenarios.load(behaviour, options.changes(assignments, seed=seed, robot=robot))
    if out:
        refuse_existing(out)
    trained = behaviours.find(settings.behaviour).train(settings, data)

    # The data's name and hash, without its folder: a model file gets passed around.
    words = ["instar", "train", Path(behaviour).name, *([data.name] if data else [])]
    words += [f"--robot={Path(robot).name}"] if robot else []
    words += [f"--seed={settings.seed}", *(f"--set={text}" for text in assignments or [])]
    provenance = Provenance(shlex.join(words), settings.seed, sha256_of(data) if data else None)
    out = out or new_folder(None, f"{behaviour}-model") / "model.npz"
    save_model(out, settings.behaviour, trained.arrays, provenance)

    output.result({"model": str(out), "scores": trained.scores})
    output.table(["on held-out data", "score"], trained.scores.items())
    output.say(f"Try it: instar run {shlex.quote(behaviour)} --model {shlex.quote(str(out))}")
