"""`instar train`"""

import logging
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from instar.cli import options
from instar.cli.output import Output

if TYPE_CHECKING:
    from instar.core.settings import Scenario

_log = logging.getLogger(__name__)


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
    from instar.files.atomic import refuse_existing
    from instar.importers.bags.reading import Bag, is_bag
    from instar.lab import sources

    output, changes = Output(as_json), options.changes(assignments, seed=seed, robot=robot)
    settings = scenarios.load(behaviour, changes)
    if out:
        refuse_existing(out)
    if data and behaviours.find(settings.behaviour).learns_from_a_drive and is_bag(data):
        source = sources.source_of(Bag(data), settings.robot, changes)
        settings = scenarios.override(
            settings, sources.mount_changes(source, settings.robot, changes)
        )
    output.result(learn(output, behaviour, settings, data, out, robot, assignments or []))


def learn(
    output: Output,
    behaviour: str,
    settings: "Scenario",
    data: Path | None,
    out: Path | None,
    robot: str | None,
    assignments: list[str],
) -> dict[str, Any]:
    """Train, write the model, and say how good it is and, if it is good, how to try it."""
    from instar import behaviours
    from instar.files.atomic import new_folder
    from instar.files.models import Provenance, save_model, sha256_of

    trained = behaviours.find(settings.behaviour).train(settings, data)

    # The data's name and hash, without its folder: a model file gets passed around.
    words = ["instar", "train", Path(behaviour).name, *([data.name] if data else [])]
    words += [f"--robot={Path(robot).name}"] if robot else []
    words += [f"--seed={settings.seed}", *(f"--set={text}" for text in assignments)]
    provenance = Provenance(shlex.join(words), settings.seed, sha256_of(data) if data else None)
    out = out or new_folder(None, f"{behaviour}-model") / "model.npz"
    save_model(out, settings.behaviour, trained.arrays, provenance)

    result: dict[str, Any] = {"model": str(out), "scores": trained.scores}
    if found := trained.assessment:
        rows = ((name, score, found.meanings[name]) for name, score in trained.scores.items())
        output.table(["on held-out data", "score", "meaning"], rows)
        output.say("\n".join([f"The lesson is {found.verdict}.", *found.reasons]))
        result["lesson"] = {"verdict": found.verdict, "reasons": found.reasons, **found.facts}
    else:
        output.table(["on held-out data", "score"], trained.scores.items())
    trial = ["run", behaviour, "--model", str(out)]
    if trained.for_a_robot:
        trial = ["drive", *trial[1:], "--robot", robot or "PROFILE", "--arm"]
    trial += [f"--set={text}" for text in assignments if text.startswith("control.")]
    for doubt in trained.doubts:
        _log.warning("%s", doubt)
    if trained.doubts:
        output.say(f"The model is {out}. Mind the warnings before you let it drive.")
    else:
        output.say(f"Try it: instar {shlex.join(trial)}")
    return result | {"warnings": output.warnings}
