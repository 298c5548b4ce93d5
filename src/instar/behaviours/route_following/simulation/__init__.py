"""The simulated teacher, the world of a repeat, and its score."""
