"""NIR graphs: to the chip from other people's simulators, and back."""
