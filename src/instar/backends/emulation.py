"""Which emulator runs a chip form. Each is imported when chosen, since it is slow to load."""

from typing import TYPE_CHECKING

from instar.core.circuits import ChipForm
from instar.core.errors import UnsupportedError
from instar.core.settings import BackendName

if TYPE_CHECKING:
    from instar.backends.chip.reference import Reference
    from instar.backends.emulator import Emulator


def on_reference(form: ChipForm) -> "Reference":
    from instar.backends.chip.reference import Reference

    return Reference(form)


def emulated(form: ChipForm) -> tuple["Emulator | Reference", BackendName, str]:
    """The quickest emulator that can run it, its name, and why that is not `emulator`."""
    from instar.backends.emulator import Emulator

    try:
        return Emulator(form), "emulator", ""
    except UnsupportedError as refusal:
        return on_reference(form), "reference", str(refusal)
