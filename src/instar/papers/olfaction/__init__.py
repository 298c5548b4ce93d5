"""Carter et al., on models of a projection neuron."""
