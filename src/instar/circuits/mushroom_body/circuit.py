"""A trained mushroom body, in both of its forms."""

from dataclasses import dataclass

from instar.circuits.mushroom_body import chip
from instar.circuits.mushroom_body.network import Network
from instar.circuits.mushroom_body.readout import Readout
from instar.core.arrays import Floats
from instar.core.circuits import ChipForm, Inference, Stateless


@dataclass(frozen=True)
class MushroomBody:
    """One lattice, with a read-out for each of its two forms.

    A request is `features` numbers, in the scale and order of the training data. The response is
    one score for each class, and the highest wins.
    """

    network: Network
    chip_readout: Readout

    @property
    def features(self) -> int:
        return self.network.coding.features

    @property
    def request_size(self) -> int:
        return self.features

    def float_form(self) -> Stateless:
        self._infer(self.network.coding.knots[:, 0])  # loading the kernel outlasts a control step
        return Stateless(self._infer)

    def _infer(self, request: Floats) -> Inference:
        window, readout = self.network.window(request), self.network.readout
        spikes = int(window.counts.sum())
        fan_out = self.network.lattice.lateral.shape[1] + len(readout.intercept)
        scores = readout.scores(window.output.mean(axis=0))
        return Inference(scores, window.raster, spikes, synaptic_ops=spikes * fan_out)

    def chip_form(self) -> ChipForm:
        return chip.chip_form(self.network.coding, self.network.lattice, self.chip_readout)
