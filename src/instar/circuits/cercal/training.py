"""The TAG network in torch, for training. `tag.py` runs the result without torch."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn

from instar.circuits.cercal.tag import (
    DIRECTIONAL,
    FULL,
    GLOB,
    INTERNEURONS,
    TerminalGanglion,
    mask,
    structured_start,
)

torch.set_num_threads(1)  # for networks this small, more threads only wait on each other
# Not trained: it would shrink until the chip form's first layer had few levels to work with.
_RING_AFFERENT = 0.9


class TagModule(nn.Module):
    """One variant at its structured start, or a stack of variants that train side by side.

    A single network takes inputs (..., 16). A stack takes (networks, points, 16).
    """

    def __init__(self, variant: str | Sequence[str] = FULL) -> None:
        super().__init__()
        self.stacked = not isinstance(variant, str)
        variants = [variant] if isinstance(variant, str) else variant
        self.masks = _stack([mask(name) for name in variants])
        self.weights = nn.ParameterDict(_stack([structured_start(name) for name in variants]))

    def forward(self, inputs: Tensor) -> tuple[Tensor, Tensor]:
        """The jump logit (...) and the interneurons' activations (..., 7)."""
        weights = self._masked()
        points = inputs if self.stacked else inputs.reshape(1, -1, inputs.shape[-1])
        drive = points @ weights["afferent"].mT
        glob = torch.tanh(drive[..., GLOB, None])
        first = torch.tanh(drive + glob * weights["regulation"][:, None])
        second = torch.tanh(first + first @ weights["lateral"].mT + weights["bias"][:, None])
        logit = (second * weights["jump"][:, None]).sum(dim=-1) + weights["jump_bias"][:, None]
        return logit.reshape(inputs.shape[:-1]), second.reshape(*inputs.shape[:-1], -1)

    def export(self, network: int = 0) -> TerminalGanglion:
        """A NumPy copy of the network, or of one network of a stack."""
        weights = self._masked().items()
        return TerminalGanglion(
            **{name: array[network].detach().double().numpy() for name, array in weights}
        )

    def _masked(self) -> dict[str, Tensor]:
        return {name: self.weights[name] * present for name, present in self.masks.items()}


class RingModule(TagModule):
    """The four directional cells alone, with the same weights each, so that no bearing is favoured.

    Each starts quiet until its air comes, and then calls for a jump.
    """

    def __init__(self) -> None:
        super().__init__()
        start = {
            "lateral": [1.0, 0.0, 0.0],
            "bias": -1.5,
            "jump": 4.0,
            "jump_bias": 8.0,
        }
        self.weights = nn.ParameterDict({name: torch.tensor([w]) for name, w in start.items()})

    def _masked(self) -> dict[str, Tensor]:
        ring = torch.zeros(len(INTERNEURONS))
        ring[DIRECTIONAL] = 1
        cells = torch.arange(len(ring))
        apart = 2 - ((cells[:, None] - cells) % 4 - 2).abs()  # itself, a neighbour or its opposite
        return {
            "afferent": _RING_AFFERENT * self.masks["afferent"] * ring[:, None],
            "regulation": 0 * ring[None],
            "lateral": self.weights["lateral"][:, apart] * ring.outer(ring),
            "bias": self.weights["bias"] * ring[None],
            "jump": self.weights["jump"] * ring[None],
            "jump_bias": self.weights["jump_bias"],
        }


def _stack(tags: Sequence[TerminalGanglion]) -> dict[str, Tensor]:
    return {
        name: torch.stack([torch.from_numpy(tag.arrays()[name]).float() for tag in tags])
        for name in tags[0].arrays()
    }
