"""What runs a circuit: the chip, its emulators, or plain floating point."""

from instar.backends.backend import Backend, Rack, check_available

__all__ = ["Backend", "Rack", "check_available"]
