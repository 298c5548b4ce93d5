"""What runs a circuit: the chip, its emulators, or plain floating point."""

import warnings

from instar.backends.choice import Backend, check_available
from instar.backends.rack import Rack

__all__ = ["Backend", "Rack", "check_available"]

# nengo-loihi's last release predates Nengo 4. Our tests run the pair.
warnings.filterwarnings("ignore", "This version of `nengo_loihi` has not been tested")
