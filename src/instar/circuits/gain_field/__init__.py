"""The dragonfly's gain fields (Chance et al.)."""
