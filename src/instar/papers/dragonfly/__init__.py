"""Chance et al., on the dragonfly's gain fields."""
