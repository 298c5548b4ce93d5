"""Arena et al., on the mushroom body as a classifier."""
