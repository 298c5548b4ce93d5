"""Insect brain circuits as robot controllers on ROS 2.

The names here are the public API. Each is imported when first used, so that the command line and
the nodes load only what they need.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from instar.backends import Backend as Backend
    from instar.backends.chip.fit import check_fit as check_fit
    from instar.backends.nir.export import export_nir as export_nir
    from instar.backends.nir.form import import_nir as import_nir
    from instar.circuits.mushroom_body.classifier import (
        MushroomBodyClassifier as MushroomBodyClassifier,
    )
    from instar.core.circuits import ChipForm as ChipForm
    from instar.core.errors import InstarError as InstarError
    from instar.importers.bags.export import read_bag as read_bag
    from instar.lab.environment import make_env as make_env
    from instar.ros.serving import serve as serve

_HOMES = {
    "Backend": "backends",
    "ChipForm": "core.circuits",
    "InstarError": "core.errors",
    "MushroomBodyClassifier": "circuits.mushroom_body.classifier",
    "check_fit": "backends.chip.fit",
    "export_nir": "backends.nir.export",
    "import_nir": "backends.nir.form",
    "make_env": "lab.environment",
    "read_bag": "importers.bags.export",
    "serve": "ros.serving",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'instar' has no attribute '{name}'")
    return getattr(import_module(f"instar.{_HOMES[name]}"), name)
