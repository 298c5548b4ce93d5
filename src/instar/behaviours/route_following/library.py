"""The routes that `model` names: one file, or a folder of them with one memory between them."""

from dataclasses import dataclass
from pathlib import Path

from instar.behaviours.route_following import model
from instar.behaviours.route_following.route import NOWHERE, Route
from instar.behaviours.route_following.settings import Settings
from instar.circuits.kenyon_memory.circuit import KenyonMemory
from instar.core.errors import InputError, suggest

MOST_BANKS = 64


@dataclass(frozen=True)
class Library:
    """`routes` are by their files' names, in the order of their places in the `memory`."""

    path: Path
    routes: dict[str, Route]
    memory: KenyonMemory

    def chosen(self, name: str) -> tuple[Route, int]:
        """A route, and its first place in the memory. Of several, with no name, it is `NOWHERE`."""
        if not name and len(self.routes) > 1:
            return NOWHERE, 0
        first_place = 0
        for own, route in self.routes.items():
            if name in ("", own, f"{own}.npz"):
                return route, first_place
            first_place += len(route.places_m)
        raise InputError(f"job.route: {self.path} has no '{name}'. {suggest(name, self.routes)}")


def read_library(path: Path) -> Library:
    routes, memories = {}, []
    for file in _model_files(path) if path.is_dir() else [path]:
        if file.stem in routes:
            raise InputError(f"{path} has two routes called '{file.stem}'. Rename one.")
        routes[file.stem], memory = model.load(file)
        memories.append(memory)
        if sum(route.banks for route in routes.values()) > MOST_BANKS:
            raise InputError(
                f"{path} holds too much: the memory has {MOST_BANKS} banks, and a route takes one"
                " for each 40 m or part of it. Move some routes to another folder."
            )
    return Library(path, routes, KenyonMemory.joined(memories))


def chosen_route(settings: Settings) -> Route:
    """For a world, which cannot wait for a job to name one."""
    assert settings.model
    library = read_library(settings.model)
    if (route := library.chosen(settings.job.route)[0]) is NOWHERE:
        raise InputError(f"Choose a route with job.route. {suggest('', library.routes)}")
    return route


def _model_files(folder: Path) -> list[Path]:
    """Without the hidden twins that macOS leaves on a memory stick."""
    if not (files := sorted(folder.glob("[!.]*.[nN][pP][zZ]"))):
        raise InputError(f"{folder} has no .npz model file. `instar drive --teach` makes one.")
    return files
