"""The mushroom body as a spiking lattice (Arena et al.)."""
