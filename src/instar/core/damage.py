"""The settings of damage to a circuit."""

from pydantic import Field

from instar.core.sections import Section


class Damage(Section):
    cells: float = Field(0.0, ge=0, le=1)
    """The share of the chip's spiking cells that are silenced."""
    synapses: float = Field(0.0, ge=0, le=1)
    """The share of the chip's synapses that are cut."""
    weight_noise: float = Field(0.0, ge=0, le=10)
    """Standard deviation of the noise on each weight, as a share of that weight."""
    weight_bits: int = Field(8, ge=1, le=8)
    """Bits in each weight, with its sign. Loihi has 8, and 1 leaves only the sign."""
    seed: int | None = Field(None, ge=0, lt=2**32)
    """Decides where the damage falls; by default the episode's seed."""

    @property
    def is_random(self) -> bool:
        return bool(self.cells or self.synapses or self.weight_noise)

    def __bool__(self) -> bool:
        return self.is_random or self.weight_bits < 8
